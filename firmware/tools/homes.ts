// A batch of homes: a table whose rows are each laid over one device file.
import { InputError, suggest } from '../../formats/input/input-error.js';
import { plainName, quote } from '../../formats/table/names.js';
import { findColumn, keepRows, readTable, rowError, type Table } from '../../formats/table/table.js';
import type { SettingsError } from '../section.js';
import { checkSettings, type Settings } from '../settings.js';
import type { Password } from './device-file.js';
import { readSettings } from './visit.js';

export interface EnrolledHome {
  readonly name: string;
  readonly settings: Settings;
}

const MAX_HOMES = 10_000;
/** Fields that stay text even when they look like a number. */
const TEXT = /^(feeder|timeServer|wifi\.|broker\.)/;
/** A whole cell, such as `Total`, `Grand total:` or `Total: 12 homes`. `Total Fitness` is an address. */
const TOTAL =
  /^(grand |sub-? ?)?(totals?|sum|count|average|mean)( (of )?(homes|rows))?[\s:(]*(\d+( homes| rows)?\)?)?$/i;

/** Checks every home's settings, so that a batch does not stop halfway. */
export function readHomes(deviceFile: string, homesFile: string, without?: readonly Password[]) {
  const table = withoutTotals(readTable(homesFile, { isName: (cell) => plainName(cell) === 'home' }));
  if (table.rows.length > MAX_HOMES) throw new InputError(`${homesFile}: has more than ${MAX_HOMES} homes`);
  const homeColumn = findColumn(table, 'home');
  const fields = table.header.map((name) => fieldNamed(name, homesFile));
  const repeated = fields.find((field, column) => field !== undefined && fields.indexOf(field) !== column);
  if (repeated !== undefined) throw new InputError(`${homesFile}: has two columns for ${repeated}`);

  const names = new Set<string>();
  const homes = table.rows.map((row, i): EnrolledHome => {
    const name = row[homeColumn] ?? '';
    if (!/^[\p{L}\p{N}#]\P{Cc}{0,99}$/u.test(name))
      throw rowError(
        table,
        i,
        'a home needs a name on one line, of up to 100 characters, that begins with a letter or a digit',
      );
    if (names.has(name)) throw rowError(table, i, `the home ${JSON.stringify(name)} is listed twice`);
    names.add(name);
    const given = fields.flatMap((field, column) =>
      field && row[column] ? [[field, valueOf(field, row[column])] as const] : [],
    );
    // A row that names its own network must not inherit the device file's Wi-Fi password.
    const overlay = {
      ...(given.some(([field]) => field === 'wifi.ssid') && { 'wifi.password': undefined }),
      ...Object.fromEntries(given),
    };
    try {
      return { name, settings: readSettings(deviceFile, { overlay, without }) };
    } catch (error) {
      throw error instanceof InputError ? rowError(table, i, `laid over ${error.message}`) : error;
    }
  });
  const unused = table.header.filter((_, column) => column !== homeColumn && !fields[column]);
  const notes =
    unused.length > 0
      ? [`These columns are not settings, and were passed over: ${JSON.stringify(unused)}.`]
      : [];
  return { homes, notes: [...table.notes, ...notes] };
}

/** A total's label stands under `home`, or in the first column with at most a count under `home`. */
function withoutTotals(table: Table): Table {
  const homeColumn = findColumn(table, 'home');
  function isTotal(row: readonly string[]): boolean {
    const name = row[homeColumn] ?? '';
    return TOTAL.test(/^\d*$/.test(name) ? row[0]! : name);
  }
  const lines = table.lines.filter((_, i) => isTotal(table.rows[i]!));
  if (lines.length > 0)
    table.notes.push(`Lines that hold a total, not a home, were left out: ${lines.join(', ')}.`);
  return keepRows(table, (row) => !isTotal(row));
}

/** `Wi-Fi SSID` names `wifi.ssid`. Other columns are ignored, but a misspelt one such as `wifi.sid` is an error. */
function fieldNamed(column: string, file: string): string | undefined {
  const parts = namesKnownIn({ '?': 0 }).filter((part) => part !== 'version');
  const fields = parts.flatMap((part) => {
    const names = namesKnownIn({ [part]: { '?': 0 } });
    return names.length > 0 ? names.map((name) => `${part}.${name}`) : part;
  });
  const field = fields.find((known) => plainName(known) === plainName(column));
  if (field !== undefined || !parts.some((part) => column.toLowerCase().startsWith(`${part}.`))) return field;
  throw new InputError(`${file}: the column ${quote(column)} is not a setting; ${suggest(column, fields)}`);
}

/** Finds a section's field names from the error that `checkSettings` throws for an unknown one. */
function namesKnownIn(probe: object): readonly string[] {
  try {
    checkSettings(probe);
    return [];
  } catch (error) {
    return (error as SettingsError).unknown?.choices ?? [];
  }
}

function valueOf(field: string, cell: string): unknown {
  if (TEXT.test(field)) return cell;
  if (/^(true|false)$/i.test(cell)) return cell.toLowerCase() === 'true';
  // The comma in "1,800" may mark decimals or thousands, so that stays text and is refused.
  const number = Number(cell.replace('−', '-').replace(/,(?!\d{3}$)/, '.'));
  return Number.isNaN(number) ? cell : number;
}
