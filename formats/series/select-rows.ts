// Picks one series from a table that holds several in its rows.
import { extent, greatest, group, range, rollup } from 'd3-array';
import { InputError, suggest } from '../input/input-error.js';
import { listNames, narrow, quote, wordsOf } from '../table/names.js';
import { isMissing, isNumber } from '../table/numbers.js';
import { findColumn, keepRows, type Table } from '../table/table.js';
import { mayBeClockChange } from './clock-changes.js';
import type { Quantity } from './quantity.js';
import type { WrittenTimes } from './written-times.js';

/** Columns that tell series apart even where these share no time. */
const SERIES_NAME =
  /^(entity|statistic|station|sensor|device|meter|channel|series|nmi|topic|field|flow|units?|uom)( (id|name|number|suffix))?$/;
/** Columns that tell reports of one thing apart. */
const REPORT_NAME =
  /report ?type|source|quality|status|flag|\b(qc|dst|rem)\b|revis|estimated|version|call sign/;
/** Fewer shared times than this are stray repeats. */
const MIN_SHARED = 0.05;

/** The rows that meet each `COLUMN=VALUE`. If no cell equals the value, cells that contain its words match. */
export function applyWhere(whole: Table, where: string | readonly string[] = []): Table {
  return [where].flat().reduce((table, condition) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(condition)?.map((part) => part.trim()) ?? [];
    if (!name)
      throw new InputError(`\`where\` ${quote(condition)} is not COLUMN=VALUE; write it like Name=NORTH`);
    const column = findColumn(table, name);
    const labels = [...new Set(table.rows.map((row) => row[column] ?? ''))];
    const found = [
      (label: string) => label === value,
      (label: string) => label.toLowerCase() === value.toLowerCase(),
      (label: string) => /^#|\p{L}/u.test(label) && ` ${wordsOf(label)} `.includes(` ${wordsOf(value)} `),
    ].find((test) => labels.some(test));
    if (!found) {
      const choices = labels.slice(0, 50).map((label) => label.slice(0, 60));
      throw new InputError(
        `${table.path}: no row has ${quote(value)} in the column ${quote(table.header[column]!)}; ${suggest(value, choices)}`,
      );
    }
    const wanted = new Set(labels.filter(found));
    return keepRows(table, (row) => wanted.has(row[column] ?? ''));
  }, whole);
}

/**
 * The table without the series that are plainly not wanted, such as energy sent back, or undefined if it holds only
 * one. A choice between equals is the user's.
 */
export function dropOtherSeries(
  table: Table,
  times: WrittenTimes,
  valueColumn: number,
  quantity: Quantity<string>,
): Table | undefined {
  const rows = range(table.rows.length).filter(
    (row) => !Number.isNaN(times.wallS[row]) && isNumber(table.rows[row]![valueColumn]),
  );
  const others = range(table.header.length).filter(
    (i) => i !== valueColumn && !times.columns.includes(i) && !REPORT_NAME.test(wordsOf(table.header[i]!)),
  );
  const found = [
    ...bySharedTimes(table, times, rows, others, valueColumn),
    ...byName(table, times, rows, others),
  ].map((column) => {
    const labels = [...new Set(rows.map((row) => table.rows[row]![column] ?? ''))];
    const lacks = (name: RegExp) => (label: string) => !name.test(wordsOf(label));
    const kept = narrow(labels, [
      ...[quantity.others, ...quantity.lesser].map(lacks),
      (label) => /^total$/i.test(label),
    ]);
    return { column, name: table.header[column]!, labels, kept };
  });
  const settled = found.find(({ labels, kept }) => kept.length < labels.length);
  if (settled) {
    const { column, name, labels, kept } = settled;
    const wanted = new Set(kept);
    const dropped = labels.filter((label) => !wanted.has(label));
    table.notes.push(
      `Rows whose ${quote(name)} is ${listNames(dropped)} were left out. To read them, set \`where\`.`,
    );
    return keepRows(table, (row) => wanted.has(row[column] ?? ''));
  }
  if (!found[0]) return undefined;
  const { name, labels } = found[0];
  throw new InputError(
    `${table.path}: the column ${quote(name)} holds ${labels.length} series: ${listNames(labels)}; ` +
      `pick one with \`where\` ${quote(`${name}=${labels[0]!}`)}`,
  );
}

/** The columns with few values that tell apart the rows of one time: those of words first, then the most telling. */
function bySharedTimes(
  table: Table,
  times: WrittenTimes,
  rows: readonly number[],
  columns: readonly number[],
  valueColumn: number,
): number[] {
  const { wallS, offsetsS, elapsedS } = times;
  const timeOf = (row: number) => wallS[row]! - (offsetsS[row] || 0) + (elapsedS?.[row] ?? 0);
  if (columns.length === 0 || rows.every((row, i) => i === 0 || timeOf(row) > timeOf(rows[i - 1]!)))
    return [];
  const labelsOf = (column: number, some: readonly number[]) =>
    new Set(some.map((row) => table.rows[row]![column]));
  const shared = [...group(rows, timeOf).values()].filter(
    (same) => labelsOf(valueColumn, same).size > 1 && !mayBeClockChange(wallS[same[0]!]!, 'back'),
  );
  const most = greatest(shared, (same) => same.length)?.length ?? 0;

  const sharing = shared.flat();
  if (sharing.length < MIN_SHARED * rows.length) return [];
  return (
    columns
      .map((column) => ({ column, labels: labelsOf(column, sharing) }))
      // A tariff may split each series in two or three. Decimals are another measurement, and no name.
      .filter(({ labels }) => labels.size > 1 && labels.size <= 3 * most)
      .filter(({ labels }) => ![...labels].some((label) => /^-?\d*[.,]\d+$/.test(label ?? '')))
      .map(({ column, labels }) => ({
        column,
        isWords: [...labels].every((label) => label && !isNumber(label)),
        told: shared.filter((same) => labelsOf(column, same).size > 1).length,
      }))
      .filter(({ told }) => 2 * told > shared.length)
      .sort((a, b) => Number(b.isWords) - Number(a.isWords) || b.told - a.told)
      .map(({ column }) => column)
  );
}

/** The columns that name series whose times overlap. A meter that takes over from another continues the same series. */
function byName(
  table: Table,
  { wallS }: WrittenTimes,
  rows: readonly number[],
  columns: readonly number[],
): number[] {
  return columns.filter((column) => {
    if (!SERIES_NAME.test(wordsOf(table.header[column]!))) return false;
    const labelled = rows.filter((row) => !isMissing(table.rows[row]![column] ?? ''));
    const spans = rollup(
      labelled,
      (own) => extent(own, (row) => wallS[row]) as [number, number],
      (row) => table.rows[row]![column]?.toLowerCase(),
    );
    const inOrder = [...spans.values()].sort(([a], [b]) => a - b);
    return inOrder.some(
      ([firstS], i) => i > 0 && (firstS < inOrder[i - 1]![1] || firstS === inOrder[i - 1]![0]),
    );
  });
}
