// A record's readings as columns. A year has millions, and an object for each would take most of an evaluation's time.
import type { RecordReader } from '../record/reader.js';
import type { Reading } from '../record/rows.js';

/** A month at the usual period: long enough to judge readings by, and some tens of megabytes. */
const CHUNK_ROWS = 250_000;

/** Whole numbers are several times as quick to print and to parse. */
const SCALE = 1e6;
const SCALED = ['feederKw', 'otherKw', 'outdoorC'] as const;
const scaled = (column: string) => `CAST(${column} * ${SCALE} AS INTEGER)`;

const COLUMNS = {
  timeMs: 'time_ms',
  feederKw: scaled('feeder_kw'),
  otherKw: scaled('other_kw'),
  outdoorC: scaled('outdoor_c'),
  phase: 'phase',
  eventId: 'event_id',
  // The controller's baseline is needed only beside a limit, and decimals are slow to print and to parse.
  baselineKw: 'iif(limit_kw ISNULL, NULL, baseline_kw)',
  limitKw: 'limit_kw',
  suspectKw: 'suspect_kw',
  connected: 'connected',
} satisfies Record<keyof Reading, string>;

export type Columns = { [Name in keyof Reading]: Reading[Name][] };

const SELECT = `SELECT ${Object.entries(COLUMNS)
  .map(([name, column]) => `json_group_array(${column}) AS ${name}`)
  .join()} FROM (SELECT * FROM readings WHERE time_ms > ? ORDER BY time_ms LIMIT ${CHUNK_ROWS})`;

/** In order of time. `onProgress` hears only of a record that takes several chunks. */
export function* columnsOf(record: RecordReader, onProgress?: (share: number) => void): Generator<Columns> {
  const [last] = record.select<{ timeMs: number | null }>('SELECT max(time_ms) AS timeMs FROM readings');
  const lastMs = last!.timeMs ?? 0;
  for (let afterMs = -1, firstMs; afterMs < lastMs;) {
    const [texts] = record.select<Record<string, string>>(SELECT, afterMs);
    const entries = Object.entries(texts!).map(([name, json]) => [name, JSON.parse(json) as unknown]);
    const columns = Object.fromEntries(entries) as Columns;
    if (columns.timeMs.length === 0) return;
    for (const name of SCALED) columns[name] = columns[name].map((value) => value && value / SCALE);
    yield columns;
    const isWhole = firstMs === undefined && columns.timeMs.length < CHUNK_ROWS;
    firstMs ??= columns.timeMs[0]!;
    afterMs = columns.timeMs.at(-1)!;
    if (!isWhole) onProgress?.(Math.min((afterMs - firstMs) / (lastMs - firstMs), 1));
  }
}
