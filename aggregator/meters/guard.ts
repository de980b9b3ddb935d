import { InputError } from '../../formats/input/input-error.js';
import type { Clock } from '../clock.js';
import type { OneMeter } from './config.js';
import { KW_PER_UNIT } from './layout.js';
import { showKw } from './plausible.js';
import type { Source } from './source.js';

const DEFAULT_MAX_KW = 1e6;

/** Under this nothing is running, and what stands by may well draw the same few watts for hours. */
const NEAR_ZERO_KW = 0.1;

/** No meter resolves a milliwatt. A float read from the wrong words often gives less, which would pass for zero. */
const LEAST_KW = 1e-6;

/** With a long period, the time limit alone would condemn a meter for one repeat. */
const MIN_REPEATS = 4;

export class ImplausibleReading extends Error {
  constructor(
    readonly powerKw: number,
    why: string,
  ) {
    super(`implausible: ${showKw(powerKw)} ${why}`);
  }
}

export function isLineFrequency(hertz: number): boolean {
  return hertz >= 45 && hertz <= 65;
}

export function toKw(terms: readonly number[], { unit = 'W', scale = 1, invert }: OneMeter): number {
  const total = terms.reduce((sum, term) => sum + term, 0) * KW_PER_UNIT[unit] * scale;
  // Twelve digits are more than any meter has, and drop the noise of binary fractions. Adding 0 mends -0.
  return Number((invert ? -total : total).toPrecision(12)) + 0;
}

/** Turns a source's raw values into kW, and refuses those that are implausible or frozen. */
export function guard(
  source: Source,
  settings: OneMeter,
  clock: Clock,
  warn: (message: string) => void,
): () => Promise<number> {
  const { scale, invert, maxKw = DEFAULT_MAX_KW, minKw = -maxKw } = settings;
  const { frozenAfterS = 300, frozenAtZeroAfterS = 43_200 } = settings;
  if (scale === 0) throw new InputError("the meter's scale must not be 0");
  if (minKw >= maxKw) throw new InputError(`the meter's minKw (${minKw}) must be below maxKw (${maxKw})`);
  const signHint = `if the feeder is not exporting, ${invert ? 'remove' : 'set'} invert: true`;

  // A feeder that has been seen to import, or is declared to export, has its clamps the right way round.
  let signSettled = minKw < 0 && settings.minKw !== undefined;
  let still = { terms: '', hertz: NaN, sinceMs: 0, repeats: 0 };

  /**
   * For how long the reading has not changed. A few compressors can truly draw one power for an hour, so a change in
   * line frequency also counts as a sign of life.
   */
  async function stillForS(terms: string): Promise<number> {
    const nowMs = clock.monotonicMs();
    if (terms !== still.terms) {
      still = { terms, hertz: NaN, sinceMs: nowMs, repeats: 0 };
      return 0;
    }
    const hertz = (await source.readFrequencyHz?.().catch(() => NaN)) ?? NaN;
    if (isLineFrequency(hertz)) {
      if (isLineFrequency(still.hertz) && hertz !== still.hertz)
        still = { ...still, sinceMs: nowMs, repeats: 0 };
      still.hertz = hertz;
    }
    return ++still.repeats < MIN_REPEATS ? 0 : (nowMs - still.sinceMs) / 1000;
  }

  return async () => {
    const terms = await source.readTerms();
    const powerKw = toKw(terms, settings);
    const shown = showKw(powerKw);

    const largestKw = Math.abs(toKw([Math.max(...terms.map(Math.abs))], settings));
    if (!settings.message && largestKw > 0 && largestKw < LEAST_KW)
      throw new ImplausibleReading(powerKw, `is too little to be a measurement`);
    if (!(powerKw <= maxKw)) throw new ImplausibleReading(powerKw, `is above maxKw, ${maxKw}`);
    if (powerKw < minKw) throw new ImplausibleReading(powerKw, `is below minKw, ${minKw}; ${signHint}`);
    if (powerKw < 0 && !signSettled) warn(`the power is negative, ${shown}; ${signHint}`);
    signSettled ||= powerKw !== 0;

    const limitS = Math.abs(powerKw) < NEAR_ZERO_KW && frozenAfterS > 0 ? frozenAtZeroAfterS : frozenAfterS;
    if (limitS > 0 && (await stillForS(terms.join())) >= limitS) {
      throw new Error(`frozen: it has read exactly ${shown} for more than ${limitS} s`);
    }
    if (limitS === 0) still.terms = '';
    return powerKw;
  };
}
