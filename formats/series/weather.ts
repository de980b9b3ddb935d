import { mean } from 'd3-array';
import { DAY_S } from '../../shared/units.js';
import { InputError } from '../input/input-error.js';
import { quote } from '../table/names.js';
import { rowError, type Table } from '../table/table.js';
import type { TimeZone } from '../time/time-zone.js';
import { KNOWN_WEATHER } from './known-exports.js';
import { openSeries } from './open.js';
import type { WeatherOptions } from './options.js';
import { TEMPERATURE, type TemperatureUnit } from './quantity.js';
import { readColumn } from './read-column.js';
import type { SeriesFile } from './series.js';
import { toSeriesFile, toTimeline } from './timeline.js';
import { recogniseWeather } from './weather-formats.js';

/** Two reports at one time that differ by more are not of the same air. */
const REPORTS_DIFFER_K = 5;
const [COLDEST_C, HOTTEST_C] = [-70, 60];
/** A column with no unit and a higher mean is probably in Fahrenheit. */
const HOTTEST_MEAN_C = 40;
const TO_CELSIUS = {
  C: (value: number) => value,
  F: (value: number) => (value - 32) / 1.8,
  K: (value: number) => value - 273.15,
};

/**
 * Outdoor temperature in °C. Times with no zone of their own are
 * read in `fallbackZone`, the clock of the files that this one is used with.
 */
export function readWeather(path: string, options: WeatherOptions = {}, fallbackZone?: TimeZone): SeriesFile {
  return weatherOf(openSeries(path, options), options, fallbackZone);
}

export function weatherOf(whole: Table, given: WeatherOptions = {}, fallbackZone?: TimeZone): SeriesFile {
  const layout = recogniseWeather(whole);
  const read = readColumn<TemperatureUnit, WeatherOptions>(
    layout.table,
    TEMPERATURE,
    KNOWN_WEATHER,
    given,
    layout.timesOf,
  );
  const { table, times, name, values, options } = read;
  const known = read.unit ?? layout.unit ?? unitOfLcd(table, read.column);
  const unit = known ?? 'C';
  const valuesC = values.map((value, row) => {
    const valueC = TO_CELSIUS[unit](value);
    if (!(valueC < COLDEST_C || valueC > HOTTEST_C)) return valueC;
    // Codes such as 99.9 and -9999. If 99 is really a hot day in °F, other rows raise the error below.
    if (/^-?99+0*(\.9+)?$/.test(String(value))) return NaN;
    throw rowError(
      table,
      row,
      `${value} in the column ${quote(name)} is no outdoor temperature in ${unit === 'K' ? 'K' : `°${unit}`}; ` +
        'set `unit` to C, F (Fahrenheit) or K, or if it stands for no reading, set `missing` to it',
    );
  });
  if (!known) {
    if (mean(valuesC)! > HOTTEST_MEAN_C) {
      throw new InputError(
        `${table.path}: the column ${quote(name)} states no unit, and looks like Fahrenheit; set \`unit\` to C or F`,
      );
    }
    table.notes.push(`The column ${quote(name)} states no unit, and was read as °C. If not, set \`unit\`.`);
  }

  const oneYearS = asOneYear(times.wallS, layout.zone !== undefined);
  const written = { ...times, wallS: oneYearS ?? times.wallS, zone: layout.zone ?? times.zone };
  const timeline = toTimeline(table, written, valuesC, {
    ...options,
    fallbackZone,
    tolerance: REPORTS_DIFFER_K,
  });
  return toSeriesFile(table, timeline, options, { column: name, unit, typicalYear: !!oneYearS });
}

/** NOAA's Local Climatological Data comes in whole degrees Fahrenheit, or in tenths of a degree Celsius. */
function unitOfLcd(table: Table, column: number): TemperatureUnit | undefined {
  if (table.format !== 'NOAA LCD') return undefined;
  if (table.rows.some((row) => /[.,]/.test(row[column] ?? ''))) return undefined;
  table.notes.push(
    'The file states no unit. Its whole degrees were read as °F, as NOAA gives them. If not, set `unit`.',
  );
  return 'F';
}

/** The times moved into one year, if they form a typical year: months in order, but from different years. */
function asOneYear(wallS: Float64Array, mayBePart: boolean): Float64Array | undefined {
  if (!wallS.some((timeS, i) => Math.abs(timeS - wallS[i - 1]!) > 300 * DAY_S)) return undefined;
  for (const year of [2001, 2000]) {
    const moved = wallS.map((timeS, i) => {
      if (Number.isNaN(timeS)) return NaN;
      // A day's last midnight belongs to that day, whose year may be a leap year or the one before.
      const beforeS =
        i > 0 && timeS % DAY_S === 0 && timeS - wallS[i - 1]! <= DAY_S && timeS > wallS[i - 1]! ? 1 : 0;
      return new Date((timeS - beforeS) * 1000).setUTCFullYear(year) / 1000 + beforeS;
    });
    const known = moved.filter((timeS) => !Number.isNaN(timeS));
    const inOrder = known.every((timeS, i) => i === 0 || timeS > known[i - 1]!);
    if (inOrder && (mayBePart || known.at(-1)! - known[0]! > 360 * DAY_S)) return moved;
  }
  return undefined;
}
