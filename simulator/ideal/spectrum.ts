import { greatest, range } from 'd3-array';
import { limitsOf } from '../../aggregator/advice/limits.js';
import { InputError } from '../../formats/input/input-error.js';
import { slowestDelayedRoots } from './delayed-roots.js';
import { MAX_S, ON_AT_REST, checkModel, checkWhole, ratePerCycle, type Model } from './model.js';
import { slowestRoots, type Complex, type Loop } from './roots.js';
import { meanCycle, outsideAtRest } from './steady-state.js';

export const REGIMES = {
  'constant-rates': 'constant rates, with no feedback',
  slower: 'slower than constant rates',
  faster: 'faster than constant rates',
  'super-relaxation': 'super-relaxation, in which consumption settles faster than the distribution',
  unstable: 'unstable: with this delay a disturbance grows',
} as const;
type Regime = keyof typeof REGIMES;

const MAX_ROOTS = 1000;
/** With a delay, the search takes time in proportion to each of these. A field trial has r tau and s in the hundreds. */
const DELAYED_LIMITS = {
  'r × tau': 5000,
  s: 5000,
  'r × delay': 500,
  's × delay / tau': 500,
  'delay / tau': 2,
};
const MAX_DELAYED_ROOTS = 20;
/** The scan for the edge of stability takes time in inverse proportion to the delay. */
const MIN_DELAY_CYCLES = 1e-4;

export interface DelayedModel extends Model {
  /** How late devices hear of the on-fraction, in the unit of tau. The paper has none. */
  readonly delay?: number;
}

/** A root λ is a mode that decays as exp(-λt), with t in the unit of tau and 1/r. */
export interface Spectrum {
  /** The slowest root of the paper's "-" branch, which the on-fraction follows. */
  readonly consumption: Complex;
  /** The slowest root of the "+" branch, which moves devices about and leaves the on-fraction alone. */
  readonly distribution: Complex;
  /** What `consumption` would be with s = 0. */
  readonly constantRates: Complex;
  /** How many times as fast consumption relaxes as with constant rates. */
  readonly gain: number;
  readonly regime: Regime;
  /** The share of devices outside the band at rest. */
  readonly outsideBand: number;
  /** Only with a delay: the least s that is unstable, and the angular frequency of the mode that then grows. */
  readonly edge?: { readonly s: number; readonly im: number };
}

export function spectrum(model: DelayedModel): Spectrum {
  const consumption = consumptionRoots(model, 1)[0]!;
  const distribution = distributionRoots(model, 1)[0]!;
  const constantRates = consumptionRoots({ ...model, s: 0 }, 1)[0]!;
  const gain = consumption.re / constantRates.re;
  let regime: Regime = consumption.re > distribution.re ? 'super-relaxation' : 'faster';
  if (gain < 1) regime = 'slower';
  if (gain < 0) regime = 'unstable';
  if (model.s === 0) regime = 'constant-rates';
  const result = {
    consumption,
    distribution,
    constantRates,
    gain,
    regime,
    outsideBand: outsideAtRest(model),
  };
  return model.delay ? { ...result, edge: edgeUnderDelay(model) } : result;
}

function edgeUnderDelay({ r, tau, delay = 0 }: Omit<DelayedModel, 's'>): NonNullable<Spectrum['edge']> {
  const { s, swingPeriod } = limitsOf({ r, tau, delay, period: 0, onFraction: ON_AT_REST, spread: 0 }).edge;
  return { s, im: (2 * Math.PI) / swingPeriod };
}

export function consumptionRoots(model: DelayedModel, count: number): Complex[] {
  checkDelay(model);
  const { s, tau, delay = 0 } = model;
  if (delay === 0 || s === 0) return rootsOf(consumptionLoop, model, count);
  checkWhole('the number of roots with a delay', count, 1, MAX_DELAYED_ROOTS);
  const loop = { rate: ratePerCycle(model), feedback: (2 * s) / meanCycle(model), delay: delay / tau };
  return perUnitTime(slowestDelayedRoots(loop, count), tau);
}

