import { range } from 'd3-array';
import { BAND_BINS, BIN_WIDTH, binStart, tailBins, type Ensemble } from './ensemble.js';
import { EventEnsemble } from './event-ensemble.js';
import {
  SAMPLES_PER_CYCLE,
  checkExperiment,
  totalSteps,
  type Experiment,
  type Method,
} from './experiment.js';
import { FokkerPlanck } from './fokker-planck.js';
import { PlainEnsemble } from './plain-ensemble.js';
import { steadyShareBelow } from './steady-state.js';

/** What a run measured, every 1/100 cycle from the start on. */
export interface Trace {
  /** In cycles. */
  readonly t: number[];
  /** The share of devices that are on. */
  readonly on: number[];
  /** The share that are outside the band, on or off. */
  readonly outside: number[];
  /** The distance from the steady state: Σ |share - share at rest| over bins and relay states, from 0 to 2. */
  readonly h1: number[];
  /** The densities at the end, as means over bins. `steady` is that of either relay state at rest. */
  readonly density: { temperature: number; on: number; off: number; steady: number }[];
}

const ENGINES: Record<Method, new (experiment: Experiment) => Ensemble> = {
  devices: EventEnsemble,
  plain: PlainEnsemble,
  'fokker-planck': FokkerPlanck,
};

export function runIdeal(experiment: Experiment, onProgress?: (share: number) => void): Trace {
  checkExperiment(experiment);
  const ensemble = new ENGINES[experiment.method](experiment);
  const samples = (SAMPLES_PER_CYCLE * totalSteps(experiment)) / experiment.stepsPerCycle;
  const bins = steadyBins(experiment);
  const trace: Omit<Trace, 'density'> = { t: [], on: [], outside: [], h1: [] };
  for (let sample = 0; sample <= samples; sample++) {
    if (sample > 0) ensemble.advance();
    trace.t.push(sample / SAMPLES_PER_CYCLE);
    trace.on.push(ensemble.onFraction);
    trace.outside.push(shareOutside(ensemble));
    trace.h1.push(distanceFromRest(ensemble, bins));
    onProgress?.(sample / samples);
  }
  const density = bins.map(({ bin, steady }) => ({
    temperature: binStart(bin + 1 / 2),
    on: ensemble.share(true, bin) / BIN_WIDTH,
    off: ensemble.share(false, bin) / BIN_WIDTH,
    steady: steady / BIN_WIDTH,
  }));
  return { ...trace, density };
}

/** Each bin, with the share that either relay state has in it at rest. */
export function steadyBins(experiment: Experiment): { bin: number; steady: number }[] {
  const margin = tailBins(experiment);
  const below = (bin: number) => steadyShareBelow(experiment, binStart(bin));
  return range(-margin, BAND_BINS + margin).map((bin) => ({ bin, steady: below(bin + 1) - below(bin) }));
}

function shareOutside(ensemble: Ensemble): number {
  let inside = 0;
  for (let bin = 0; bin < BAND_BINS; bin++) inside += ensemble.share(true, bin) + ensemble.share(false, bin);
  return Math.max(1 - inside, 0);
}

/** Both distributions sum to 1, so their distance is twice what they do not have in common. */
function distanceFromRest(ensemble: Ensemble, bins: ReturnType<typeof steadyBins>): number {
  let common = 0;
  for (const { bin, steady } of bins) {
    common += Math.min(ensemble.share(true, bin), steady) + Math.min(ensemble.share(false, bin), steady);
  }
  return 2 * (1 - common);
}
