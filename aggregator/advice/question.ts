// A question about a planned trial, as `loadmix advise` takes it, and its answer.
import { InputError } from '../../formats/input/input-error.js';
import { assumedFleet, limitsAt, type Limits, type Site } from './advice.js';
import { lawWarnings, ON_FRACTIONS, type MeteredSite } from './warnings.js';

export interface Question extends MeteredSite {
  readonly ratePerS?: number | undefined;
  readonly s?: number | undefined;
}

export interface Advice extends Site {
  readonly cycleS: number;
  readonly onFraction: number;
  readonly spread: number;
  readonly limits: Limits[];
  readonly warnings: string[];
}

/** Mean waits from over three minutes down to five seconds. */
const RATES_PER_S = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2];

/** Each field's flag and range. Fields that a config also has take the config's range. */
const RANGES = {
  periodS: ['--period-s', 1, 300],
  delayS: ['--delay-s', 0, 600],
  devices: ['--devices', 1, 10_000_000],
  ratedKw: ['--rated-kw', 0.05, 1000],
  cycleS: ['--cycle-s', 120, 14_400],
  onFraction: ['--on-fraction', ...ON_FRACTIONS],
  spread: ['--spread', 0, 0.9],
  ratePerS: ['--rate-per-s', 0.0001, 10],
  s: ['--s', 0, 1_000_000],
} as const;

/** The limits for a range of r, or for the one given; and with s as well, the warnings. */
export function advise(question: Question): Advice {
  for (const [field, [flag, least, most]] of Object.entries(RANGES)) {
    const value = question[field as keyof typeof RANGES];
    if (value !== undefined && !(value >= least && value <= most))
      throw new InputError(`${flag} must be from ${least} to ${most}, but is ${value}`);
  }
  const { periodS, delayS, devices, ratePerS, s } = question;
  const law = ratePerS === undefined || s === undefined ? undefined : { ratePerS, s };
  if (!law && (s ?? question.feederKw ?? question.otherKw) !== undefined)
    throw new InputError('to check a law or its meter, give both --rate-per-s and --s');
  return {
    periodS,
    delayS,
    devices,
    ...assumedFleet(question),
    limits: (ratePerS === undefined ? RATES_PER_S : [ratePerS]).map((rate) => limitsAt(question, rate)),
    warnings: law ? lawWarnings(law, question) : [],
  };
}
