// How long a thermostat's reading surely stays within a range, so that its home can sleep until then.
//
// Each lag only slows down, so its present speed bounds the time to an end of the range. Repeating that closes in on
// the edge from the safe side, and nearly always ends on the first second past it.
import { airC, decay, type House } from './house.js';

/**
 * A range of readings, from `backC` to `edgeC`, and a wider one that reaches on to `outerC`. Temperatures are multiplied
 * by `way`, so that they grow toward the edge: 1 for a room that should warm, and -1 for one that should cool.
 */
export interface Course {
  way: number;
  backC: number;
  edgeC: number;
  outerC: number;
  /** Whole seconds before which the reading surely stays in each range. They are at least 1, and at most the horizon. */
  edgeS: number;
  outerS: number;
}

const MOST_ROUNDS = 16;
/** The search ends with a step that should fall short of the edge by less than this. */
const CLOSE_ENOUGH_S = 0.1;
/** With a slow sensor, it ends with a step this short. */
const LAST_SENSOR_STEP_S = 8;

/** Works out the two times of `course`. */
export function findExits(
  house: House,
  on: boolean,
  outdoorC: number,
  slopeKPerS: number,
  course: Course,
  horizonS: number,
): void {
  const { fastPerS, slowPerS, fastShare, sensorStepK } = house;
  const { way } = course;
  if (sensorStepK > 0) {
    // A reading comes in steps, and changes halfway between them.
    course.backC = sensorStepK * (Math.ceil(course.backC / sensorStepK) - 0.5);
    course.edgeC = sensorStepK * (Math.floor(course.edgeC / sensorStepK) + 0.5);
    course.outerC = sensorStepK * (Math.floor(course.outerC / sensorStepK) + 0.5);
  }
  const driveC = on ? outdoorC - house.dropK : outdoorC;
  air.nowC = way * airC(house);
  air.slopeKPerS = way * slopeKPerS;
  air.fastK = way * fastShare * (house.fastC - driveC - house.fastGainK + slopeKPerS / fastPerS);
  air.slowK = way * (1 - fastShare) * (house.slowC - driveC - house.slowGainK + slopeKPerS / slowPerS);
  if (house.sensorPerS === 0) followAir(house, course, horizonS);
  else followSensor(house, course, horizonS);
}

/** The air is a line, which trails the weather, and a decaying term for each lag. One object serves all homes. */
const air = { nowC: NaN, slopeKPerS: NaN, fastK: NaN, slowK: NaN };

function followAir({ fastPerS, slowPerS, fastShare }: House, course: Course, horizonS: number): void {
  const { slopeKPerS } = air;
  let { nowC } = air;
  // A one-node house has equal rates, so its only term can take the fast one's place.
  let fastK = fastShare === 0 ? air.slowK : air.fastK;
  let slowK = fastShare === 0 ? 0 : air.slowK;
  const trailC = nowC - fastK - slowK;
  for (let round = 1, timeS = 0; ; round++) {
    const fading = fastK < 0 ? -fastK * fastPerS : 0;
    const steady = slopeKPerS - (slowK < 0 ? slowK * slowPerS : 0);
    const backward = (fastK > 0 ? fastK * fastPerS : 0) + (slowK > 0 ? slowK * slowPerS : 0) - slopeKPerS;
    const backS = secondsAt(backward, nowC - course.backC, horizonS - timeS);
    const aheadS = secondsSlowing(fading, fastPerS, steady, course.edgeC - nowC, backS);
    const stepS = aheadS | 0;
    // The first terms by which the bound falls short: x²/12 of the step for the fast lag, and x/2 for the slow one.
    const errorS = aheadS * ((fastPerS * aheadS) ** 2 / 12 + (slowK === 0 ? 0 : (slowPerS * aheadS) / 2));
    if (errorS < CLOSE_ENOUGH_S || timeS + stepS >= horizonS || stepS === 0 || round === MOST_ROUNDS) {
      const outerS = secondsAt(fading + steady, course.outerC - nowC, backS) | 0;
      finish(course, timeS + stepS, timeS + outerS, horizonS);
      return;
    }
    timeS += stepS;
    fastK *= decay(fastPerS * stepS);
    slowK *= decay(slowPerS * stepS);
    nowC = trailC + slopeKPerS * timeS + fastK + slowK;
  }
}

