// Decay rates read off a trace, to set beside the roots. The fit knows the noise floor, and nothing of the roots.
import { greatest, mean, range, sum } from 'd3-array';
import { SAMPLES_PER_CYCLE, type Experiment } from './experiment.js';
import { ON_AT_REST, ratePerCycle } from './model.js';
import { spectrum } from './spectrum.js';
import { meanCycle } from './steady-state.js';
import { runIdeal, steadyBins, type Trace } from './trace.js';

/** Rates are per unit of time, as r is. */
export interface Decay {
  readonly theory: number;
  /** Null when too little of the trace stands clear of the noise floor. */
  readonly fitted: { readonly rate: number; readonly fromCycle: number; readonly toCycle: number } | null;
  readonly noiseFloor: number;
}

export interface Run {
  readonly experiment: Experiment;
  readonly trace: Trace;
  readonly decay: { readonly on: Decay; readonly h1: Decay };
}

/** What rounding leaves of any signal in the Fokker-Planck solution. */
const ROUNDING_FLOOR = 1e-8;
const POINTS_PER_CYCLE = 4;
/** Ensembles with a longer cycle do not oscillate. */
const MAX_WINDOW_CYCLES = 2.5;

/** Runs an experiment, and fits how fast the on-fraction and H1 settle. */
export function measure(experiment: Experiment, onProgress?: (share: number) => void): Run {
  const trace = runIdeal(experiment, onProgress);
  return { experiment, trace, decay: decays(experiment, trace) };
}

function decays(experiment: Experiment, trace: Trace): Run['decay'] {
  const { consumption, distribution } = spectrum(experiment);
  // Devices that have yet to switch for the first time thin out at r. That outlasts the roots if s = 0 and r is small.
  const theory = Math.min(consumption.re, experiment.r);
  const floors = noiseFloors(experiment);
  const deviation = trace.on.map((on) => on - ON_AT_REST);
  return {
    on: { theory, fitted: fit(experiment, deviation, floors.on, 4), noiseFloor: floors.on },
    // A sum over many bins has a steady floor, so the fit can go closer to it.
    h1: {
      theory: Math.min(theory, distribution.re),
      fitted: fit(experiment, trace.h1, floors.h1, 1.5),
      noiseFloor: floors.h1,
    },
  };
}

/** Estimates of the root-mean-square on-fraction error, and of H1, in an ensemble at rest. */
function noiseFloors(experiment: Experiment): { on: number; h1: number } {
  const { method, devices, s, stepsPerCycle } = experiment;
  // On a grid of steps the tails differ from the continuous ones at second order.
  const gridError = ratePerCycle(experiment) / (2 * stepsPerCycle ** 2);
  if (method === 'fokker-planck') return { on: ROUNDING_FLOOR, h1: ROUNDING_FLOOR + gridError };
  // The mean absolute error of a Poisson count, which is twice its mean when the bin is nearly always empty.
  const binError = (share: number) => Math.min(Math.sqrt((2 * share) / (Math.PI * devices)), 2 * share);
  return {
    // The variance is 1/4N for independent devices, and 1/2sN under strong feedback.
    on: 1 / Math.sqrt((4 + 2 * s) * devices),
    h1: gridError + 2 * sum(steadyBins(experiment), ({ steady }) => binError(Math.max(steady, 0))),
  };
}

/**
 * Fits an exponential to the signal's envelope, which is its power in a sliding window of one cycle, less the
 * floor's. Only the last third of what is `clearance` times above the floor counts: the start is nonlinear, and
 * faster modes die first.
 */
function fit(experiment: Experiment, signal: number[], floor: number, clearance: number): Decay['fitted'] {
  const width = Math.round(SAMPLES_PER_CYCLE * Math.min(meanCycle(experiment), MAX_WINDOW_CYCLES));
  // A Hann window one period long passes none of the ripple that squaring leaves.
  const weights = hannWindow(width);
  const envelope = range(0, signal.length - width, SAMPLES_PER_CYCLE / POINTS_PER_CYCLE).map((first) => ({
    cycle: (first + Math.round(width / 2)) / SAMPLES_PER_CYCLE,
    power: sum(weights, (weight, i) => weight * signal[first + i]! ** 2),
  }));
  const buried = envelope.findIndex(({ power }) => power < (clearance * floor) ** 2);
  const clear = buried < 0 ? envelope.length : buried;
  const points = envelope.slice(Math.floor((2 * clear) / 3), clear);
  if (points.length <= POINTS_PER_CYCLE) return null;
  const perCycle = -slope(points.map(({ cycle, power }) => [cycle, Math.log(power - floor ** 2) / 2]));
  return { rate: perCycle / experiment.tau, fromCycle: points[0]!.cycle, toCycle: points.at(-1)!.cycle };
}

/** The slope of the least-squares line. */
export function slope(points: readonly (readonly [x: number, y: number])[]): number {
  const centre = mean(points, ([x]) => x)!;
  return sum(points, ([x, y]) => (x - centre) * y) / sum(points, ([x]) => (x - centre) ** 2);
}

/** The angular frequency, per cycle, at which the periodogram of a signal peaks. */
export function frequency(signal: readonly number[]): number {
  const level = mean(signal)!;
  const tapered = hannWindow(signal.length).map((weight, i) => weight * (signal[i]! - level));
  const power = (omega: number) => {
    const along = (wave: (angle: number) => number) =>
      sum(tapered, (value, i) => value * wave((omega * i) / SAMPLES_PER_CYCLE));
    return along(Math.cos) ** 2 + along(Math.sin) ** 2;
  };
  const near = greatest(range(1, 30, 0.1), power)!;
  return greatest(range(near - 0.1, near + 0.1, 0.002), power)!;
}

/** Weights that sum to 1. */
function hannWindow(width: number): number[] {
  return range(width).map((i) => (2 / width) * Math.sin((Math.PI * i) / width) ** 2);
}
