// Zones as files name them: by letters such as EST, by a region, or by an offset.
import { IANAZone } from 'luxon';
import { HOUR_S } from '../../shared/units.js';
import { fixedZone, namedZone, type TimeZone } from './time-zone.js';

/** A region's zone, its standard hours from UTC, and its names for standard time, daylight time and both. */
const REGIONS: readonly [string, number, string, string, string][] = [
  ['Pacific/Honolulu', -10, 'HST', '', ''],
  ['America/Anchorage', -9, 'AKST', 'AKDT', ''],
  ['America/Los_Angeles', -8, 'PST', 'PDT', 'PT PPT PACIFIC'],
  ['America/Denver', -7, 'MST', 'MDT', 'MT MPT MOUNTAIN'],
  ['America/Chicago', -6, 'CST', 'CDT', 'CT CPT CENTRAL'],
  ['America/New_York', -5, 'EST', 'EDT', 'ET EPT EASTERN'],
  ['America/Halifax', -4, 'AST', 'ADT', ''],
  ['America/St_Johns', -3.5, 'NST', 'NDT', ''],
  ['Europe/London', 0, 'GMT', 'BST', ''],
  ['Europe/Lisbon', 0, 'WET', 'WEST', ''],
  ['Europe/Berlin', 1, 'CET MEZ', 'CEST MESZ', ''],
  ['Europe/Helsinki', 2, 'EET', 'EEST', ''],
  ['Australia/Perth', 8, 'AWST', '', ''],
  ['Asia/Tokyo', 9, 'JST KST', '', ''],
  ['Australia/Adelaide', 9.5, 'ACST', 'ACDT', ''],
  ['Australia/Sydney', 10, 'AEST', 'AEDT', ''],
  ['Pacific/Auckland', 12, 'NZST', 'NZDT', ''],
];

/** `region` is given beside a zone of standard time, whose letters are often written all year. */
export interface NamedClock {
  zone: TimeZone;
  region?: TimeZone;
}

/** The zone that a short text names, such as `Time (CET/CEST)`, `GMT-05:00` or `Europe/Rome`. */
export function clockNamedIn(text: string): NamedClock | undefined {
  const name = /\b[A-Z][a-z]+(\/[A-Z][\w-]+){1,2}/.exec(text)?.[0];
  if (name && IANAZone.isValidZone(name)) return { zone: namedZone(name) };
  const offset = /(?:^|UTC|GMT) ?([-+−](?:0?\d|1[0-4])(?::?[0-5]\d)?)(?![\d.])/i.exec(text)?.[1];
  if (offset && !/\)? \w+ time/i.test(text)) return { zone: namedZone(offset.replace('−', '-')) };

  const words = new Set(
    spelledOut(text)
      .toUpperCase()
      .split(/[^A-Z]+/),
  );
  const has = (names: string) => names !== '' && names.split(' ').some((word) => words.has(word));
  const [region, hours = 0, standard = '', daylight = '', both = ''] =
    REGIONS.find((row) => has(row[3])) ?? REGIONS.find((row) => has(row[2]) || has(row[4])) ?? [];
  if (!region) return words.has('UTC') ? { zone: fixedZone(0) } : undefined;
  const namesBothTimes = has(standard) ? has(daylight) : !has(daylight) && has(both);
  if (namesBothTimes) return { zone: namedZone(region) };
  if (has(daylight)) return { zone: fixedZone((hours + 1) * HOUR_S) };
  return { zone: fixedZone(hours * HOUR_S), region: namedZone(region) };
}

/** `Central European Time` becomes `CET`, and `Eastern Standard Time` `EST`. */
function spelledOut(text: string): string {
  return text
    .replace(/\b(?:[a-z]+ern|central|pacific|mountain|australian)(?: [a-z]+){1,3} time\b/i, (name) =>
      name.replace(/(\w)\w* ?/g, '$1'),
    )
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
}

/** The region whose clocks change, and whose standard time is this. */
export function regionAt(offsetS: number): string | undefined {
  return REGIONS.find(([, hours, , daylight]) => daylight !== '' && hours * HOUR_S === offsetS)?.[0];
}
