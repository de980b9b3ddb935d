// Chooses the column of a quantity.
import { least, max, range, sum } from 'd3-array';
import { InputError } from '../input/input-error.js';
import { narrow, quote, wordsOf } from '../table/names.js';
import { isNumber, markShownBy, parseNumber } from '../table/numbers.js';
import { listColumns, type Table } from '../table/table.js';
import { LABEL, type Quantity } from './quantity.js';

const SAMPLE_ROWS = 1000;
const ANY_VALUE = /\b(value|valeur|valor|wert|waarde|volume|quantity|state|reading)\b/;
const TOTAL = /\b(total\w*|sum|summe|gesamt|totaal)\b/;
/** A daily figure fills one row in 24 or fewer; an hourly one among quarter hours still counts. */
const SPARSE = 1 / 5;
/** A total matches its rounded parts to within this share, in more than this share of the rows. */
const ADDS_UP = { within: 0.005, ofRows: 0.8 };

export function chooseColumn(
  table: Table,
  timeColumns: readonly number[],
  quantity: Quantity<string>,
): number {
  const words = table.header.map(wordsOf);
  // Scattered by the golden ratio, since a fixed stride may meet only the rows of one hour or one series.
  const sample =
    table.rows.length <= SAMPLE_ROWS
      ? table.rows
      : range(SAMPLE_ROWS).map((i) => table.rows[Math.floor(((i * 0.618034) % 1) * table.rows.length)]!);
  const filled = words.map((_, i) => sample.filter((row) => isNumber(row[i])).length);
  const possible = range(words.length).filter(
    (i) => filled[i]! > 0 && !timeColumns.includes(i) && !quantity.others.test(words[i]!),
  );
  const has = (name: RegExp) => (i: number) => name.test(words[i]!);
  const measures = narrow(possible, [(i) => !LABEL.test(words[i]!)]);
  const named = measures.filter((i) => quantity.names.some((name) => name.test(words[i]!)));
  const unnamed = narrow(measures, [has(ANY_VALUE)]);
  const fullest = max(named, (i) => filled[i]) ?? 0;
  const fitting = narrow(named.length > 0 ? named : unnamed, [
    has(quantity.plain),
    (i) => filled[i]! >= SPARSE * fullest,
    ...quantity.lesser.map((name) => (i: number) => !has(name)(i)),
    (i) => quantity.small === true || quantity.unitIn(words[i]!) !== undefined,
    ...quantity.names.map(has),
  ]);
  const totals = measures.filter((i) => has(TOTAL)(i) && !fitting.includes(i)).slice(0, 5);
  const sets = [fitting, measures, ...totals.map((i) => [...fitting, i])];
  const total =
    quantity.small || fitting.length < 2 ? undefined : totalAmong(sample, [...fitting, ...totals], sets);
  const equals = total === undefined ? narrow(fitting, [has(quantity.wanted), has(TOTAL)]) : [total];
  if (equals.length === 0 || (named.length === 0 && equals.length > 1)) {
    throw new InputError(
      `${table.path}: no column with numbers is named as ${quantity.name}; set \`column\` to one of ${listColumns(table)}`,
    );
  }

  // Of "Zone 2" and "Zone 1", the lower number, so that the order of columns changes nothing.
  const stem = (i: number) => words[i]!.replace(/\d+/g, '');
  const best = least(
    equals.filter((i) => stem(i) === stem(equals[0]!)),
    (a, b) => words[a]!.localeCompare(words[b]!, 'en', { numeric: true }),
  )!;
  const rivals = (named.length > 0 ? named : unnamed).filter((i) => i !== best);
  if (rivals.length > 0) {
    table.notes.push(
      `The column ${quote(table.header[best]!)} was read. For ${listColumns(table, rivals)}, set \`column\`.`,
    );
  }
  return best;
}

/** The candidate that is the sum of the other columns of one of the sets, whatever it is called. */
function totalAmong(
  sample: Table['rows'],
  candidates: readonly number[],
  sets: readonly (readonly number[])[],
): number | undefined {
  const rows = sample.slice(0, 50);
  const mark = markShownBy(rows.flatMap((row) => candidates.map((i) => row[i] ?? ''))) ?? 'point';
  const numberAt = (row: readonly string[], i: number) => parseNumber(row[i] ?? '', mark) || 0;
  for (const columns of sets.filter(({ length }) => length > 2)) {
    const sums = rows.map((row) => sum(columns, (i) => numberAt(row, i)));
    // A total is half of the sum of itself and its parts.
    const isHalf = (i: number) => (row: readonly string[], r: number) =>
      sums[r]! > 0 && Math.abs((2 * numberAt(row, i)) / sums[r]! - 1) < ADDS_UP.within;
    const total = candidates.find(
      (i) => columns.includes(i) && rows.filter(isHalf(i)).length > ADDS_UP.ofRows * rows.length,
    );
    if (total !== undefined) return total;
  }
  return undefined;
}
