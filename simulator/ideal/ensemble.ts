import { bandRate, switchChance, type Rates } from '../../shared/rates.js';
import { seededRandom } from '../../shared/random.js';
import type { Random } from '../../shared/thermostat.js';
import { SAMPLES_PER_CYCLE, type Experiment } from './experiment.js';
import { BAND_HIGH, BAND_LOW, SPEED_PER_CYCLE } from './model.js';

/**
 * What the three methods have in common. For devices a step is: renew the rates, drift for half a step, decide,
 * and drift again. Deciding in the middle keeps the state at the end of a step from running ahead of the clock.
 */
export interface Ensemble {
  readonly onFraction: number;
  step(): void;
  /** The share of all devices that have this relay state and a temperature in this bin. */
  share(on: boolean, bin: number): number;
}

/** A bin is as wide as a device drifts between two samples. Bins 0 to `BAND_BINS` - 1 are the band. */
export const BIN_WIDTH = SPEED_PER_CYCLE / SAMPLES_PER_CYCLE;
export const BAND_BINS = SAMPLES_PER_CYCLE / 2;

export function binStart(bin: number): number {
  return BAND_LOW + bin * BIN_WIDTH;
}

/**
 * The chance that a device switches within so many cycles, once it has drifted out of the band. The paper's rates are
 * the same at every distance from the band, and zero everywhere else.
 */
export function chanceOutside(rates: Rates, on: boolean, cycles: number): number {
  const temperature = on ? BAND_LOW - 1 : BAND_HIGH + 1;
  return switchChance(bandRate(rates, on, temperature, BAND_LOW, BAND_HIGH), cycles);
}

export function randomFor({ seed }: Experiment): Random {
  return seededRandom(seed % 2 ** 32, Math.floor(seed / 2 ** 32));
}

export function startTemperature({ start }: Experiment, random: Random): number {
  return start[0] + (start[1] - start[0]) * random();
}
