// The runs behind `loadmix reproduce`.
import { mean, sum } from 'd3-array';
import { measure, type Run } from './decay.js';
import {
  MAX_DEVICES,
  PAPER_STARTS,
  SAMPLES_PER_CYCLE,
  planExperiment,
  type Experiment,
} from './experiment.js';
import { ON_AT_REST, checkWhole } from './model.js';

/** One experiment by both methods. */
export interface Twin {
  readonly devices: Run;
  readonly fokkerPlanck: Run;
}

export interface Reproduction {
  /** With feedback, from each of the paper's starts. The first is its main run. */
  readonly starts: readonly Twin[];
  readonly constantRates: Twin;
  /** What is left of the on-fraction's error and of H1 once the main run has settled, at several sizes. */
  readonly floors: readonly { devices: number; on: number; h1: number }[];
}

/** Long enough for H1, the slowest to settle, to reach its floor. */
const MAIN_CYCLES = 60;
const OTHER_START_CYCLES = 18;
const CONSTANT_RATES_CYCLES = 25;
const SETTLED_CYCLES = 12;
const SMALLER_BY = [512, 64, 8];
/** The smallest ensemble must be large enough for the feedback to be linear in one device. */
const MIN_DEVICES = 200_000;
/** Time grows as the square of this, and more steps hardly change the table of claims. */
const FOKKER_PLANCK_STEPS = 1000;

export function reproduce(
  options: Pick<Experiment, 'devices' | 'seed'>,
  onProgress?: (share: number) => void,
): Reproduction {
  const { devices, seed } = options;
  checkWhole('devices', devices, MIN_DEVICES, MAX_DEVICES);
  const main = { seed, devices, cycles: MAIN_CYCLES };
  const twinned = [
    main,
    ...PAPER_STARTS.slice(1).map((start) => ({ ...main, start, cycles: OTHER_START_CYCLES })),
    { ...main, s: 0, cycles: CONSTANT_RATES_CYCLES },
  ];
  const totalCycles = 2 * sum(twinned, ({ cycles }) => cycles);

  let cyclesDone = 0;
  const run = (given: Partial<Experiment>) => {
    const experiment = planExperiment(given);
    const result = measure(experiment, (share) => {
      onProgress?.((cyclesDone + share * experiment.cycles) / totalCycles);
    });
    cyclesDone += experiment.cycles;
    return result;
  };
  const twins = twinned.map((given) => ({
    devices: run(given),
    fokkerPlanck: run({ ...given, method: 'fokker-planck', stepsPerCycle: FOKKER_PLANCK_STEPS }),
  }));
  const smaller = SMALLER_BY.map((by) =>
    measure(planExperiment({ ...main, devices: Math.round(devices / by) })),
  );
  return {
    starts: twins.slice(0, -1),
    constantRates: twins.at(-1)!,
    floors: [...smaller, twins[0]!.devices].map(({ experiment, trace }) => ({
      devices: experiment.devices,
      on: Math.sqrt(settledMean(trace.on.map((on) => (on - ON_AT_REST) ** 2))),
      h1: settledMean(trace.h1),
    })),
  };
}

export function settledMean(values: readonly number[]): number {
  return mean(values.slice(-SETTLED_CYCLES * SAMPLES_PER_CYCLE))!;
}
