// From times as written to one ordered run of Unix times: zones, order and repeats.
import { extent, mean } from 'd3-array';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { InputError } from '../input/input-error.js';
import { rowError, type Table } from '../table/table.js';
import {
  fixedZone,
  formatDuration,
  formatTime,
  namedZone,
  UTC,
  zoneOfOffsets,
  type TimeZone,
} from '../time/time-zone.js';
import { mayBeClockChange, placeOnClock, showsEnds } from './clock-changes.js';
import type { SeriesOptions } from './options.js';
import { gapsIn, usualStepS, type Series, type SeriesFile } from './series.js';
import type { WrittenTimes } from './written-times.js';

const DEFAULT_MAX_GAP_MIN = 180;
const MAX_CLOCK_CHANGES = 1000;
/** Of the times, this share may have values that disagree. More show a second series, or a wrong column of times. */
const MAX_DISPUTED = 0.01;
const CLOCK_ADVICE = 'set `timeZone` to the zone of the file, such as America/Chicago';

/** Rows in time order, each time once. A value may still be NaN. */
export interface OrderedSeries extends Series {
  zone: TimeZone | undefined;
  /** The table's row for each time. */
  rows: readonly number[];
  marksEnds: boolean;
}

interface Reading {
  timeZone?: string;
  stamp?: 'start' | 'end';
  /** Serves when neither the user nor the file names a zone. */
  fallbackZone: TimeZone | undefined;
  /** Values at one time that are no further apart than this are reports of one thing, and are averaged. */
  tolerance: number;
}

export function toTimeline(
  table: Table,
  times: WrittenTimes,
  values: Float64Array,
  reading: Reading,
): OrderedSeries {
  const { wallS, offsetsS, elapsedS } = times;
  const rows = Array.from(wallS.keys()).filter((row) => !Number.isNaN(wallS[row]));
  const steps = (sign: number) =>
    rows.filter((row, i) => Math.sign(wallS[row]! - wallS[rows[i - 1]!]!) === sign).length;
  if (steps(-1) > steps(1)) rows.reverse();
  const bare = rows.filter((row) => Number.isNaN(offsetsS[row]));
  const zone = chooseZone(table, times, bare, bare.length < rows.length, reading);

  const bareS = Float64Array.from(bare, (row) => wallS[row]!);
  const marksEnds = reading.stamp
    ? reading.stamp === 'end'
    : times.marksEnds || showsEnds(bareS, zone ?? UTC);
  const timesS = wallS.map((timeS, row) => timeS - offsetsS[row]!);
  placeOnClock(bareS, zone ?? UTC, marksEnds).forEach((timeS, i) => (timesS[bare[i]!] = timeS));
  // Files that have a row for every hour of every day fill the skipped one with nothing, or with zeros.
  const skipped = bare.find((row) => Number.isNaN(timesS[row]) && values[row]);
  if (skipped !== undefined) {
    throw rowError(
      table,
      skipped,
      `${formatTime(wallS[skipped]!)} does not exist in ${zone!.name}, where the clock skips that hour; ` +
        'for a file kept in standard time, set `timeZone` to a fixed offset such as UTC-6',
    );
  }
  elapsedS?.forEach((afterS, row) => {
    timesS[row]! += afterS;
    if (afterS > DAY_S && !zone) throw rowError(table, row, `this day has 25 hours; ${CLOCK_ADVICE}`);
  });

  const ordered = rows.filter((row) => !Number.isNaN(timesS[row])).sort((a, b) => timesS[a]! - timesS[b]!);
  const clockIsKnown = bare.length === 0 || times.standardTime === true;
  const unique = mergeRepeats(table, ordered, { ...times, timesS, values }, reading, clockIsKnown);
  const changes = unique.rows
    .filter((row, i) => bare.length === 0 && offsetsS[row] !== offsetsS[unique.rows[i - 1] ?? -1])
    .map((row) => ({ timeS: timesS[row]!, offsetS: offsetsS[row]! }));
  const ownZone =
    changes.length > MAX_CLOCK_CHANGES ? UTC : changes.length > 0 ? zoneOfOffsets(changes) : undefined;
  return {
    ...unique,
    timesS: Float64Array.from(unique.rows, (row) => timesS[row]!),
    zone: zone ?? ownZone,
    marksEnds,
  };
}

/** Undefined where every time has an offset and no zone is named, or where nothing says which the clock is. */
function chooseZone(
  table: Table,
  times: WrittenTimes,
  bare: readonly number[],
  someHaveOffsets: boolean,
  { timeZone, fallbackZone }: Reading,
): TimeZone | undefined {
  const stated = timeZone === undefined ? times.zone : namedZone(timeZone);
  if (stated || bare.length === 0) return stated;
  if (someHaveOffsets) {
    throw rowError(table, bare[0]!, `this time has no offset from UTC, though others have; ${CLOCK_ADVICE}`);
  }
  if (!fallbackZone) return undefined;
  const seasons = [0, 120, 240].map((days) => fallbackZone.offsetS(times.wallS[bare[0]!]! + days * DAY_S));
  const zone = times.standardTime ? fixedZone(Math.min(...seasons)) : fallbackZone;
  table.notes.push(`The times carry no zone, and were read as ${zone.name}. If not, set \`timeZone\`.`);
  return zone;
}

