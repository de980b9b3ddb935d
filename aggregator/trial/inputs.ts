// What the regressions know about a day besides its time of week.
import { HOUR_S } from '../../shared/units.js';
import { loadIn, type Day } from './frame.js';
import { joined, quantiles } from './quantiles.js';
import type { Inputs } from './regression.js';
import { lagged, temperatureC } from './sampling.js';
import type { Load, Weather } from './trial.js';

/** Load answers the temperature at once, and again through the air and the mass of its buildings. */
const RESPONSES = [
  { lagS: 0, bends: [0.1, 0.3, 0.5, 0.7, 0.9] },
  { lagS: 2 * HOUR_S, bends: [0.5] },
  { lagS: 16 * HOUR_S, bends: [] },
];

/** A cache of the weather lagged for each of RESPONSES, which is the same for all of a trial's events. */
const FELT = new WeakMap<Weather, Weather[]>();

export function temperaturesOn({ slots }: Day, weather: Weather): Float64Array {
  return new Float64Array(slots.map(({ startS, endS }) => temperatureC(weather, (startS + endS) / 2)));
}

/** Straight pieces in temperature, which bend at quantiles of the ordinary days. */
export function temperatureInputs(weather: Weather, ordinary: readonly Day[]): Inputs {
  if (!FELT.has(weather))
    FELT.set(
      weather,
      RESPONSES.map(({ lagS }) => (lagS === 0 ? weather : lagged(weather, lagS))),
    );
  const responses = FELT.get(weather)!.map((felt, r) => {
    const seen = new Map(ordinary.map((day) => [day, temperaturesOn(day, felt)]));
    const { bends } = RESPONSES[r]!;
    const seenC = bends.length > 0 ? joined([...seen.values()]) : [];
    return { felt, seen, bendsC: quantiles(seenC, bends).map((bendC) => bendC || 0) };
  });
  return (day) =>
    responses.flatMap(({ felt, seen, bendsC }) => {
      const valuesC = seen.get(day) ?? temperaturesOn(day, felt);
      return [valuesC, ...bendsC.map((bendC) => valuesC.map((valueC) => Math.max(0, valueC - bendC)))];
    });
}

export function loadInputs(load: Load): Inputs {
  return ({ slots }) => [loadIn(slots, load)];
}
