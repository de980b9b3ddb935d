import { extent, max, quantile } from 'd3-array';
import { DAY_S, HOUR_S, MINUTE_S } from '../../shared/units.js';
import { InputError } from '../input/input-error.js';
import { quote } from '../table/names.js';
import { rowError, type Table } from '../table/table.js';
import { formatDuration, type TimeZone } from '../time/time-zone.js';
import { rowLengths } from './intervals.js';
import { KNOWN_LOADS } from './known-exports.js';
import { openSeries } from './open.js';
import type { LoadOptions } from './options.js';
import { POWER, TO_KILO, type LoadUnit } from './quantity.js';
import { readColumn, type Column } from './read-column.js';
import { isRegister, riseOf } from './register.js';
import type { SeriesFile } from './series.js';
import { toSeriesFile, toTimeline, type OrderedSeries } from './timeline.js';

const MAX_KW = 1e9;
/** What loggers write for no reading: runs of nines, -1, and the ends of 16- and 32-bit integers. */
const CODE = /^(-?999+0*(\.9+)?|-99(\.9+)?|-1|-32768|32767|65535|-2147483648|2147483647|4294967295)$/;
/** How far the load could move in one row: this many times this quantile of its moves. */
const REACH = { times: 3, quantile: 0.95 };

/**
 * Power in kW. Each time is the start of its row's interval. Times with no zone of their own are read in
 * `fallbackZone`, the clock of the files that this one is used with.
 */
export function readLoad(path: string, options: LoadOptions = {}, fallbackZone?: TimeZone): SeriesFile {
  return loadOf(openSeries(path, options), options, fallbackZone);
}

export function loadOf(whole: Table, given: LoadOptions = {}, fallbackZone?: TimeZone): SeriesFile {
  const read = readColumn<LoadUnit, LoadOptions>(whole, POWER, KNOWN_LOADS, given);
  const { table, times, name, words, values, options } = read;
  const unit = read.unit ?? 'kW';
  const kilo = withoutCodes(values).map((value) => value * TO_KILO[unit]);
  const huge = kilo.findIndex((value) => Math.abs(value) > MAX_KW);
  if (huge >= 0) {
    throw rowError(
      table,
      huge,
      `${values[huge]!} ${unit} is more than any grid draws; set \`unit\`, or \`missing\``,
    );
  }
  const timeline = toTimeline(table, times, kilo, { ...options, fallbackZone, tolerance: 0 });
  const reading = { column: name, unit, typicalYear: false };
  const isEnergy = unit.endsWith('h');
  const register = options.intervalMin === undefined && isRegister(timeline.values, words);
  const onlyRises = register === true;
  if (register === 'maybe' && (isEnergy || !read.unit)) {
    table.notes.push(
      `The column ${quote(name)} rises between resets, but was not read as a running total. If it is one, put "total" in its name.`,
    );
  }
  if (!read.unit) checkUnstatedUnit(read, onlyRises, timeline);
  if (onlyRises && isEnergy) {
    table.notes.push(
      `The column ${quote(name)} is a running total, so power is its rise from row to row. If not, set \`intervalMin\`.`,
    );
    return toSeriesFile(table, { ...timeline, ...riseOf(timeline) }, options, reading);
  }
  if (onlyRises && spansDays(timeline)) {
    table.notes.push(
      `The column ${quote(name)} only rises, but was read as ${unit}. For a meter's register, set \`unit\` to ${unit}h.`,
    );
  }
  if (timeline.marksEnds && !options.stamp) {
    table.notes.push(
      'Each time was read as the end of its interval, as the header or the times show. If not, set `stamp`.',
    );
  }
  if (!timeline.marksEnds && !options.stamp && !times.lengthsS && endsAtMidnight(times.wallS)) {
    table.notes.push(
      'The rows run from a step after midnight up to midnight. If each time ends its interval, set `stamp` to end.',
    );
  }
  if (!isEnergy && !timeline.marksEnds) return toSeriesFile(table, timeline, options, reading);

  const valued = withValues(timeline);
  const { lengthsS, steady } =
    options.intervalMin === undefined
      ? rowLengths(table, read.column, valued, times.lengthsS)
      : { lengthsS: valued.timesS.map(() => options.intervalMin! * MINUTE_S), steady: true };
  if (isEnergy && valued.rows.length > 0) noteIntervals(table, lengthsS, steady);
  const [timesS, valuesKw] = [timeline.timesS.slice(), timeline.values.slice()];
  valued.places.forEach((at, i) => {
    if (timeline.marksEnds)
      timesS[at] = Math.max(timesS[at]! - lengthsS[i]!, valued.timesS[i - 1] ?? -Infinity);
    if (isEnergy) valuesKw[at] = (valuesKw[at]! * HOUR_S) / lengthsS[i]!;
  });
  return toSeriesFile(table, { ...timeline, timesS, values: valuesKw }, options, reading, max(lengthsS));
}