/** One value for each time of the rows, which are in order. */
function mergeRepeats(
  table: Table,
  ordered: readonly number[],
  { wallS, timesS, values, zone }: WrittenTimes & Series,
  { timeZone, tolerance }: Reading,
  clockIsKnown: boolean,
): { rows: number[]; values: Float64Array } {
  const rows: number[] = [];
  const merged: number[] = [];
  const repeats: { rows: number[]; at: number; spread: number }[] = [];
  for (let first = 0, end = 1; first < ordered.length; first = end++) {
    while (timesS[ordered[end]!] === timesS[ordered[first]!]) end++;
    const same = ordered.slice(first, end).filter((row) => !Number.isNaN(values[row]));
    const [lowest = NaN, highest = NaN] = extent(same, (row) => values[row]);
    if (same.length > 1) repeats.push({ rows: same, at: rows.length, spread: highest - lowest });
    rows.push(same[0] ?? ordered[first]!);
    merged.push(highest > lowest ? mean(same, (row) => values[row])! : lowest);
  }
  const refuse = ({ rows: [twin, ...later] }: (typeof repeats)[number], why: string) => {
    const row = later.find((other) => values[other] !== values[twin!]) ?? later[0]!;
    return rowError(
      table,
      row,
      `the time ${formatTime(wallS[row]!)} is also on line ${table.lines[twin!]!}, ${why}`,
    );
  };

  // Where times also repeat away from clock changes, a repeat at one does not show that the clock was put back.
  const atChanges = repeats.filter((repeat) => mayBeClockChange(wallS[repeat.rows[0]!]!, 'back'));
  const elsewhere = repeats.filter(({ spread }) => spread > 0 || tolerance > 0).length - atChanges.length;
  const isHabit = elsewhere > (tolerance > 0 ? atChanges.length : MAX_DISPUTED * rows.length);
  const putBack = atChanges.find(({ spread }) => spread > 0 || (timeZone === undefined && !zone));
  if (putBack && !clockIsKnown && !isHabit) {
    throw refuse(putBack, `as when a clock is put back for the end of daylight saving time; ${CLOCK_ADVICE}`);
  }
  const disputed = repeats.filter(({ spread }) => spread > tolerance);
  if (disputed.length > MAX_DISPUTED * rows.length) {
    throw refuse(
      disputed[0]!,
      'with another value; keep one row for each time, or pick the rows with `where`',
    );
  }
  for (const { at } of disputed) merged[at] = NaN;
  const averaged = repeats.filter(({ spread }) => spread > 0).length - disputed.length;
  const copies = ordered.length - rows.length - averaged - disputed.length;
  if (averaged > 0) table.notes.push(`Times with several reports, which were averaged: ${averaged}.`);
  if (copies > 0) table.notes.push(`Rows that repeat another were left out: ${copies}.`);
  if (disputed.length > 0) {
    const line = table.lines[disputed[0]!.rows[0]!]!;
    table.notes.push(`Times with two different values were left out: ${disputed.length}, from line ${line}.`);
  }
  return { rows, values: Float64Array.from(merged) };
}

/** Leaves out the rows with no value, and notes what is missing. */
export function toSeriesFile(
  table: Table,
  timeline: Omit<OrderedSeries, 'rows' | 'marksEnds'>,
  options: SeriesOptions,
  reading: Pick<SeriesFile, 'column' | 'unit' | 'typicalYear'>,
  longestRowS = 0,
): SeriesFile {
  const { path, format, notes } = table;
  const { zone } = timeline;
  const present = (_: number, i: number) => !Number.isNaN(timeline.values[i]);
  const series = { timesS: timeline.timesS.filter(present), values: timeline.values.filter(present) };
  if (series.values.length === 0) {
    throw new InputError(`${path}: the column "${reading.column}" has no values; set \`column\` to another`);
  }
  const stepS = usualStepS(series.timesS) || usualStepS(timeline.timesS);
  const missing = timeline.values.length - series.values.length;
  if (missing > 0) notes.push(`Rows with no value, or with a code for none, were left out: ${missing}.`);

  const gaps = gapsIn(series, 1.5 * Math.max(stepS, longestRowS));
  if (gaps.length > 0) {
    const { fromS, toS } = gaps.reduce((a, b) => (b.toS - b.fromS > a.toS - a.fromS ? b : a));
    notes.push(
      `Gaps: ${gaps.length}. The longest is ${formatDuration(toS - fromS)}, from ${formatTime(fromS, zone)}.`,
    );
  }
  const skip = gaps.find(
    ({ fromS, toS }) => toS - fromS === HOUR_S + stepS && mayBeClockChange(fromS + stepS, 'forward'),
  );
  if (skip && !zone) {
    notes.push(
      `The hour after ${formatTime(skip.fromS)} is skipped, as by a clock change. If so, ${CLOCK_ADVICE}.`,
    );
  }
  const maxGapS = Math.max(60 * (options.maxGapMin ?? DEFAULT_MAX_GAP_MIN), 1.5 * stepS);
  return { ...series, ...reading, path, format, zone, stepS, maxGapS, notes: [...new Set(notes)] };
}
