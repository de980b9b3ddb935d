// What the outdoor thermometer alone says of the fleet. Devices stop learning their usual duty while they are steered,
// so the aggregator tells them how much the need for cooling has changed since.
import { clamp } from '../../../shared/clamp.js';
import { DAY_S, HOUR_S } from '../../../shared/units.js';
import { correct, independent, propagate, type Belief } from './kalman.js';

interface Conditions {
  outdoorC: number;
  /** The sun's heat, as the kelvin of outdoor temperature that would do the same. */
  sunK: number;
  /**
   * A typical day's kelvin above EMPTY_BALANCE_C at this hour, capped at noon's. It makes the need rise through a
   * morning even when the air stays cool, as the sun does.
   */
  morningK: number;
}

export interface Weather {
  /** The daily wave of the outdoor temperature: its mean, cosine and sine. It tells the time of day in any zone. */
  wave: Belief;
  now: Conditions;
  /** The conditions under which the devices last learned their duty. */
  usual: Conditions;
  /** False with no thermometer. The wave is then a typical day's, and only `morningK` changes the need. */
  measured: boolean;
}

/** The wave's initial standard deviations, and their daily growth: fronts move the mean, and the shape only slowly. */
const FIRST_DOUBT_K = [10, 4, 4];
const WANDER_K = [2, 0.4, 0.4];
/** A typical summer day, the wave's first guess. A wave flatter than `leastSwingK` does not show the time of day. */
const TYPICAL_DAY = { meanC: 31, swingK: 5, leastSwingK: 1, noonC: 33.5, warmestS: 16 * HOUR_S };
const STILL = independent([1, 1, 1]);
/** The temperature strays this far from the wave, for about an hour at a time. */
const STRAY_K = 1.5;
/** Heat from the sun reaches the rooms this long before the outdoor temperature's peak, and goes with its swing. */
const SUN_LEAD_S = 1.5 * HOUR_S;
const SUN_PER_SWING = 0.75;
/** A room's need follows the weather this late. */
const HOUSE_LAG_S = 900;
/** A device's usual duty is this old: its memory, and half a cycle. */
const DEVICE_LAG_S = 2700;
/** People and appliances keep a lived-in house in need of cooling down to here; an empty one only to its setpoint. */
const LIVED_IN_BALANCE_C = 20;
const EMPTY_BALANCE_C = 23;
/** Below this much warmth, a ratio would mean nothing. */
const LEAST_WARMTH_K = 3;
/** The lowest need ratio, so that a thermometer that is rained on, or fails low, cannot deny homes their cooling. */
const LEAST_NEED = 0.4;
/** A smaller rise in `morningK` is only the average still catching up, and sets no floor under the need. */
const CLEAR_RISE = 1.1;
/** A unit that is sized as usual would run without stopping this far above the setpoint. */
const DESIGN_WARMTH_K = 25;
const DUTY = { withNoThermometer: 0.5, least: 0.05, most: 0.8 };

/** The typical day's wave, as cosine and sine, where clocks are `offsetS` ahead of UTC; or none if that is unknown. */
function typicalWaveK(offsetS: number | undefined): [number, number] {
  if (offsetS === undefined) return [0, 0];
  const [cosine, sine] = phaseOf(TYPICAL_DAY.warmestS - offsetS);
  return [TYPICAL_DAY.swingK * cosine, TYPICAL_DAY.swingK * sine];
}

function heightK([cosineK, sineK]: readonly number[], timeS: number): number {
  const [cosine, sine] = phaseOf(timeS);
  return cosineK! * cosine + sineK! * sine;
}

/** `outdoorC` is undefined with no thermometer. */
export function startWeather(outdoorC: number | undefined, timeS = 0, offsetS?: number): Weather {
  const waveK = typicalWaveK(offsetS);
  const startC = outdoorC ?? TYPICAL_DAY.meanC;
  const wave = { mean: [startC - heightK(waveK, timeS), ...waveK], covariance: independent(FIRST_DOUBT_K) };
  const now = { outdoorC: startC, ...timeOfDay(wave, timeS) };
  return { wave, now, usual: { ...now }, measured: outdoorC !== undefined };
}

function timeOfDay(wave: Belief, timeS: number): Omit<Conditions, 'outdoorC'> {
  const { meanC, swingK, leastSwingK, noonC } = TYPICAL_DAY;
  const waveK = wave.mean.slice(1);
  const ownSwingK = Math.hypot(...waveK);
  const typicalC = ownSwingK < leastSwingK ? noonC : meanC + (swingK * heightK(waveK, timeS)) / ownSwingK;
  return {
    sunK: SUN_PER_SWING * Math.max(heightK(waveK, timeS + SUN_LEAD_S), 0),
    morningK: Math.min(typicalC, noonC) - EMPTY_BALANCE_C,
  };
}

/** A thermometer that misses a reading is taken to stand still. */
export function feelWeather(
  { wave, now }: Weather,
  timeS: number,
  stepS: number,
  outdoorC: number | undefined,
): void {
  if (outdoorC !== undefined) {
    const days = Math.min(stepS / DAY_S, 1);
    propagate(
      wave,
      STILL,
      WANDER_K.map((kelvin) => kelvin ** 2 * days),
    );
    correct(wave, [1, ...phaseOf(timeS)], outdoorC, STRAY_K ** 2 * Math.max(HOUR_S / Math.max(stepS, 1), 1));
    now.outdoorC -= (outdoorC - now.outdoorC) * Math.expm1(-stepS / HOUSE_LAG_S);
  }
  Object.assign(now, timeOfDay(wave, timeS));
}

/** Moves the usual conditions towards the present ones. Call it for each step in which devices learn their duty. */
export function learnWeather({ now, usual }: Weather, stepS: number): void {
  const share = -Math.expm1(-stepS / DEVICE_LAG_S);
  for (const part of ['outdoorC', 'sunK', 'morningK'] as const)
    usual[part] += (now[part] - usual[part]) * share;
}

/** The need for cooling now, over that which the devices learned. In doubt it errs upwards, on the side of comfort. */
export function needRatio({ now, usual, measured }: Weather): number {
  const ratio = (balanceC: number, sunShare: number) => {
    const warmthK = ({ outdoorC, sunK }: Conditions) =>
      Math.max(outdoorC - balanceC + sunShare * sunK, LEAST_WARMTH_K);
    return warmthK(now) / warmthK(usual);
  };
  // When it warms, an empty house's need rises faster than a lived-in one's.
  const ifEmpty = Math.max(ratio(EMPTY_BALANCE_C, 0) / ratio(LIVED_IN_BALANCE_C, 0), 1);
  const need = measured ? ratio(LIVED_IN_BALANCE_C, 1) * ifEmpty : 1;
  const rise = now.morningK / usual.morningK;
  return Math.max(need, rise > CLEAR_RISE ? rise : LEAST_NEED);
}

/** The duty of a fleet that is sized as usual. It may be a third off. */
export function typicalDuty(weather: Weather | null): number {
  if (!weather?.measured) return DUTY.withNoThermometer;
  return clamp((weather.now.outdoorC - EMPTY_BALANCE_C) / DESIGN_WARMTH_K, DUTY.least, DUTY.most);
}

function phaseOf(timeS: number): [cosine: number, sine: number] {
  const angle = (2 * Math.PI * (timeS % DAY_S)) / DAY_S;
  return [Math.cos(angle), Math.sin(angle)];
}
