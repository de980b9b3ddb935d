// The zone that a file names: beside each time, in a column of its own, in the header or in a title.
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { wordsOf } from '../table/names.js';
import type { Table } from '../table/table.js';
import type { Stamp } from '../time/stamp.js';
import { fixedZone, type TimeZone } from '../time/time-zone.js';
import { clockNamedIn, type NamedClock } from '../time/zone-letters.js';
import { titleLines, titleValues } from './titles.js';

const ZONE_LABEL = /^(time ?zone( name)?|tz|zeitzone|fuseau( horaire)?|(utc|tz) offset)$/;
const IN_A_SENTENCE = /\b(?:time(?:s|stamps?)|dates|hours)\b.{0,30}?\b(?:in|are)\b(.*)/i;
/** A file has one zone, with one or two names. */
const MAX_MARKS = 4;

/** `offsetOf` a row is NaN unless the rows name different offsets, as EST and EDT do. */
export function statedZone(
  table: Table,
  timeColumns: readonly number[],
  stamps: readonly (Stamp | undefined)[],
  wallS: Float64Array,
  overridden: boolean,
): { zone: TimeZone | undefined; offsetOf: (row: number) => number } {
  const column = table.header.findIndex((name) => ZONE_LABEL.test(wordsOf(name)));
  const markOf = (row: number) => stamps[row]?.zoneMark ?? table.rows[row]![column]?.slice(0, 60) ?? '';
  const marks = new Set<string>();
  stamps.forEach((stamp, row) => stamp && marks.size <= MAX_MARKS && marks.add(markOf(row)));
  const clocks = new Map([...marks].map((mark) => [mark, clockNamedIn(mark)]));
  if (marks.size > 1 && marks.size <= MAX_MARKS && [...clocks.values()].every(Boolean)) {
    return { zone: undefined, offsetOf: (row) => clocks.get(markOf(row))?.zone.offsetS(wallS[row]!) ?? NaN };
  }

  // The marks are joined, since some files mark only the hour that comes twice, with both of a region's names.
  const named = [
    [...marks].join(' '),
    timeColumns.map((i) => table.header[i]!.replaceAll(/_(?![A-Z][a-z])/g, ' ')).join(' '),
    ...titleValues(table, ZONE_LABEL),
    ...titleLines(table).flatMap((line) => IN_A_SENTENCE.exec(line)?.[1] ?? []),
  ];
  const clock = offsetInTitles(table) ?? named.map(clockNamedIn).find(Boolean);
  const hasOffsets = stamps.every((stamp) => !stamp || stamp.offsetS !== undefined);
  const zone =
    overridden || !clock
      ? undefined
      : hasOffsets
        ? clock.region
          ? undefined
          : clock.zone
        : zoneOf(table, clock, wallS);
  return { zone, offsetOf: () => NaN };
}

/** Open-Meteo names a region too, but keeps this one offset through a clock change. */
function offsetInTitles(table: Table): NamedClock | undefined {
  const offsetS = titleValues(table, /^utc offset seconds$/)
    .map(Number)
    .find((value) => Math.abs(value) <= 14 * HOUR_S);
  return offsetS === undefined ? undefined : { zone: fixedZone(offsetS) };
}

/** `EST` is taken at its word, unless the times jump by an hour where its region's clocks do. */
function zoneOf(table: Table, { zone, region }: NamedClock, wallS: Float64Array): TimeZone {
  if (!region) return zone;
  const stepS = (row: number) => wallS[row]! - wallS[row - 1]!;
  const changesNear = (timeS: number) =>
    region.offsetS(timeS - DAY_S / 2) !== region.offsetS(timeS + DAY_S / 2);
  if (wallS.some((timeS, row) => Math.abs(stepS(row) - stepS(row - 1)) === HOUR_S && changesNear(timeS)))
    return region;
  if (zone.offsetS(0) !== 0 && wallS.some((timeS) => region.offsetS(timeS || 0) > zone.offsetS(timeS))) {
    table.notes.push(
      `The file names standard time, and was read as ${zone.name} in summer too. If its clocks changed, set \`timeZone\` to ${region.name}.`,
    );
  }
  return zone;
}
