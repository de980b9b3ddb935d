// Times given as a date and the number of an hour or a settlement period.
import { max } from 'd3-array';
import { DAY_S, HOUR_S, MINUTE_S } from '../../shared/units.js';
import { wordsOf } from '../table/names.js';
import type { Table } from '../table/table.js';
import { clockText } from '../time/stamp.js';

const HOUR_NAME = /^(?!.*(watt|wh\b)).*\b(hour|hr|hh|he|hourending|hora|ora|heure|stunde|time|hhmm|hrmn)\b/;
const MINUTE_NAME = /^(minute|min|mn|mi|mm)$/;
const PERIOD_NAME = /\b(period|periodo|interval|half hour|sp)\b/;
/** `HE02`, and `02X` or `2*` for the hour that comes twice. */
const COUNT = /^(?:HE? ?)?(\d{1,4})(?:\.0+)? ?(?:[A-Z*]|DST)?$/i;
const PERIODS_IN_A_DAY = [48, 96, 144, 288];

interface Count {
  /** The count's column, and then that of minutes, if there is one. */
  columns: number[];
  /** What one count is worth. Undefined for hours and minutes in one number, such as 1330. */
  stepS: number | undefined;
}

const countIn = (cell = '') => Number(COUNT.exec(cell)?.[1]);

export function findCount(table: Table, columns: readonly number[]): Count | undefined {
  const named = (name: RegExp) =>
    columns.find(
      (i) =>
        name.test(wordsOf(table.header[i]!)) && table.rows.slice(0, 5).some((row) => countIn(row[i]) >= 0),
    );
  const [period, hour, minute] = [named(PERIOD_NAME), named(HOUR_NAME), named(MINUTE_NAME)];
  const highest = (column: number) => max(table.rows, (row) => countIn(row[column]))!;
  if (hour !== undefined && hour !== period) {
    const stepS = highest(hour) >= 100 ? undefined : HOUR_S;
    return { columns: minute === undefined ? [hour] : [hour, minute], stepS };
  }
  if (period === undefined) return undefined;
  // A day with a clock change has an hour more or less.
  const last = highest(period);
  const perDay = [24, ...PERIODS_IN_A_DAY].find((count) => Math.abs(last - count) <= count / 24);
  const counts = new Set(table.rows.slice(0, 1000).map((row) => row[period]));
  return perDay && counts.size > 2 ? { columns: [period], stepS: DAY_S / perDay } : undefined;
}

/**
 * Reads each count as a time on the wall clock. The exception is a day of 23 or 25 hours whose counts run unbroken from
 * 1: there a count is the time elapsed since midnight.
 */
export function countedTimes(
  table: Table,
  days: readonly string[],
  { columns: [column, minute], stepS }: Count,
) {
  const counts = table.rows.map((row) => countIn(row[column!]));
  // Some markets number the hour that comes twice 25, and list it in its place.
  counts.forEach((count, i) => {
    if (stepS === HOUR_S && count === 25 && days[i + 1] === days[i] && counts[i + 1]! - counts[i - 1]! === 1)
      counts[i] = counts[i - 1]!;
  });
  const countsByDay = new Map<string, Set<number>>();
  days.forEach((day, i) => countsByDay.set(day, (countsByDay.get(day) ?? new Set<number>()).add(counts[i]!)));
  const fromOne = !counts.includes(0);
  const runsThrough = (seen: Set<number>) =>
    stepS !== undefined &&
    fromOne &&
    minute === undefined &&
    max(seen) === seen.size &&
    Math.abs(seen.size * stepS - DAY_S) === HOUR_S;
  const changed = new Set([...countsByDay].filter(([, seen]) => runsThrough(seen)).map(([day]) => day));

  const elapsedS = Float64Array.from(counts, (count, i) => (changed.has(days[i]!) ? count * stepS! : 0));
  const texts = table.rows.map((row, i) => {
    const count = counts[i]!;
    const countedS = stepS ? count * stepS : HOUR_S * Math.floor(count / 100) + MINUTE_S * (count % 100);
    const clockS = countedS + MINUTE_S * Number(row[minute ?? -1] ?? 0) - elapsedS[i]!;
    if (!Number.isNaN(clockS)) return `${days[i]!} ${clockText(clockS)}`;
    return /\d/.test(row[column!] ?? '') ? `${days[i]!} hour ${row[column!]!}` : '';
  });
  const isPeriod = stepS !== undefined && stepS < HOUR_S;
  return { texts, elapsedS, marksEnds: fromOne && (isPeriod || elapsedS.some((timeS) => timeS > DAY_S)) };
}