function checkDelay(model: DelayedModel): void {
  checkModel(model);
  const { r, s, tau, delay = 0 } = model;
  if (delay === 0) return;
  if (!(delay / tau >= MIN_DELAY_CYCLES))
    throw new InputError(`the delay is ${delay}, but must be 0, or at least ${MIN_DELAY_CYCLES} × tau`);
  const values = {
    'delay / tau': delay / tau,
    'r × tau': r * tau,
    s,
    'r × delay': r * delay,
    's × delay / tau': (s * delay) / tau,
  };
  for (const [name, value] of Object.entries(values)) {
    const most = DELAYED_LIMITS[name as keyof typeof values];
    if (value > most) {
      throw new InputError(
        `${name} is ${value}, above the limit of ${most} with a delay; give r, tau and the delay in one unit of time`,
      );
    }
  }
}

/** Without λ = 0, which is the steady state itself. */
export function distributionRoots(model: Model, count: number): Complex[] {
  return rootsOf(distributionLoop, model, count);
}

function rootsOf(loopOf: (model: Model) => Loop, model: Model, count: number): Complex[] {
  checkModel(model);
  checkWhole('the number of roots', count, 1, MAX_ROOTS);
  return perUnitTime(slowestRoots(loopOf(model), count), model.tau);
}

function perUnitTime(roots: readonly Complex[], tau: number): Complex[] {
  return roots.map(({ re, im }) => ({ re: re / tau, im: im / tau }));
}

/** With z = λ tau and R = r tau: L = e^(z/2) R / (R - 2z). */
function distributionLoop(model: Model): Loop {
  return { sign: 1, logGain: 0, zeros: [], poles: [ratePerCycle(model) / 2] };
}

/** With c = 2s R / (R + 4) and u = R - z: L = e^(z/2) R / (R - 2z) × (2cR / (u (u + c)) - 1). */
function consumptionLoop(model: Model): Loop {
  // With s = 0 the last factor of L is -1. Left as a ratio, it would add a false root at z = R.
  if (model.s === 0) return { ...distributionLoop(model), sign: -1 };
  const rate = ratePerCycle(model);
  // Two nudges too small to move a root keep the zeros off the poles, and off z = 0.
  let c = Math.max((2 * model.s) / meanCycle(model), 1e-24 * rate);
  if (c === rate) c *= 1 + Number.EPSILON;
  const farZero = rate + c / 2 + Math.sqrt((c * c) / 4 + 2 * c * rate);
  // |L(0)| = |c - R| / (c + R), which needs log1p near 1 and must do without it near 0.
  const gain = Math.abs(c - rate) / (c + rate);
  return {
    sign: Math.sign(c - rate),
    logGain: gain < 0.5 ? Math.log(gain) : Math.log1p((-2 * Math.min(c, rate)) / (c + rate)),
    zeros: [(rate * (rate - c)) / farZero, farZero],
    poles: [rate / 2, rate, rate + c],
  };
}

/**
 * The s at which consumption relaxes fastest. The rate has kinks where the slowest root changes, so this
 * scans and then zooms, with no use of slopes. s = (r tau + 4) / 2, where L(0) = 0, sets the scale.
 */
export function fastestS(model: Omit<DelayedModel, 's'>): number {
  checkDelay({ ...model, s: 0 });
  const decay = (s: number) => consumptionRoots({ ...model, s }, 1)[0]!.re;
  const most = model.delay ? Math.min(edgeUnderDelay(model).s, DELAYED_LIMITS.s) : MAX_S;
  const scan = (centre: number, decades: number, points: number) => [
    ...new Set(
      range(-points, points + 1).map((i) => Math.min(centre * 10 ** ((decades * i) / points), most)),
    ),
  ];
  let best = greatest(scan(Math.min(ratePerCycle(model) / 2 + 2, most), 5, 100), decay)!;
  for (let decades = 0.1; decades > 1e-8; decades /= 8) best = greatest(scan(best, decades, 16), decay)!;
  return decay(best) > decay(0) ? best : 0;
}
