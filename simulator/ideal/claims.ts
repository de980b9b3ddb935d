// Each claim of the paper, beside what its equations and the two simulations give.
import { max } from 'd3-array';
import { frequency, slope, type Run } from './decay.js';
import { SAMPLES_PER_CYCLE } from './experiment.js';
import { formatFigure, formatPercent } from './format.js';
import { ON_AT_REST, PAPER_MODEL } from './model.js';
import { settledMean, type Reproduction, type Twin } from './reproduction.js';
import { consumptionRoots, spectrum } from './spectrum.js';

export interface Claim {
  readonly claim: string;
  /** In the paper's own digits. */
  readonly printed: string;
  /** From the roots or the steady state. Null where a method has nothing to say. */
  readonly theory: number | null;
  readonly fokkerPlanck: number | null;
  readonly devices: number | null;
  /** Whether the theory, or the devices where there is no theory, bear the printed value out. */
  readonly holds: boolean;
  readonly isShare: boolean;
}

type Figures = Partial<Record<'theory' | 'fokkerPlanck' | 'devices', number | undefined>>;
type Printed = readonly [text: string, holds: (value: number) => boolean];

/** Between these cycles the consumption modes have died out, and the distribution's is still above the noise. */
const DISTRIBUTION_MODE_CYCLES = [12, 30];

export function claims({ starts, constantRates, floors }: Reproduction): Claim[] {
  const main = starts[0]!;
  const theory = spectrum(PAPER_MODEL);
  const onRate = (run: Run) => run.decay.on.fitted?.rate;
  const h1Rate = (run: Run) => run.decay.h1.fitted?.rate;
  const floorPower = (of: 'on' | 'h1') =>
    slope(floors.map((floor) => [Math.log(floor.devices), Math.log(floor[of])]));
  const lateOutside = ({ trace }: Run) =>
    trace.outside.slice(...DISTRIBUTION_MODE_CYCLES.map((cycle) => cycle * SAMPLES_PER_CYCLE));
  const halfPower: Printed = ['-1/2', (power) => Math.abs(power + 1 / 2) < 0.05];

  return [
    claim('Decay rate of consumption', digits('0.93'), {
      theory: theory.consumption.re,
      ...both(main, onRate),
    }),
    ...starts.slice(1).map((twin) =>
      claim(`The same from the start ${twin.devices.experiment.start.join(' to ')}`, digits('0.93'), {
        theory: theory.consumption.re,
        ...both(twin, onRate),
      }),
    ),
    claim('Decay rate with constant rates, s = 0', digits('0.014'), {
      theory: theory.constantRates.re,
      ...both(constantRates, onRate),
    }),
    claim('Its angular frequency', digits('6.0'), {
      theory: theory.constantRates.im,
      ...both(constantRates, ({ trace }) => frequency(trace.on)),
    }),
    claim('Gain over constant rates', ['70', (gain) => Math.abs(gain - 70) < 5], {
      theory: theory.gain,
      ...both(main, (run, method) => ratio(onRate(run), onRate(constantRates[method]))),
    }),
    claim('Decay rate of the distribution, H1', digits('0.055'), {
      theory: theory.distribution.re,
      ...both(main, h1Rate),
    }),
    claim('Its angular frequency, in the share outside', digits('12'), {
      theory: theory.distribution.im,
      ...both(main, (run) => frequency(lateOutside(run))),
    }),
    claim("Super-relaxation: consumption's rate over H1's", ['above 1', (times) => times > 1], {
      theory: theory.consumption.re / theory.distribution.re,
      ...both(main, (run) => ratio(onRate(run), h1Rate(run))),
    }),
    claim(
      'On at rest',
      digits('50%'),
      { theory: ON_AT_REST, ...both(main, ({ trace }) => settledMean(trace.on)) },
      true,
    ),
    claim(
      'Outside the band at rest',
      digits('3.8%'),
      {
        theory: theory.outsideBand,
        ...both(main, ({ trace }) => settledMean(trace.outside)),
      },
      true,
    ),
    claim(
      'Most outside the band on the way there',
      ['almost none', (share) => share < 0.1],
      both(main, ({ trace }) => max(trace.outside)),
      true,
    ),
    claim('Noise floor of the on-fraction: power of N', halfPower, { devices: floorPower('on') }),
    claim('Noise floor of H1: power of N', halfPower, { devices: floorPower('h1') }),
    ...spectralClaims(),
  ];
}

/** The paper's formulas, each at one model, against the roots. */
function spectralClaims(): Claim[] {
  const root = (r: number, s: number) => consumptionRoots({ r, s, tau: 1 }, 1)[0]!;
  const formula = (value: number): Printed => [
    formatFigure(value),
    (exact) => Math.abs(exact / value - 1) < 0.01,
  ];
  const weakS = 1e-6;
  const { r } = PAPER_MODEL;
  const bare = root(r, 0);
  // 8r²(r - 2λ) / ((r - λ)² (r + 4) (r + 4 - 2λ)) in polar form, as factors (a - bλ)^power.
  const factors = [
    [r, 2, 1],
    [r, 1, -2],
    [r + 4, 2, -1],
  ] as const;
  let [size, angle] = [(8 * r * r) / (r + 4), 0];
  for (const [a, b, power] of factors) {
    size *= Math.hypot(a - b * bare.re, b * bare.im) ** power;
    angle += power * Math.atan2(-b * bare.im, a - b * bare.re);
  }
  return [
    claim('Feedback slows a small r: gain at r = 5', ['below 1', (gain) => gain < 1], {
      theory: spectrum({ ...PAPER_MODEL, r: 5 }).gain,
    }),
    claim('Large r: s adds 8s/r to the rate, at r = 10,000, s = 20', formula((8 * 20) / 1e4), {
      theory: root(1e4, 20).re - root(1e4, 0).re,
    }),
    claim('Weak feedback: the slope of the rate in s, at s = 0', formula(size * Math.cos(angle)), {
      theory: (root(r, weakS).re - bare.re) / weakS,
    }),
  ];
}

function claim(text: string, [printed, holds]: Printed, figures: Figures, isShare = false): Claim {
  const { theory = null, fokkerPlanck = null, devices = null } = figures;
  return {
    claim: text,
    printed,
    theory,
    fokkerPlanck,
    devices,
    holds: holds(theory ?? devices ?? NaN),
    isShare,
  };
}

/** A printed figure holds if the true one rounds to it. */
function digits(text: string): Printed {
  const decimals = /\.(\d+)/.exec(text)?.[1]?.length ?? 0;
  const scale = text.endsWith('%') ? 100 : 1;
  return [text, (value) => Number((scale * value).toFixed(decimals)) === parseFloat(text)];
}

function both(twin: Twin, read: (run: Run, method: keyof Twin) => number | undefined): Figures {
  return { fokkerPlanck: read(twin.fokkerPlanck, 'fokkerPlanck'), devices: read(twin.devices, 'devices') };
}

function ratio(above: number | undefined, below: number | undefined): number | undefined {
  return above === undefined || below === undefined ? undefined : above / below;
}

/** The header and the rows, for the terminal and the page alike. */
export function claimTable(all: readonly Claim[]): string[][] {
  const rows = all.map(({ claim, printed, theory, fokkerPlanck, devices, holds, isShare }) => [
    claim,
    printed,
    ...[theory, fokkerPlanck, devices].map((value) =>
      isShare && value !== null ? formatPercent(value) : formatFigure(value),
    ),
    holds ? 'holds' : 'differs',
  ]);
  return [['Claim', 'Printed', 'Theory', 'Fokker-Planck', 'Devices', 'Verdict'], ...rows];
}
