import { BAND_HIGH, BAND_LOW, ON_AT_REST, SPEED_PER_CYCLE, ratePerCycle, type Model } from './model.js';

/** The mean cycle at rest, in units of tau: each of its two excursions lasts 1/r out and 1/r back. */
export function meanCycle(model: Model): number {
  return 1 + 4 / ratePerCycle(model);
}

/** The share of devices, on and off together, that are outside the band at rest. It does not depend on s. */
export function outsideAtRest(model: Model): number {
  return 1 / (1 + ratePerCycle(model) / 4);
}

/** The density at rest of the devices that are on, and equally of those that are off. Each integrates to 1/2. */
export function steadyDensity(model: Model, temperature: number): number {
  const excess = Math.max(BAND_LOW - temperature, temperature - BAND_HIGH, 0);
  return Math.exp((-ratePerCycle(model) * excess) / SPEED_PER_CYCLE) / (SPEED_PER_CYCLE * meanCycle(model));
}

/** The integral of `steadyDensity` up to a temperature. */
export function steadyShareBelow(model: Model, temperature: number): number {
  const density = steadyDensity(model, temperature);
  const tail = (density * SPEED_PER_CYCLE) / ratePerCycle(model);
  if (temperature > BAND_HIGH) return ON_AT_REST - tail;
  return tail + density * Math.max(temperature - BAND_LOW, 0);
}
