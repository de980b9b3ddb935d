// The time of each of a table's rows, as it is written.
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { quote } from '../table/names.js';
import { rowError, type Table } from '../table/table.js';
import { midnightS, parseClock, parseStamp, type DateOrder, type Stamp } from '../time/stamp.js';
import type { TimeZone } from '../time/time-zone.js';
import { isNumber } from '../table/numbers.js';
import { findDateOrder } from './date-order.js';
import type { SeriesOptions } from './options.js';
import { statedZone } from './stated-zone.js';
import { findTimeColumns, headingOf, isUtcHeading } from './time-columns.js';

export interface WrittenTimes {
  /** The columns that hold them. */
  columns: readonly number[];
  /** NaN for a row that holds no data, such as a total. */
  wallS: Float64Array;
  /** NaN where a time carries no offset. */
  offsetsS: Float64Array;
  /** Time to add once the wall time has been placed. */
  elapsedS?: Float64Array | undefined;
  /** From each row's start to its end, where the file gives both. */
  lengthsS?: Float64Array | undefined;
  /** The header, or days that run to 24:00, show that each time ends an interval. */
  marksEnds: boolean;
  /** The zone that the file names. */
  zone?: TimeZone | undefined;
  /** The times are in local standard time all year, in a zone that the file does not name. */
  standardTime?: boolean;
}

/** A year outside these is mistyped. */
const [EARLIEST_S, LATEST_S] = [Date.UTC(1900, 0) / 1000, Date.UTC(2201, 0) / 1000];

export function writtenTimes(table: Table, options: SeriesOptions): WrittenTimes {
  const { own, ends, inUtc } = findTimeColumns(table, options.timeColumn);
  const stamps = own.texts.map(parseStamp);
  const unreadable = (row: number, advice: string) =>
    rowError(table, row, `${quote(own.texts[row]!)} is not a date and time${advice}`);

  // A total, a footer or a row whose time is "NA" is left out. A row with a mistyped time is not.
  const last = stamps.findLastIndex(Boolean);
  const skipped = stamps.flatMap((stamp, row) => (stamp ? [] : row));
  const isMistyped = (row: number) =>
    row > last ? /^\d+[-/.]\d/.test(own.texts[row]!) : /^\d|^\S{0,9} ?\d+[-/.:]\d/.test(own.texts[row]!);
  const valued = skipped.filter((row) => row < last && table.rows[row]!.slice(1).some(isNumber));
  const wrong =
    last < 0 ? 0 : (skipped.find(isMistyped) ?? (2 * valued.length > last ? valued[0] : undefined));
  if (wrong !== undefined) throw unreadable(wrong, '; write it like 2018-07-15 14:00, or set `timeColumn`');
  if (skipped.length > 0) {
    table.notes.push(
      `Lines with no time were left out: ${skipped.length}, from line ${table.lines[skipped[0]!]!}.`,
    );
  }

  const heading = headingOf(table, own);
  const headed = /\bmm dd yy/.test(heading) ? 'mdy' : /\bdd mm yy/.test(heading) ? 'dmy' : undefined;
  const wallOf = wallReader(findDateOrder(table, stamps, options.dateOrder ?? headed));
  const wallS = Float64Array.from(stamps, wallOf);
  const invalid = stamps.findIndex((stamp, row) => stamp && Number.isNaN(wallS[row]));
  if (invalid >= 0) {
    throw unreadable(
      invalid,
      /^\d{4}/.test(stamps[invalid]!.date) ? '' : ' in the order of the other rows, or of `dateOrder`',
    );
  }

  const { zone, offsetOf } = statedZone(table, own.columns, stamps, wallS, options.timeZone !== undefined);
  const utcOffsetsS = inUtc && wallS.map((timeS, row) => timeS - wallOf(parseStamp(inUtc.texts[row]!)));
  const twinned = utcOffsetsS?.every(
    (offsetS, row) => !stamps[row] || (Math.abs(offsetS) <= 14 * HOUR_S && offsetS % 900 === 0),
  );
  const utc = isUtcHeading(heading);
  const offsetsS = Float64Array.from(
    stamps,
    (stamp, row) => stamp?.offsetS ?? (twinned ? utcOffsetsS![row]! : utc ? 0 : offsetOf(row)),
  );
  const lengthsS = ends && wallS.map((startS, row) => lengthS(stamps[row], startS, ends.texts[row]!, wallOf));
  return {
    columns: [...own.columns, ...(ends?.columns ?? []), ...(inUtc?.columns ?? [])],
    wallS,
    offsetsS,
    elapsedS: own.elapsedS,
    lengthsS,
    marksEnds: own.marksEnds === true || stamps.some((stamp) => stamp?.sinceMidnightS === DAY_S),
    zone,
    standardTime: /\b(lst|local standard)\b/.test(heading),
  };
}

type WallReader = (stamp: Stamp | undefined) => number;

function wallReader(order: DateOrder): WallReader {
  const midnights = new Map<string, number>();
  return (stamp) => {
    if (!stamp) return NaN;
    if (!midnights.has(stamp.date)) midnights.set(stamp.date, midnightS(stamp.date, order));
    const wallS = midnights.get(stamp.date)! + stamp.sinceMidnightS;
    return wallS >= EARLIEST_S && wallS < LATEST_S ? wallS : NaN;
  };
}

/** On the wall clock, unless both ends have offsets. An end that is a time of day may be on the next day. */
function lengthS(start: Stamp | undefined, startS: number, endText: string, wallOf: WallReader): number {
  const end = endText.length > 8 ? parseStamp(endText) : undefined;
  if (end) {
    const shiftS = (end.offsetS ?? NaN) - (start?.offsetS ?? NaN);
    return wallOf(end) - startS - (shiftS || 0);
  }
  const onClockS = (parseClock(endText)?.sinceMidnightS ?? NaN) - (start?.sinceMidnightS ?? NaN);
  return onClockS <= -HOUR_S ? onClockS + DAY_S : onClockS;
}
