// Splits text into rows of cells, within limits on their number.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../input/input-error.js';
import { DELIMITERS, findDelimiter, type Delimiter } from './delimiter.js';

const SAMPLE_LINES = 400;
const MAX_LINES = 1_500_000;
const MAX_CELLS = 16_000_000;
const MAX_LINE_LENGTH = 100_000;
/** The full parser is slow on each row that is wider or narrower than its first. */
const MAX_UNEVEN_ROWS = 150_000;

/** A file's trimmed cells, before its header is known. Blank rows are left out. */
export interface Grid {
  path: string;
  format: string;
  rows: string[][];
  /** The line of each row in the file, from 1. */
  lines: number[];
  delimiter: Delimiter;
  /** Text with no last line break may have been cut in a number. */
  ended: boolean;
  /** A last line that ends inside quotes. It is not among the rows. */
  cutLine?: number;
  notes: string[];
}

/** Refuses a table that has grown past the limits. */
export function checkSize(path: string, rowCount: number, cellCount = 0): void {
  if (rowCount > MAX_LINES) throw new InputError(`${path}: has more than the limit of ${MAX_LINES} lines`);
  if (cellCount > MAX_CELLS) throw new InputError(`${path}: has more than the limit of ${MAX_CELLS} cells`);
}

export function gridOf(whole: string, path: string, given?: Delimiter): Grid {
  // A logger that lost power may leave zero bytes at the end of its file.
  let end = whole.length;
  while (whole[end - 1] === '\0') end--;
  const text = whole.slice(0, end);
  if (text.slice(0, 1000).includes('\0')) {
    throw new InputError(`${path}: a binary file, and no xlsx workbook; save it as CSV or xlsx`);
  }
  if (/^\s*(<[!?a-z]|[[{]\s*["[{])/i.test(text.slice(0, 1000))) {
    throw new InputError(`${path}: holds HTML, XML or JSON, not a table; save it as CSV`);
  }
  const delimiter = given ?? findDelimiter(text.split('\n', SAMPLE_LINES).map((line) => line.slice(0, 2000)));
  const ended = /\n[ \t]*$/.test(text.slice(-100));
  return { path, format: 'CSV', ...splitRows(text, path, delimiter), delimiter, ended, notes: [] };
}

function splitRows(
  text: string,
  path: string,
  delimiter: Delimiter,
): Pick<Grid, 'rows' | 'lines' | 'cutLine'> {
  const mark = DELIMITERS[delimiter];
  const written = text.split('\n', MAX_LINES + 1);
  checkSize(path, written.length);
  const long = written.findIndex((line) => line.length > MAX_LINE_LENGTH);
  if (long >= 0) {
    throw new InputError(`${path}, line ${long + 1}: longer than the limit of ${MAX_LINE_LENGTH} characters`);
  }

  const rows: string[][] = [];
  const lines: number[] = [];
  let cellCount = 0;
  const add = (cells: readonly string[], line: number): null => {
    cellCount += cells.length;
    checkSize(path, 0, cellCount);
    const row = (delimiter === 'space' ? cells.filter(Boolean) : cells).map((cell) => cell.trim());
    if (row.some(Boolean)) {
      rows.push(row);
      lines.push(line);
    }
    return null;
  };

  // A full parser is ten times slower, and only quotes that hide a delimiter, a quote or a line break need one.
  const simplyQuoted = new RegExp(`(?<=^|[${mark}])[ =]?"([^"${mark}]*)" ?(?=$|[${mark}])`, 'g');
  const bare = written.map((line) => (line.includes('"') ? line.replace(simplyQuoted, '$1') : line));
  const first = bare.findIndex((line) => line.includes('"'));
  const end = bare.findLastIndex((line) => line.includes('"')) + 1;
  for (let i = 0; i < first; i++) add(bare[i]!.split(mark), i + 1);
  try {
    parse(written.slice(Math.max(0, first), end).join('\n'), {
      delimiter: mark,
      ltrim: delimiter !== 'space',
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      on_record(cells: string[], context) {
        if (context.invalid_field_length <= MAX_UNEVEN_ROWS) return add(cells, first + context.lines);
        throw new InputError(
          `${path}: over ${MAX_UNEVEN_ROWS} rows with quotes differ in width from line ${first + 1}; remove that line if it is a title`,
        );
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = Math.max(first, lines.at(-1) ?? 0) + 1;
    if (line === written.length) return { rows, lines, cutLine: line };
    throw new InputError(`${path}, line ${line}: a quote opens a cell here or below, and is never closed`);
  }
  for (let i = end; i < bare.length; i++) add(bare[i]!.split(mark), i + 1);
  return { rows, lines };
}

/** Whether the last row falls short of those before: in cells or, with no line break after it, in digits. */
export function isCutOff(rows: readonly (readonly string[])[], ended: boolean): boolean {
  const [last, ...before] = rows.slice(-21).reverse();
  if (!last || before.length === 0) return false;
  if (before.every((row) => row.length > last.length)) return true;
  const cell = last.at(-1)!;
  const others = before.map((row) => row[last.length - 1] ?? '').filter((other) => /^-?[\d.,]+$/.test(other));
  if (ended || others.length < 2 || !/^-?[\d.,]*$/.test(cell)) return false;
  if (/[-.,]$/.test(cell)) return !others.some((other) => /[.,]$/.test(other));
  const decimals = (number: string) => /[.,](\d*)$/.exec(number)?.[1]!.length ?? 0;
  // Some programs write "12" for 12.0, so only a kept trailing zero proves a fixed number of decimals.
  const fixed =
    others.every((other) => decimals(other) === decimals(others[0]!)) &&
    others.some((other) => /[.,]\d*0$/.test(other));
  if (fixed) return decimals(cell) < decimals(others[0]!);
  const size = (number: string) => Math.abs(parseInt(number));
  return decimals(cell) === 0 && others.slice(0, 3).every((other) => size(other) > 5 * size(cell));
}
