// Finds a table's header among its first rows.
import { greatest, mode } from 'd3-array';
import { parseStamp } from '../time/stamp.js';
import { isMissing } from './numbers.js';

type Row = readonly string[];

const FIGURE =
  /^(\P{L}*\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun).*\d{4})/iu;
/** What a logger writes under a column's name: its unit, or how it was sampled. */
const UNIT =
  /^[[(]?(-|%|(°|º|deg ?)?[cfk]|[kmg]?(wh?|va(rh?)?)|utc|ts|rn|avg|smp|tot|[ymdhs:/ -]{5,}|\w+\/[\w^²]+)[\])]?$/i;
/** The header of a table with one row a day holds figures itself: a time or a number for each of a day's hours. */
const MIN_HOURS = 23;

export const isFigure = (cell = '') => FIGURE.test(cell.slice(0, 80));
export const isComment = ([first = '']: Row) => first === '#' || first.startsWith('# ');
const isWord = (cell = '') => !isFigure(cell) && !isMissing(cell);

/** `header` is undefined when there is none. */
interface Layout {
  header: string[] | undefined;
  titleRows: number;
  firstRow: number;
}

/**
 * Finds the header above the rows of figures. If `isName` knows none of its cells, takes the first row with a known
 * name.
 */
export function findHeader(rows: readonly Row[], isName: (cell: string) => boolean = () => false): Layout {
  const layout = layoutByFigures(rows);
  const at = layout.header?.some(isName) ? -1 : rows.findIndex((row) => !isComment(row) && row.some(isName));
  return at < 0 ? layout : { header: [...rows[at]!], titleRows: at, firstRow: at + 1 };
}

/** The rows of data are those with figures, and times, where most rows have them. The header is above them. */
function layoutByFigures(rows: readonly Row[]): Layout {
  const figured = rows.filter((row) => !isComment(row) && row.some(isFigure));
  const later = figured.slice(figured.length >> 1);
  // In a short file the later half still holds titles, which are narrower than the rows of data.
  const width = mode(later.toReversed(), (row) => row.length);
  const body = later.filter((row) => row.length >= width);
  const inMost = (test: (cell: string) => boolean) => (i: number) =>
    2 * body.filter((row) => test(row[i] ?? '')).length > body.length;
  const isDate = (cell = '') => parseStamp(cell) !== undefined;
  const columns = (greatest(body, (row) => row.length) ?? []).map((_, i) => i).filter(inMost(isFigure));
  const dated = [...columns.slice(0, 20), ...columns.slice(-3)].find(inMost(isDate));
  const figures = (row: Row) => columns.filter((i) => isFigure(row[i])).length;
  const spans = (row: Row) => columns.length === 1 || row.slice(1).some((cell) => cell !== '');
  const isNames = (row: Row) =>
    spans(row) && (figures(row) === 0 || (figures(row) >= MIN_HOURS && isWord(row[dated ?? columns[0]!])));
  const covers = (row: Row) => row.length > columns.at(-1)!;
  const isHeader = (row: Row = []) =>
    !isComment(row) && covers(row) && spans(row) && columns.every((i) => isWord(row[i]));
  // One row of figures between two different headers describes the site.
  const isTitle = (at: number) =>
    dated !== undefined &&
    isHeader(rows[at + 1]) &&
    rows[at + 1]!.join() !== rows[at - 1]?.join() &&
    rows.length > at + 3;
  const data = rows.findIndex(
    (row, at) =>
      !isComment(row) &&
      !isTitle(at) &&
      2 * figures(row) > columns.length &&
      !columns.some((i) => isWord(row[i])) &&
      (dated === undefined || isDate(row[dated])),
  );
  if (data < 0) return { header: rows[0]?.slice(), titleRows: 0, firstRow: 1 };

  // An EPW file has no header, but keyword lines that end with this one.
  const periods = rows.findIndex(([first]) => first?.toUpperCase() === 'DATA PERIODS') + 1;
  if (periods > 0) return { header: undefined, titleRows: periods, firstRow: periods };

  const likeliestFirst = [
    (row: Row) => !isComment(row) && covers(row) && isNames(row),
    (row: Row) => !isComment(row) && covers(row) && spans(row) && isWord(row[columns[0]!]),
    (row: Row) => !isComment(row) && isNames(row),
    (row: Row) => (isComment(row) ? covers(row) && isNames(row) : spans(row) && isWord(row[columns[0]!])),
  ];
  const above = rows.slice(0, data);
  const at = likeliestFirst.map((test) => above.findLastIndex(test)).find((i) => i >= 0);
  if (at === undefined) {
    const first = Math.max(
      0,
      rows.findIndex((row) => row.length > 1 && figures(row) > 0),
    );
    return { header: undefined, titleRows: first, firstRow: first };
  }
  return { ...withUnits(rows, at, isNames), firstRow: at + 1 };
}

/** A row of units under the names is joined to them. Some loggers write two such rows. */
function withUnits(rows: readonly Row[], at: number, isNames: (row: Row) => boolean) {
  const isUnits = (row: Row, names: Row) => {
    const cells = row.filter(Boolean);
    const units = cells.filter((cell) => UNIT.test(cell)).length;
    return units === cells.length || (2 * units > cells.length && names.filter(Boolean).length >= row.length);
  };
  let top = at;
  while (top > 0 && at - top < 2 && isNames(rows[top - 1]!) && isUnits(rows[top]!, rows[top - 1]!)) top--;
  const header = rows[top]!.map((name, i) =>
    rows
      .slice(top + 1, at + 1)
      .reduce((joined, row) => (row[i] ? `${joined} (${row[i]})` : joined), name.replace(/^# +/, '')),
  );
  return { header, titleRows: top };
}
