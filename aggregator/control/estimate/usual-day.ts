// How the load usually moves at each time of day, and how far a forecast from that has missed. Days are counted in
// UTC, which needs no time zone; the hour that a change of the clocks shifts is relearned within a week.
import { DAY_S } from '../../../shared/units.js';

export const SLOT_S = 1800;
const SLOTS = DAY_S / SLOT_S;
/** The usual day is a mean over about this many days, and forecast errors are kept for as long. */
const DAYS = 7;
/** A slot with readings for less of its time says little about it. */
const LEAST_COVER = 0.8;
/** Forecasts that began within this many slots of the same time of day are alike. */
const ALIKE_SLOTS = 2;
/** With no earlier day, a forecast's error is judged from this many recent slots: six hours. */
const RECENT_SLOTS = 12;

/** A change in the load, and in the weather that calls for cooling. */
export interface Change {
  kw: number;
  warmingK: number;
}

export interface UsualDay {
  /** For each slot, the mean change from the slot before, and of how many days. */
  changes: (Change & { days: number })[];
  /** The number of the slot that is being filled, counted from 1970, and its sums over time. */
  slot: number;
  sums: Change & { seconds: number };
  /** The means of the slot before, if it was covered. */
  previous: Change | null;
  /** For each past slot, newest last: how far its change was from the forecast, or null where it was not seen. */
  surprisesKw: (number | null)[];
  /** How many of the oldest surprises date from before a whole day had been seen. */
  unschooled: number;
}

export function unknownDay(timeS: number): UsualDay {
  return {
    changes: Array.from({ length: SLOTS }, () => ({ kw: 0, warmingK: 0, days: 0 })),
    slot: Math.floor(timeS / SLOT_S),
    sums: { kw: 0, warmingK: 0, seconds: 0 },
    previous: null,
    surprisesKw: [],
    unschooled: SLOTS,
  };
}

/** A slot's mean stands at its middle, so its change runs from the middle of the slot before. */
function changeAround({ changes }: UsualDay, timeS: number): UsualDay['changes'][number] {
  return changes[indexOf(Math.round(timeS / SLOT_S))]!;
}

const indexOf = (slot: number) => ((slot % SLOTS) + SLOTS) % SLOTS;

export function daysKnownAt(day: UsualDay, timeS: number): number {
  return changeAround(day, timeS).days;
}

/** The usual change over the `stepS` that end at `timeS`. Whole days change nothing. */
export function usualChange(day: UsualDay, timeS: number, stepS: number): Change {
  const total = { kw: 0, warmingK: 0 };
  for (let leftS = stepS % DAY_S; leftS > 0; leftS -= SLOT_S / 2) {
    const partS = Math.min(leftS, SLOT_S / 2);
    const { kw, warmingK } = changeAround(day, timeS - leftS + partS / 2);
    total.kw += (kw * partS) / SLOT_S;
    total.warmingK += (warmingK * partS) / SLOT_S;
  }
  return total;
}

/** Closes the slots that have ended. `slopeKwPerK` is what the forecast makes of unusual weather. */
export function passTime(day: UsualDay, timeS: number, slopeKwPerK: number): void {
  const slot = Math.floor(timeS / SLOT_S);
  day.slot = Math.max(day.slot, slot - DAYS * SLOTS);
  for (; day.slot < slot; day.slot++) closeSlot(day, slopeKwPerK);
}

/** Takes a reading of a feeder that nobody steers. `warmthK` is the weather that calls for cooling. */
export function learnDay({ sums }: UsualDay, stepS: number, loadKw: number, warmthK: number): void {
  sums.kw += loadKw * stepS;
  sums.warmingK += warmthK * stepS;
  sums.seconds += stepS;
}

function closeSlot(day: UsualDay, slopeKwPerK: number): void {
  const { sums, previous } = day;
  const covered = sums.seconds >= LEAST_COVER * SLOT_S;
  const means = covered ? { kw: sums.kw / sums.seconds, warmingK: sums.warmingK / sums.seconds } : null;
  let surpriseKw = null;
  if (means && previous) {
    const usual = day.changes[indexOf(day.slot)]!;
    const unusualKw = means.kw - previous.kw - usual.kw;
    const unusualK = means.warmingK - previous.warmingK - usual.warmingK;
    surpriseKw = Number((unusualKw - slopeKwPerK * unusualK).toPrecision(3));
    usual.days = Math.min(usual.days + 1, DAYS);
    usual.kw += unusualKw / usual.days;
    usual.warmingK += unusualK / usual.days;
  }
  day.surprisesKw.push(surpriseKw);
  if (day.surprisesKw.length > DAYS * SLOTS + RECENT_SLOTS) {
    day.surprisesKw.shift();
    day.unschooled = Math.max(day.unschooled - 1, 0);
  }
  day.previous = means;
  day.sums = { kw: 0, warmingK: 0, seconds: 0 };
}

export interface TrackRecord {
  rmsKw: number;
  /** On how many earlier days that rests. With none, it rests on the last hours, if on anything. */
  days: number;
}

/** How far forecasts like this one have missed the mean load over `forS` from `fromS`. */
export function trackRecord(day: UsualDay, fromS: number, forS: number): TrackRecord {
  const { surprisesKw } = day;
  const length = Math.max(Math.round(forS / SLOT_S), 1);
  const start = surprisesKw.length + Math.round(fromS / SLOT_S) - day.slot;
  /** The misses of the forecasts that began in `count` slots from `first`. */
  const missesKw = (first: number, count: number, oldest: number) =>
    Array.from({ length: count }, (_, i) => first + i)
      .filter((begin) => begin >= oldest)
      .map((begin) => missKw(surprisesKw.slice(begin, begin + length), length))
      .filter((kw) => kw !== undefined);

  const byDay = Array.from({ length: DAYS }, (_, i) =>
    missesKw(start - (i + 1) * SLOTS - ALIKE_SLOTS, 2 * ALIKE_SLOTS + 1, day.unschooled),
  ).filter((misses) => misses.length > 0);
  const misses =
    byDay.length > 0 ? byDay.flat() : missesKw(start - length - RECENT_SLOTS, RECENT_SLOTS + 1, 0);
  const square = misses.reduce((sum, kw) => sum + kw * kw, 0) / Math.max(misses.length, 1);
  return { rmsKw: Math.sqrt(square), days: byDay.length };
}

/** A forecast's mean error over `length` slots. Each surprise shifts the level from its own slot to the end. */
function missKw(surprisesKw: (number | null)[], length: number): number | undefined {
  if (surprisesKw.length < length || surprisesKw.includes(null)) return undefined;
  return surprisesKw.reduce<number>((sum, kw, i) => sum + (kw! * (length - i)) / length, 0);
}
