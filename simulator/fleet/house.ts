// C dT/dt = (Tout - T)/R + H (Tm - T) + gains/2 - cooling, and Cm dTm/dt = H (T - Tm) + gains/2.
//
// In its eigenbasis this is two independent first-order lags, z' = rate (drive - z). The drive is the outdoor
// temperature, plus the lag's part of the gains, less `dropK` while the unit runs. The air is a fixed blend of the
// two, and a sensor is a third lag, of the air. Lags have a closed form, so a step of any length is exact.
// A one-node house is the same with no weight on the fast lag.
import { HOUR_S } from '../../shared/units.js';

/** A house as an engineer describes it. It has two nodes when both mass fields are given. */
export interface Thermal {
  resistanceKPerKw: number;
  capacityKwhPerK: number;
  massCapacityKwhPerK?: number | undefined;
  massCouplingKwPerK?: number | undefined;
  coolingKw: number;
  sensorLagS?: number;
  sensorStepK?: number;
}

export interface House {
  fastPerS: number;
  slowPerS: number;
  /** The fast lag's weight in the air temperature. */
  fastShare: number;
  /** How far under the outdoor temperature the house would settle if the unit never stopped. */
  dropK: number;
  fastC: number;
  slowC: number;
  /** What sun and inner gains add to each lag's drive. */
  fastGainK: number;
  slowGainK: number;
  /** Zero for a sensor with no lag, and then `sensorC` is not used. */
  sensorPerS: number;
  sensorC: number;
  sensorStepK: number;
}

/** A house whose air and mass are both at `temperatureC`. */
export function houseAt(thermal: Thermal, temperatureC: number): House {
  const { resistanceKPerKw, capacityKwhPerK, massCapacityKwhPerK, massCouplingKwPerK } = thermal;
  const leakPerS = 1 / (resistanceKPerKw * capacityKwhPerK * HOUR_S);
  let fastPerS = leakPerS;
  let slowPerS = leakPerS;
  let fastShare = 0;
  if (massCapacityKwhPerK !== undefined && massCouplingKwPerK !== undefined) {
    const airPerS = leakPerS + massCouplingKwPerK / (capacityKwhPerK * HOUR_S);
    const massPerS = massCouplingKwPerK / (massCapacityKwhPerK * HOUR_S);
    // The rates' sum is the trace and their product the determinant; dividing avoids a cancellation.
    const halfTrace = (airPerS + massPerS) / 2;
    fastPerS = halfTrace + Math.sqrt(halfTrace * halfTrace - leakPerS * massPerS);
    slowPerS = (leakPerS * massPerS) / fastPerS;
    fastShare = (leakPerS - slowPerS) / (fastPerS - slowPerS);
  }
  const { coolingKw, sensorLagS = 0, sensorStepK = 0 } = thermal;
  let sensorPerS = sensorLagS > 0 ? 1 / sensorLagS : 0;
  // The closed form divides by the difference of these rates.
  if (Math.abs(sensorPerS / fastPerS - 1) < 1e-3) sensorPerS *= 1.002;
  return {
    fastPerS,
    slowPerS,
    fastShare,
    dropK: coolingKw * resistanceKPerKw,
    fastC: temperatureC,
    slowC: temperatureC,
    fastGainK: 0,
    slowGainK: 0,
    sensorPerS,
    sensorC: temperatureC,
    sensorStepK,
  };
}

/** Gives a two-node house gains that would warm it by `gainK` in the end. Half go to the air and half to the mass. */
export function setGain(house: House, gainK: number): void {
  const { fastPerS, slowPerS, fastShare } = house;
  // Heat in the mass reaches the air through both lags in series, which is this blend of the two.
  const massFastShare = -slowPerS / (fastPerS - slowPerS);
  house.fastGainK = (gainK / 2) * (1 + massFastShare / fastShare);
  house.slowGainK = (gainK / 2) * (1 + (1 - massFastShare) / (1 - fastShare));
}

export function gainK({ fastShare, fastGainK, slowGainK }: House): number {
  return slowGainK + fastShare * (fastGainK - slowGainK);
}

/** What the thermostat is told. */
export function readingC(house: House): number {
  const sensedC = house.sensorPerS === 0 ? airC(house) : house.sensorC;
  return house.sensorStepK === 0 ? sensedC : house.sensorStepK * Math.round(sensedC / house.sensorStepK);
}

export function airC(house: House): number {
  return house.slowC + house.fastShare * (house.fastC - house.slowC);
}

/** Advances a house by `stepS`, exactly, while the outdoor temperature moves from `outdoorC` at `slopeKPerS`. */
export function stepHouse(house: House, on: boolean, outdoorC: number, stepS: number, slopeKPerS = 0): void {
  const driveC = on ? outdoorC - house.dropK : outdoorC;
  const riseK = slopeKPerS * stepS;
  const { fastPerS, slowPerS, fastShare, sensorPerS } = house;
  const slowTrailC = driveC + house.slowGainK - slopeKPerS / slowPerS;
  const slowK = house.slowC - slowTrailC;
  const slowLeft = decay(slowPerS * stepS);
  house.slowC = slowTrailC + riseK + slowK * slowLeft;
  if (fastShare === 0 && sensorPerS === 0) return;
  const fastTrailC = driveC + house.fastGainK - slopeKPerS / fastPerS;
  const fastK = house.fastC - fastTrailC;
  const fastLeft = decay(fastPerS * stepS);
  house.fastC = fastTrailC + riseK + fastK * fastLeft;
  if (sensorPerS === 0) return;
  const trailC = slowTrailC + fastShare * (fastTrailC - slowTrailC) - slopeKPerS / sensorPerS;
  const seenFastK = (fastShare * fastK * sensorPerS) / (sensorPerS - fastPerS);
  const seenSlowK = ((1 - fastShare) * slowK * sensorPerS) / (sensorPerS - slowPerS);
  const ownK = house.sensorC - trailC - seenFastK - seenSlowK;
  house.sensorC =
    trailC + riseK + seenFastK * fastLeft + seenSlowK * slowLeft + ownK * decay(sensorPerS * stepS);
}

const DECAYS = Float64Array.from({ length: 4096 }, (_, i) => Math.exp(-i / 128));

/** exp(-x) for x ≥ 0, to 13 digits. The engine spends a tenth of its time in Math.exp otherwise. */
export function decay(x: number): number {
  if (!(x < 31)) return 0;
  const whole = (x * 128 + 0.5) | 0;
  const r = x - whole / 128;
  return DECAYS[whole]! * (1 - r + r * r * (1 / 2 - r * (1 / 6) + r * r * (1 / 24)));
}
