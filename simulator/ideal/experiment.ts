import { InputError } from '../../formats/input/input-error.js';
import {
  BAND_HIGH,
  BAND_LOW,
  PAPER_MODEL,
  SPEED_PER_CYCLE,
  checkModel,
  checkWhole,
  ratePerCycle,
  ratesAt,
  type Model,
} from './model.js';

/** `devices` visits a device only at its events, `plain` at every step; `fokker-planck` evolves their density. */
export const METHODS = ['devices', 'plain', 'fokker-planck'] as const;
export type Method = (typeof METHODS)[number];

/** One run of the ensemble, from a start at which every device is on. Times are in cycles. */
export interface Experiment extends Model {
  readonly method: Method;
  /** The `fokker-planck` method ignores this and the seed. */
  readonly devices: number;
  /** Temperatures start evenly spread over this interval. */
  readonly start: readonly [number, number];
  readonly cycles: number;
  readonly seed: number;
  /** How often the rates are renewed and the devices decide: a multiple of `SAMPLES_PER_CYCLE`. */
  readonly stepsPerCycle: number;
}

export const SAMPLES_PER_CYCLE = 100;
/** The paper's IC1, IC2 and IC3. */
export const PAPER_STARTS = [
  [-1, 1],
  [-1, 0],
  [-1, -0.5],
] as const;

export const PAPER_RUN = {
  ...PAPER_MODEL,
  method: 'devices',
  devices: 2_000_000,
  start: PAPER_STARTS[0],
  cycles: 10,
  seed: 1,
} as const;

export const MAX_DEVICES = 100_000_000;
const MAX_START = 20;
const MAX_CYCLES = 1000;
const MAX_STEPS_PER_CYCLE = 100_000;
const PAPER_STEPS_PER_CYCLE = 1000;

/** `plain` keeps an object per device. A Fokker-Planck step visits every cell outside the band, and may add one. */
const LIMITS: Record<Method, { devices: number; steps: number }> = {
  devices: { devices: MAX_DEVICES, steps: 4_000_000 },
  plain: { devices: 2_000_000, steps: 4_000_000 },
  'fokker-planck': { devices: Number.MAX_SAFE_INTEGER, steps: 200_000 },
};

/** The steps per cycle at which a run stands for the continuous model. */
export function stepsNeeded(experiment: Omit<Experiment, 'stepsPerCycle'>): number {
  const [low, high] = experiment.start;
  const firstRate = ratesAt(experiment, 1).offRate;
  // A narrow start sends devices over the edge in a crowd, which quickens all that follows.
  const crowding = Math.max(Math.min((BAND_HIGH - BAND_LOW) / (high - low), firstRate), 1);
  // A step must be short against a wait, 1/r.
  const needs = [crowding * PAPER_STEPS_PER_CYCLE, 5 * ratePerCycle(experiment)];
  if (experiment.method === 'fokker-planck') needs.push(2 * PAPER_STEPS_PER_CYCLE);
  else {
    // Devices hear of the on-fraction a step late, and the feedback corrects it at 2s per cycle.
    needs.push(crowding * 5 * experiment.s);
    // Those that start below the band must not all stop on the first rate, unless the later ones are as high.
    const below = low < BAND_LOW ? Math.min((BAND_LOW - low) / (high - low), 1) : 0;
    if (ratesAt(experiment, 1 - below).offRate < MAX_STEPS_PER_CYCLE) needs.push(100 * below * firstRate);
  }
  return SAMPLES_PER_CYCLE * Math.ceil(Math.max(...needs) / SAMPLES_PER_CYCLE - 1e-9);
}

/** Fills in what is not given: the paper's run, with `stepsNeeded` or as many steps as the limits allow. */
export function planExperiment(given: Partial<Experiment> = {}): Experiment {
  const wanted = { ...PAPER_RUN, ...given };
  const fitting = Math.floor(LIMITS[wanted.method].steps / (Math.ceil(wanted.cycles) * SAMPLES_PER_CYCLE));
  const allowed = Math.min(fitting * SAMPLES_PER_CYCLE, MAX_STEPS_PER_CYCLE);
  const experiment = {
    ...wanted,
    stepsPerCycle: given.stepsPerCycle ?? Math.min(stepsNeeded(wanted), allowed),
  };
  checkExperiment(experiment);
  return experiment;
}

/** A run ends at the first sample at or after `cycles`. */
export function totalSteps({ cycles, stepsPerCycle }: Experiment): number {
  return (Math.ceil(cycles * SAMPLES_PER_CYCLE - 1e-9) * stepsPerCycle) / SAMPLES_PER_CYCLE;
}

/**
 * A run's first and last steps, and a `horizon` beyond which no exit from the band is ever scheduled; each falls on a
 * sample. `first` is late enough that even a device that starts outside the band left it after step 0.
 */
export function stepSpan(experiment: Experiment): { first: number; last: number; horizon: number } {
  const { start, stepsPerCycle } = experiment;
  const cyclesAway = Math.max(-start[0], start[1]) / SPEED_PER_CYCLE + 1 / 2;
  const first = Math.ceil(cyclesAway * SAMPLES_PER_CYCLE) * (stepsPerCycle / SAMPLES_PER_CYCLE);
  const last = first + totalSteps(experiment);
  // A device that waits for the whole run takes as long again to come back, and then crosses the band.
  return { first, last, horizon: 2 * last + stepsPerCycle };
}

export function checkExperiment(experiment: Experiment): void {
  checkModel(experiment);
  const { method, devices, start, cycles, seed, stepsPerCycle } = experiment;
  const [low, high] = start;
  checkWhole('devices', devices, 1, LIMITS[method].devices);
  checkWhole('seed', seed, 0, Number.MAX_SAFE_INTEGER);
  if (low > high) throw new InputError(`the start interval ${low},${high} is reversed; write ${high},${low}`);
  if (!(low >= -MAX_START && high <= MAX_START))
    throw new InputError(`the start interval ${low},${high} must lie within -${MAX_START},${MAX_START}`);
  if (!(cycles >= 1 / SAMPLES_PER_CYCLE && cycles <= MAX_CYCLES))
    throw new InputError(
      `cycles is ${cycles}, outside the limits of ${1 / SAMPLES_PER_CYCLE} to ${MAX_CYCLES}`,
    );
  checkWhole('steps per cycle', stepsPerCycle, SAMPLES_PER_CYCLE, MAX_STEPS_PER_CYCLE);
  if (stepsPerCycle % SAMPLES_PER_CYCLE !== 0)
    throw new InputError(
      `steps per cycle is ${stepsPerCycle}, but must be a multiple of ${SAMPLES_PER_CYCLE}`,
    );
  if (totalSteps(experiment) > LIMITS[method].steps) {
    const limit = LIMITS[method].steps.toLocaleString('en-US');
    throw new InputError(`${cycles} cycles of ${stepsPerCycle} steps are over the limit of ${limit} steps`);
  }
}