function endsAtMidnight(wallS: Float64Array): boolean {
  const [firstS = NaN, lastS = NaN] = extent(wallS);
  const stepS = Math.abs(wallS[1]! - wallS[0]!);
  return lastS % DAY_S === 0 && firstS % DAY_S === stepS && stepS > 0;
}

function spansDays({ timesS }: OrderedSeries): boolean {
  return timesS.at(-1)! - timesS[0]! > 2 * DAY_S;
}

/** A column with no unit passes for kW, unless there is a sign that it is energy. */
function checkUnstatedUnit(
  { table, name, words, times }: Column,
  onlyRises: boolean,
  timeline: OrderedSeries,
): void {
  const isByInterval = times.lengthsS !== undefined || table.format.endsWith('a row a day');
  const refuse = (why: string) => new InputError(`${table.path}: the column ${quote(name)} ${why}`);
  const isPower = POWER.names[0]!.test(words);
  if (onlyRises && (spansDays(timeline) || !isPower)) {
    throw refuse("only rises, as a meter's register does, and states no unit; set `unit`, such as to kWh");
  }
  if (/energy|usage|verbrauch|verbruik/.test(words) || (isByInterval && !isPower)) {
    throw refuse('states no unit; set `unit`, such as to kWh or kW');
  }
  table.notes.push(
    `The column ${quote(name)} states no unit, and was read as kW. If it is in W, MW or kWh, set \`unit\`.`,
  );
}

/** The rows that have a value, and their places among all. Hourly energy may stand in every fourth row. */
function withValues(timeline: OrderedSeries): OrderedSeries & { places: number[] } {
  const places = [...timeline.values.keys()].filter((i) => !Number.isNaN(timeline.values[i]));
  const pick = (all: ArrayLike<number>) => places.map((i) => all[i]!);
  const [timesS, values] = [
    Float64Array.from(pick(timeline.timesS)),
    Float64Array.from(pick(timeline.values)),
  ];
  return { ...timeline, timesS, values, rows: pick(timeline.rows), places };
}

function noteIntervals(table: Table, lengthsS: Float64Array, steady: boolean): void {
  if (!steady) {
    const fault = lengthsS.length === 1 ? 'has one row' : 'keeps no steady step';
    throw new InputError(
      `${table.path}: ${fault}, so its energy cannot be turned into power; set \`intervalMin\` to the minutes that a row covers`,
    );
  }
  const lengths = new Set((extent(lengthsS) as [number, number]).map(formatDuration));
  table.notes.push(`Energy per ${[...lengths].join(' to ')} was turned into power.`);
}

/** Turns codes for "no reading" into NaN, unless the load could have moved to that value from the one before. */
function withoutCodes(values: Float64Array): Float64Array {
  const isCode = (value: number) => Math.abs(value) >= 1 && CODE.test(String(value));
  const readings = values.filter((value) => !Number.isNaN(value) && !isCode(value));
  const moves = readings.subarray(1).map((value, i) => Math.abs(value - readings[i]!));
  const reach = REACH.times * (quantile(moves, REACH.quantile) ?? Infinity);
  const exports = readings.some((value) => value < 0);
  let previous = readings[0] ?? NaN;
  return values.map((value) => {
    if (isCode(value) && ((value < 0 && !exports) || Math.abs(value - previous) > reach)) return NaN;
    if (!Number.isNaN(value)) previous = value;
    return value;
  });
}