/** The sensor is the air, plus a part of each of the air's terms, plus a term of its own. */
function followSensor(house: House, course: Course, horizonS: number): void {
  const { fastPerS, slowPerS, sensorPerS } = house;
  const { slopeKPerS } = air;
  let { fastK, slowK } = air;
  const trailC = air.nowC - fastK - slowK;
  const fastLead = fastPerS / (sensorPerS - fastPerS);
  const slowLead = slowPerS / (sensorPerS - slowPerS);
  const behindK = slopeKPerS / sensorPerS;
  let nowC = course.way * house.sensorC;
  let aheadK = nowC - air.nowC;
  let ownK = aheadK + behindK - fastLead * fastK - slowLead * slowK;
  for (let round = 1, timeS = 0; ; round++) {
    const speed = -aheadK * sensorPerS;
    const forward = slopeKPerS - (fastK < 0 ? fastK * fastPerS : 0) - (slowK < 0 ? slowK * slowPerS : 0);
    const backward = (fastK > 0 ? fastK * fastPerS : 0) + (slowK > 0 ? slowK * slowPerS : 0) - slopeKPerS;
    const backS = secondsAt(backward > -speed ? backward : -speed, nowC - course.backC, horizonS - timeS);
    const stepS = secondsGaining(speed, sensorPerS, forward, course.edgeC - nowC, backS) | 0;
    if (stepS < LAST_SENSOR_STEP_S || timeS + stepS >= horizonS || round === MOST_ROUNDS) {
      const outerS = secondsAt(forward > speed ? forward : speed, course.outerC - nowC, backS) | 0;
      finish(course, timeS + stepS, timeS + outerS, horizonS);
      return;
    }
    timeS += stepS;
    fastK *= decay(fastPerS * stepS);
    slowK *= decay(slowPerS * stepS);
    ownK *= decay(sensorPerS * stepS);
    aheadK = ownK - behindK + fastLead * fastK + slowLead * slowK;
    nowC = trailC + slopeKPerS * timeS + fastK + slowK + aheadK;
  }
}

/** Given the last second that is surely inside each range, stores the second after it. */
function finish(course: Course, innerS: number, outerS: number, horizonS: number): void {
  course.edgeS = Math.min(innerS + 1, horizonS);
  course.outerS = Math.min(Math.max(innerS, outerS) + 1, horizonS);
}

// Each of these gives the least time, up to `mostS`, in which `distanceK` can be covered. Speeds are in K/s.

function secondsAt(speed: number, distanceK: number, mostS: number): number {
  return speed * mostS <= distanceK ? mostS : distanceK > 0 ? distanceK / speed : 0;
}

/** The `fading` part of the speed decays at `perS`. Since 1 - exp(-x) ≤ x / (1 + x/2), a quadratic bounds the time. */
function secondsSlowing(
  fading: number,
  perS: number,
  steady: number,
  distanceK: number,
  mostS: number,
): number {
  if ((fading + steady) * mostS <= distanceK) return mostS;
  if (distanceK <= 0) return 0;
  const linear = fading + steady - (distanceK * perS) / 2;
  const meanSpeed = (linear + Math.sqrt(linear * linear + 2 * steady * perS * distanceK)) / 2;
  return meanSpeed * mostS > distanceK ? distanceK / meanSpeed : mostS;
}

/** A sensor moves at `speed`, and gains at `perS` on the air's speed, which is at most `airSpeed`. */
function secondsGaining(
  speed: number,
  perS: number,
  airSpeed: number,
  distanceK: number,
  mostS: number,
): number {
  const atTopS = secondsAt(speed > airSpeed ? speed : airSpeed, distanceK, mostS);
  if (speed >= airSpeed || distanceK < 0 || atTopS === mostS) return atTopS;
  // Without this, a sensor that is leaving an edge would be woken every few seconds in case it came back.
  const gain = (airSpeed - speed) * perS;
  const gainingS = (Math.sqrt(speed * speed + 2 * gain * distanceK) - speed) / gain;
  return gainingS > mostS ? mostS : gainingS > atTopS ? gainingS : atTopS;
}
