import { airC, decay, stepHouse, type House } from './house.js';
import type { Tally } from './metrics.js';

/** An excess this small is not followed. It covers the second or two in which a unit turns its room at the band's top. */
const BLIP_K = 0.005;
const MOST_ROUNDS = 6;
/** Within this share of the fast lag's time, the air moves in a straight line. */
const STRAIGHT_SHARE = 0.2;

/** Advances a house as `stepHouse` does, and notes in `tally` how long and how far its air was above `highC`. */
export function stepAndTally(
  house: House,
  on: boolean,
  outdoorC: number,
  stepS: number,
  slopeKPerS: number,
  highC: number,
  tally: Tally,
): void {
  const { fastC, slowC, sensorC } = house;
  const fromKPerS = airSpeedKPerS(house, on, outdoorC);
  const warmKS = stepWarmKS(house, on, outdoorC, stepS, slopeKPerS, highC);
  const toKPerS = airSpeedKPerS(house, on, outdoorC + slopeKPerS * stepS);
  if (fromKPerS * toKPerS < 0 && Math.abs(fromKPerS - toKPerS) * stepS > BLIP_K) {
    // The air turned on the way, so the step's ends do not show its highest point. Take the step again, in halves.
    Object.assign(house, { fastC, slowC, sensorC });
    stepAndTally(house, on, outdoorC, stepS / 2, slopeKPerS, highC, tally);
    stepAndTally(house, on, outdoorC + (slopeKPerS * stepS) / 2, stepS / 2, slopeKPerS, highC, tally);
    return;
  }
  tally.discomfortKS += warmKS;
  if (airC(house) - highC > tally.worstK) tally.worstK = airC(house) - highC;
}

function airSpeedKPerS(house: House, on: boolean, outdoorC: number): number {
  const driveC = on ? outdoorC - house.dropK : outdoorC;
  const fastKPerS = house.fastPerS * (driveC + house.fastGainK - house.fastC);
  const slowKPerS = house.slowPerS * (driveC + house.slowGainK - house.slowC);
  return slowKPerS + house.fastShare * (fastKPerS - slowKPerS);
}

/** Advances a house, and gives the K·s that its air spent above `highC`, if it crossed that at most once. */
export function stepWarmKS(
  house: House,
  on: boolean,
  outdoorC: number,
  stepS: number,
  slopeKPerS: number,
  highC: number,
): number {
  const { fastC, slowC, fastPerS, slowPerS, fastShare } = house;
  const fromK = airC(house) - highC;
  stepHouse(house, on, outdoorC, stepS, slopeKPerS);
  const toK = airC(house) - highC;
  if ((fromK <= 0 || toK <= 0) && fromK < BLIP_K && toK < BLIP_K) return 0;

  // Over the step, the excess is a line and a decaying term for each lag.
  const driveC = on ? outdoorC - house.dropK : outdoorC;
  const fastS = 1 / fastPerS;
  const slowS = 1 / slowPerS;
  const fastK = fastShare * (fastC - driveC - house.fastGainK + slopeKPerS * fastS);
  const slowK = (1 - fastShare) * (slowC - driveC - house.slowGainK + slopeKPerS * slowS);
  const lineK = fromK - fastK - slowK;
  const riseK = slopeKPerS * stepS;
  const wholeKS =
    stepS * (lineK + riseK / 2) +
    fastShare * (fastC - house.fastC + riseK) * fastS +
    (1 - fastShare) * (slowC - house.slowC + riseK) * slowS;
  if (fromK >= 0 && toK >= 0) return wholeKS;

  // A parabola guesses when the air crosses, and Newton's method mends the guess.
  const warmS = stepS * positiveShare(fromK, toK, wholeKS / stepS);
  let crossS = fromK > 0 ? warmS : stepS - warmS;
  for (let round = 1; ; round++) {
    const fastLeftK = fastK * decay(fastPerS * crossS);
    const slowLeftK = slowK * decay(slowPerS * crossS);
    const missK = lineK + slopeKPerS * crossS + fastLeftK + slowLeftK;
    const laterS = missK / (fastLeftK * fastPerS + slowLeftK * slowPerS - slopeKPerS);
    const near = Math.abs(laterS) * fastPerS < STRAIGHT_SHARE;
    if (near || round === MOST_ROUNDS) {
      const beforeKS =
        crossS * (lineK + (slopeKPerS * crossS) / 2) +
        (fastK - fastLeftK) * fastS +
        (slowK - slowLeftK) * slowS +
        (near ? (missK * laterS) / 2 : 0);
      return Math.max(fromK > 0 ? beforeKS : wholeKS - beforeKS, 0);
    }
    crossS = Math.min(Math.max(crossS + laterS, 0), stepS);
  }
}

/** How much of a curve that crosses zero is positive, if it is the parabola with these ends and this mean. */
function positiveShare(from: number, to: number, mean: number): number {
  // With x running from the positive end, the curve is high + b x + a x².
  const high = Math.max(from, to);
  const a = 3 * (from + to) - 6 * mean;
  const b = Math.min(from, to) - high - a;
  return (2 * high) / (Math.sqrt(Math.max(b * b - 4 * a * high, 0)) - b);
}
