import { InputError, suggest } from '../../aggregator/input/input-error.js';
import { isMissing } from '../series/numbers.js';
import {
  cellsOf,
  listColumns,
  numbersOf,
  plainName,
  quote,
  readTable,
  rowError,
  type Table,
} from '../series/table.js';
import { HOUSE_FIELDS, UNIT_FIELDS, type FleetSpec, type HomeRow } from './fleet-spec.js';

const QUANTITIES = { ...HOUSE_FIELDS, ...UNIT_FIELDS };
const FIELDS = [...(Object.keys(QUANTITIES) as (keyof typeof QUANTITIES)[]), 'optedOut'] as const;
const MASS_FIELDS = ['massCapacityKwhPerK', 'massCouplingKwPerK'] as const;

/** Reads a CSV with a row per home. Its columns are named like the fleet's fields, in any case and spacing. */
export function readFleetFile(path: string, spec: FleetSpec): { rows: HomeRow[]; notes: string[] } {
  const table = withoutTotals(readTable(path, spec));
  const fields = table.header.map((name) => FIELDS.find((field) => plainName(field) === plainName(name)));
  if (fields.every((field) => field === undefined)) {
    throw new InputError(
      `${path}: no column describes a home, among ${listColumns(table)}; name at least one of ${FIELDS.join(', ')}`,
    );
  }
  const rows = table.rows.map((): HomeRow => ({}));
  fields.forEach((field, column) => {
    if (field === undefined) noteUnused(table, column);
    else if (fields.indexOf(field) < column)
      throw new InputError(`${path}: two columns give ${field}; keep one`);
    else if (field === 'optedOut') readOptOuts(table, column, rows);
    else readQuantity(table, column, field, rows);
  });
  checkMass(table, spec, rows);
  return { rows, notes: table.notes };
}

/** A spreadsheet's closing rows would pass for homes. */
function withoutTotals(table: Table): Table {
  const isTotal = (row: readonly string[]) =>
    row.some((cell) => /^((grand )?totals?|sum|average|mean):?$/i.test(cell));
  const end = table.rows.findLastIndex((row) => !isTotal(row)) + 1;
  if (end === 0) throw new InputError(`${table.path}: has totals, but no row for a home`);
  if (end < table.rows.length)
    table.notes.push(`The totals from line ${table.lines[end]!} on were left out.`);
  return { ...table, rows: table.rows.slice(0, end) };
}

/** A column such as an address is harmless, but a misspelt one would silently lose its values. */
function noteUnused(table: Table, column: number): void {
  const name = table.header[column]!;
  if (cellsOf(table, column).every((cell) => cell === '')) return;
  const hint = suggest(name, FIELDS);
  table.notes.push(`The column ${quote(name)} was not used${hint.startsWith('did') ? `; ${hint}` : '.'}`);
}

function readQuantity(table: Table, column: number, field: keyof typeof QUANTITIES, rows: HomeRow[]): void {
  const { minimum = -Infinity, maximum = Infinity } = QUANTITIES[field];
  numbersOf(table, column).forEach((value, row) => {
    if (Number.isNaN(value)) return;
    if (value < minimum || value > maximum) {
      throw rowError(table, row, `${field} must be from ${minimum} to ${maximum}, but is ${value}`);
    }
    rows[row]![field] = value;
  });
}

function readOptOuts(table: Table, column: number, rows: HomeRow[]): void {
  cellsOf(table, column).forEach((cell, row) => {
    if (/^(1([.,]0+)?|true|t|yes|y|x)$/i.test(cell)) rows[row]!.optedOut = true;
    else if (/^(0([.,]0+)?|false|f|no|n)$/i.test(cell)) rows[row]!.optedOut = false;
    else if (!isMissing(cell))
      throw rowError(table, row, `optedOut must be yes or no, but is ${quote(cell)}`);
  });
}

/** A home has two nodes if the scenario says so or its row gives a mass, and then needs both values. */
function checkMass(table: Table, { house }: FleetSpec, rows: readonly HomeRow[]): void {
  rows.forEach((row, i) => {
    if (house.model === 'one-node' && MASS_FIELDS.every((field) => row[field] === undefined)) return;
    const missing = MASS_FIELDS.find((field) => (row[field] ?? house[field]) === undefined);
    if (missing) throw rowError(table, i, `a two-node home needs ${missing}; give it here or in fleet.house`);
  });
}
