// One row a day, with a column for each of its intervals.
import { groups, range } from 'd3-array';
import { wordsOf } from '../../table/names.js';
import { checkSize } from '../../table/rows.js';
import type { Table } from '../../table/table.js';
import { parseClock, parseStamp } from '../../time/stamp.js';

const CLOCK = /\d\d?[:h]\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m\b|(?<![\d.])\d{4}(?!\d)/gi;
/** What may stand beside the number of an interval. `Zone 1` to `Zone 24` are no hours. */
const COUNTED =
  /^(|h|he|hh|hr|hour|hora|ora|heure|stunde|p|period|i|int|interval|q|t|v|val|value|[km]?wh?|ending|end|beginning|usage|load)$/;
const isDayLong = (count: number) =>
  [24, 48, 96, 144, 288].some((perDay) => Math.abs(count - perDay) <= perDay / 12);

/** The same table with a row for each interval, or as it is if it has another layout. */
export function unfoldDays(table: Table): Table {
  if (table.header.length < 23) return table;
  const found = clockColumns(table.header) ?? countedColumns(table.header);
  if (!found) return table;
  const { columns, labels, timeName, stem } = found;
  const outside = range(table.header.length).filter(
    (i) => i < Math.min(...columns) || i > Math.max(...columns),
  );
  // Of the other columns, a day's total or peak must not be taken for the values.
  const totals = /total|sum|daily|peak|max|min|mean|average|avg|\b[kmg]?wh?\b/;
  const kept = outside.filter((i) => !totals.test(wordsOf(table.header[i]!)));
  const hasTimeOfDay = (cell = '') => (parseStamp(cell)?.sinceMidnightS ?? 0) > 0 && cell.includes(':');
  const date = kept.find((i) => table.rows.slice(0, 5).some((row) => parseStamp(row[i] ?? '')));
  if (date !== undefined && table.rows.slice(0, 50).some((row) => hasTimeOfDay(row[date]))) return table;

  checkSize(table.path, table.rows.length * columns.length, table.rows.length * columns.length * kept.length);
  const rows: string[][] = [];
  const lines: number[] = [];
  table.rows.forEach((row, r) => {
    const day = kept.map((i) => row[i] ?? '');
    columns.forEach((column, n) => {
      if (!row[column]) return;
      rows.push([labels[n]!, row[column], ...day]);
      lines.push(table.lines[r]!);
    });
  });
  if (rows.length === 0) return table;
  const header = [timeName, `${stem} value`.trim(), ...kept.map((i) => table.header[i]!)];
  return { ...table, format: `${table.format}, a row a day`, header, rows, lines };
}

/** The first set of columns whose names differ only in `part`, and that are as many as a day's intervals. */
function familyOf(header: readonly string[], part: RegExp, fits: (stem: string) => boolean) {
  const stemOf = (i: number) => wordsOf(header[i]!.replace(part, ' ').replace(/\b(to|dst|[ab])\b/gi, ' '));
  const having = range(header.length).filter((i) => header[i]!.search(part) >= 0);
  return groups(having, stemOf).find(([stem, columns]) => isDayLong(columns.length) && fits(stem));
}

/** Such as `00:00-00:15`, `12:15 AM` or `kWh 0030`. Names that start after midnight are the intervals' ends. */
function clockColumns(header: readonly string[]) {
  const [stem = '', columns] =
    familyOf(header, CLOCK, (words) => !/quality|flag|status|qc/.test(words)) ?? [];
  if (!columns) return undefined;
  const labels = columns.map((i) => header[i]!.match(CLOCK)![0]);
  const clocks = labels.map((label) => parseClock(label)?.sinceMidnightS);
  if (clocks.includes(undefined) || !clocks.some((clockS) => clockS! > 80_000)) return undefined;
  const [first, last] = clocks[1]! < clocks[2]! ? [0, labels.length - 1] : [labels.length - 1, 0];
  if (clocks[first]! > 0 && clocks[last] === 0) labels[last] = '24:00';
  return {
    columns,
    stem,
    timeName: 'time',
    labels: labels.map((label) => label.replace(/^(\d\d)(\d\d)$/, '$1:$2')),
  };
}

/** Such as `1` to `48`, `HE1` to `HE25` or `hh_0` to `hh_47`. */
function countedColumns(header: readonly string[]) {
  const [stem = '', columns] =
    familyOf(header, /\d+/g, (words) => words.split(' ').every((word) => COUNTED.test(word))) ?? [];
  if (!columns) return undefined;
  const counts = columns.map((i) => Number(/\d+/.exec(header[i]!)![0]));
  const lowest = Math.min(...counts);
  if (lowest > 1 || counts.some((count) => count > columns.length)) return undefined;
  const labels = counts.map((count) => String(count + 1 - lowest));
  const unit = /\b[km]?wh?\b/.exec(stem)?.[0] ?? '';
  return { columns, labels, stem: unit, timeName: columns.length <= 26 ? 'hour ending' : 'period' };
}
