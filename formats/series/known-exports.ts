// What some publishers' files leave unsaid. Each is known by its columns, and a user's options win over it.
import { plainName } from '../table/names.js';
import type { Table } from '../table/table.js';
import type { LoadOptions, WeatherOptions } from './options.js';

export interface KnownExport<Options> {
  name: string;
  /** Names of columns that it always has, as `plainName` gives them. */
  has: readonly string[];
  /** Its column of values is the first of these that the file has. */
  columns?: readonly string[];
  /** What its values look like, where the columns' names are too common to identify it. */
  value?: RegExp;
  /** Options that the publisher's values need, such as their unit. */
  options?: Options;
  /** Turns a cell of values into a plain number, or into nothing. */
  cell?: (text: string) => string;
  /** Hours from UTC, or `standard` for local standard time. */
  clock?: number | 'standard';
}

/** Tenths of a degree, and a quality code in which 2, 3, 6 and 7 are suspect or wrong. */
function isdTenths(text: string): string {
  const [, tenths, quality = ''] = /^([-+]?\d{1,4}),(\w)$/.exec(text) ?? [];
  if (tenths === undefined) return text;
  return tenths.endsWith('9999') || '2367'.includes(quality) ? '' : String(Number(tenths) / 10);
}

const tenths = (text: string) => (/^-?\d+$/.test(text) ? String(Number(text) / 10) : text);

export const KNOWN_WEATHER: readonly KnownExport<WeatherOptions>[] = [
  {
    name: 'NOAA ISD',
    has: ['date', 'tmp'],
    value: /^[-+]\d{4},\w$/,
    columns: ['tmp'],
    options: { unit: 'C' },
    cell: isdTenths,
    clock: 0,
  },
  {
    name: 'NOAA LCD',
    has: ['date', 'hourlydrybulbtemperature'],
    columns: ['hourlydrybulbtemperature'],
    clock: 'standard',
  },
  {
    name: 'DWD',
    has: ['stationsid', 'messdatum'],
    columns: ['tttu', 'tt10', 'tt', 'tmk'],
    options: { unit: 'C', missing: -999 },
    clock: 0,
  },
  {
    name: 'KNMI',
    has: ['stn', 'yyyymmdd', 't'],
    columns: ['t'],
    options: { unit: 'C' },
    cell: tenths,
    clock: 0,
  },
];

export const KNOWN_LOADS: readonly KnownExport<LoadOptions>[] = [
  {
    name: 'AEMO',
    has: ['settlementdate', 'totaldemand'],
    columns: ['totaldemand'],
    options: { unit: 'MW', stamp: 'end' },
    clock: 10,
  },
  { name: 'Enedis', has: ['horodate', 'valeur'], columns: ['valeur'], options: { stamp: 'end' } },
  { name: 'ERCOT', has: ['coast', 'east', 'north'], options: { unit: 'MW' } },
  {
    name: 'IESO',
    has: ['hour', 'ontariodemand'],
    columns: ['ontariodemand'],
    options: { unit: 'MW', stamp: 'end' },
    clock: -5,
  },
  {
    name: 'NESO',
    has: ['settlementperiod', 'nd', 'tsd'],
    columns: ['nd'],
    options: { unit: 'MW', timeZone: 'Europe/London' },
  },
  {
    name: 'SCE',
    has: ['energyconsumptiontimeperiodstart', 'delivered'],
    columns: ['delivered'],
    options: { unit: 'kWh' },
  },
  { name: 'NYISO', has: ['timezone', 'name', 'ptid'], options: { unit: 'MW' } },
];

export function recognise<Options>(table: Table, exports: readonly KnownExport<Options>[]) {
  const names = table.header.map(plainName);
  return exports
    .filter(({ has }) => has.every((name) => names.includes(name)))
    .map((known) => ({
      ...known,
      column: known.columns?.map((name) => names.indexOf(name)).find((i) => i >= 0),
    }))
    .find(
      ({ value, column = -1 }) =>
        !value || table.rows.slice(0, 50).some((row) => value.test(row[column] ?? '')),
    );
}
