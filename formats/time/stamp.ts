// One date and time, as people and programs write it.
import { DAY_S, HOUR_S } from '../../shared/units.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface Stamp {
  /** Left as text, since only the whole column shows the order of day and month. */
  date: string;
  sinceMidnightS: number;
  offsetS: number | undefined;
  /** Letters such as EDT, or a zone's name, after the time. */
  zoneMark: string | undefined;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const STAMP = new RegExp(
  String.raw`^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?\.?[- /][a-z]{3,9}\.?[- /]\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})` +
    String.raw`(?:(?:T|_|,? +(?:at |- )?)(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?(?: ?([ap])\.?m\.?)?` +
    String.raw` ?(Z|UTC|GMT)?(?:([-+])([01]?\d):?([0-5]\d)?)?(?:[ [(]{1,2}([A-Z]{1,4}T|MES?Z|[A-Z]+/[\w/+-]+)[\])]?)?)?$`,
  'i',
);
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T :_]?(\d\d)(?::?(\d\d))?(?::?(\d\d))?(Z|[-+][\d:]+)?)?$/;
/** The day of 1 January 1970 in a spreadsheet's count. */
export const SPREADSHEET_EPOCH_DAYS = 25_569;

/** Rarer spellings, each with the one that STAMP reads. */
const RESPELLINGS: readonly [RegExp, string][] = [
  [/\s+/g, ' '],
  [/^'| (Uhr|hrs?|h)$/g, ''],
  [WEEKDAY, ''],
  [/(?<=\d)(st|nd|rd|th)\b/, ''],
  // The end of a range, and marks on an hour that comes twice.
  [/(?<=:\d\d) [-–] .*$/, ''],
  [/(?<=\d)[AB](?=:\d\d)|(?<=:\d\d) ?[*ABX]$/, ''],
  // 2024. 07. 15. 13:30 and 2024年7月15日 13:30.
  [/^(\d+)[.年] ?(\d+)[.月] ?(\d+)[.日]? ?/, '$1.$2.$3 '],
  [/^(\d{4})(\d\d)(\d\d) /, '$1-$2-$3 '],
  // As C and JavaScript print a date.
  [/^([a-z]{3} \d\d?) (\d\d:\S+(?: [A-Z]+)?) (\d{4})$/i, '$1 $3 $2'],
  [/(?<=[-+]\d{4}) \(.*\)$/, ''],
  // The time before the date.
  [/^(\d\d?:[\d:]+(?: ?[ap]m)?),? (.{6,})$/i, '$2 $1'],
];

export function parseStamp(text: string): Stamp | undefined {
  if (text.length > 80 || text.length < 5) return undefined;
  const match = STAMP.exec(text) ?? STAMP.exec(respell(text));
  if (!match) return undefined;
  const [
    ,
    date,
    hours = '0',
    minutes = '0',
    seconds = '0',
    half,
    utc,
    sign,
    offsetH,
    offsetMin = '0',
    zoneMark,
  ] = match;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const second = Number(seconds.replace(',', '.'));
  const sinceMidnightS = hour * HOUR_S + 60 * Number(minutes) + second;
  if (sinceMidnightS > DAY_S || Number(minutes) > 59 || second > 60 || (half && Number(hours) > 12)) {
    return undefined;
  }
  const offsetS = sign
    ? Number(`${sign}60`) * (60 * Number(offsetH) + Number(offsetMin))
    : utc
      ? 0
      : undefined;
  return { date: date!, sinceMidnightS, offsetS, zoneMark };
}

/** A time of day with no date. */
export function parseClock(text: string): Stamp | undefined {
  return text === '' ? undefined : parseStamp(`2000-01-01 ${text}`);
}

/** `13:30`, up to `24:00`. */
export function clockText(sinceMidnightS: number): string {
  const minutes = Math.round(sinceMidnightS / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':');
}

/** Rewrites the rarer forms so that STAMP reads them. */
function respell(text: string): string {
  const counted = Number(text.replace(',', '.'));
  const iso = (timeS: number) => new Date(1000 * timeS).toISOString();
  // Unix seconds, Unix milliseconds and a spreadsheet's days, each from about 1990 to 2090.
  if (counted > 6e8 && counted < 4e9) return iso(counted);
  if (counted > 6e11 && counted < 4e12) return iso(counted / 1000);
  if (counted > 30_000 && counted < 70_000) {
    return iso(Math.round((counted - SPREADSHEET_EPOCH_DAYS) * DAY_S)).slice(0, 19);
  }
  const [, year, month, day, hour = '00', minute = '00', second = '00', offset = ''] =
    COMPACT.exec(text) ?? [];
  if (year) return `${year}-${month!}-${day!}T${hour}:${minute}:${second}${offset}`;
  return RESPELLINGS.reduce((spelled, [rare, usual]) => spelled.replace(rare, usual), text).trim();
}

/** The wall time of a date's midnight, or NaN when it is no date. `order` is used only where the date is ambiguous. */
export function midnightS(date: string, order: DateOrder): number {
  const parts = date.split(/[-/., ]+/);
  if (parts.length !== 3) return NaN;
  const named = parts.findIndex((part) => /^[a-z]/i.test(part));
  const used = named >= 0 ? (named === 0 ? 'mdy' : 'dmy') : parts[0]!.length === 4 ? 'ymd' : order;
  const [y, m, d] = ['y', 'm', 'd'].map((field) => parts[used.indexOf(field)]!) as [string, string, string];
  const year = y.length === 2 ? Number(y) + (Number(y) < 70 ? 2000 : 1900) : Number(y);
  const month = named >= 0 ? MONTHS.indexOf(m.slice(0, 3).toLowerCase()) : Number(m) - 1;
  const midnight = new Date(Date.UTC(year, month, Number(d)));
  const valid = year >= 1000 && midnight.getUTCMonth() === month && d.length <= 2;
  return valid ? midnight.getTime() / 1000 : NaN;
}
