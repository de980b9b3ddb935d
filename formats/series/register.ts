// A meter's register: energy counted since some day, of which power is the rise.
import { HOUR_S } from '../../shared/units.js';
import type { Series } from './series.js';

const REGISTER_NAME =
  /cumul|accum|register|running|lifetime|\b(index|counter|meter reading|zahlerstand|meterstand)\b/;
/** Fewer rises than this do not show a register, since load may well rise for a few rows. */
const MIN_RISES = 12;
/** With few rows, a column that never rises by more than this share is a register that holds years of energy. */
const CREEP = 0.002;
/** A register that is reset, as each day, falls to under this share of itself. */
const RESET = 0.2;
const RESET_NAME = /\b(today|day|daily|month|total|state)\b/;
/** The most falls (faulty readings) and resets (a daily total, read a few times a day) allowed for each rise. */
const [MAX_FALLS, MAX_RESETS] = [0.02, 0.15];

/** `maybe` where it rises between falls to nearly nothing, and its name does not say why. */
export function isRegister(values: Float64Array, nameWords: string): boolean | 'maybe' {
  const known = values.filter((value) => !Number.isNaN(value));
  const moves = (test: (value: number, before: number) => boolean) =>
    known.filter((value, i) => i > 0 && test(value, known[i - 1]!)).length;
  const [rises, falls] = [moves((value, before) => value > before), moves((value, before) => value < before)];
  const resets = moves((value, before) => value < before && value <= RESET * before);
  if (rises >= MIN_RISES) {
    const dropouts = known.filter(
      (value, i) => value <= RESET * known[i - 1]! && known[i + 1]! >= known[i - 1]! && value < known[i - 1]!,
    );
    if (falls - dropouts.length < MAX_FALLS * rises && falls < MAX_RESETS * rises) return true;
    const isSaw = falls - resets < MAX_FALLS * rises && resets < MAX_RESETS * rises;
    return isSaw && (REGISTER_NAME.test(nameWords) || RESET_NAME.test(nameWords) || 'maybe');
  }
  const creeps = rises >= 3 && moves((value, before) => value > (1 + CREEP) * before) === 0;
  return falls === 0 && rises > 0 && (creeps || REGISTER_NAME.test(nameWords));
}

/** A register that falls has been reset, and one that comes straight back had dropped out. Neither gives a value. */
export function riseOf({ timesS, values }: Series): Series {
  const totals = values.slice();
  let [highest, lowAt] = [-Infinity, -1];
  values.forEach((value, i) => {
    if (Number.isNaN(value)) return;
    const wasDropout = lowAt >= 0 && value >= highest && value - highest < RESET * (highest - values[lowAt]!);
    if (wasDropout) totals.fill(NaN, lowAt, i);
    if (value < highest && lowAt < 0) lowAt = i;
    else if (value !== values[lowAt]) [highest, lowAt] = [value, -1];
  });
  const rises = totals
    .subarray(1)
    .map((total, i) => ((total - totals[i]!) * HOUR_S) / (timesS[i + 1]! - timesS[i]!));
  return { timesS: timesS.slice(0, -1), values: rises.map((kw) => (kw < 0 ? NaN : kw)) };
}
