import type { StatementSyncInstance as Statement } from '@photostructure/sqlite';
import { statSync } from 'node:fs';
import { messageOf } from '../../formats/input/input-error.js';
import { IN_MEMORY } from '../config/config.js';
import type { Published } from '../link/publisher.js';
import { inTransaction, openDatabase, recordError, type Database } from './database.js';
import { lockRecord } from './lock.js';
import { RecordReader } from './reader.js';
import type { About, Action, EventRow, Step } from './rows.js';
import { SUMMARY_SPANS_MS } from './schema.js';

/** Rows kept in memory while the record cannot be written: some hours' worth. Past that, the oldest go. */
const MAX_BACKLOG = 20_000;
/** Rows that leave a table at a time. Few, so that a shorter retention never holds up the loop. */
const PRUNE_ROWS = 10;
/** The age of the record is counted in its longest summaries. */
const AGE_SPAN_MS = SUMMARY_SPANS_MS[0]!;
/** Counting the summaries takes some milliseconds, so it is done once in this many flushes. */
const FLUSHES_PER_COUNT = 30;

const SQL = {
  state: 'INSERT OR REPLACE INTO state VALUES (@name, @json)',
  reading: `INSERT INTO readings VALUES (@timeMs, @feederKw, @otherKw, @outdoorC, @baselineKw, @limitKw, @phase,
    @eventId, @suspectKw, @connected, @askedKw, @deliveredKw, @errorKw, @verdict)`,
  broadcast: `INSERT INTO broadcasts VALUES (@sequence, @timeMs, @issuedAtMs, @lifetimeS, @returnWindowS,
    @offRate, @onRate, @shedRate, @boostRate, @cutRate, @hottestFirstPerK, @sent)`,
  event: `INSERT OR REPLACE INTO events
    VALUES (@id, @source, @key, @name, @startMs, @endMs, @priority, @terms, @outcome, @outcomeMs, @note)`,
  action: 'INSERT INTO actions VALUES (@timeMs, @actor, @action, @detail)',
};

const oldest = (table: string) =>
  `DELETE FROM ${table} WHERE rowid IN
     (SELECT rowid FROM ${table} WHERE time_ms < @beforeMs ORDER BY time_ms LIMIT ${PRUNE_ROWS})`;
const BEFORE_READINGS = 'min(@beforeMs, (SELECT min(time_ms) FROM readings))';
const PRUNE = [
  oldest('readings'),
  oldest('broadcasts'),
  `DELETE FROM actions WHERE time_ms < ${BEFORE_READINGS}`,
  `DELETE FROM events WHERE end_ms < ${BEFORE_READINGS} AND id < (SELECT max(id) FROM events)`,
  ...SUMMARY_SPANS_MS.map(
    (spanMs) =>
      `DELETE FROM summaries WHERE span_ms = ${spanMs} AND time_ms <= ${BEFORE_READINGS} - ${spanMs}`,
  ),
];

/** What to write, all or nothing. */
export interface Changes {
  state?: Record<string, unknown>;
  events?: readonly EventRow[];
  actions?: readonly Action[];
  readings?: readonly Step[];
  broadcasts?: readonly (Published & { timeMs: number })[];
}

type Write = [Statement, object];

export function openRecordWriter(path: string, about: About): RecordWriter {
  const unlock = path === IN_MEMORY ? () => undefined : lockRecord(path);
  let db: Database | undefined;
  try {
    db = openDatabase(path, 'write');
    const record = new RecordWriter(path, db, unlock);
    record.checkFeeder(about.feeder);
    record.commit({ state: { about } });
    return record;
  } catch (error) {
    db?.close();
    unlock();
    throw recordError(path, error);
  }
}

/** The record, opened for writing and locked against other aggregators. */
export class RecordWriter extends RecordReader {
  readonly #sql: Record<keyof typeof SQL, Statement>;
  readonly #prune: Statement[];
  readonly #unlock: () => void;
  readonly #openedInode = this.#inode();
  /** What is not written yet: rows in order, and the latest of each state and event. */
  #backlog = emptyBacklog();
  /** Why the last write failed, if it did. */
  fault: string | undefined;
  /** Set where the record was found damaged when it was opened. Control goes on, as far as the record lets it. */
  readonly damage = this.findDamage();
  #flushes = 0;
  #keptFromMs = 0;

  constructor(path: string, db: Database, unlock: () => void) {
    super(path, db);
    this.#unlock = unlock;
    // The loop must not wait for another program's transaction.
    db.exec('PRAGMA busy_timeout = 50; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -2000');
    // A slow reader makes the write-ahead log grow; this shrinks it again.
    db.exec(`PRAGMA journal_size_limit = ${2 ** 23}`);
    const prepared = Object.entries(SQL).map(([name, sql]) => [name, db.prepare(sql)]);
    this.#sql = Object.fromEntries(prepared) as Record<keyof typeof SQL, Statement>;
    this.#prune = PRUNE.map((sql) => db.prepare(sql));
  }

  /** Writes through to the disk, or throws and changes nothing. */
  commit(changes: Changes): void {
    if (!this.writeThrough(changes)) throw new Error(this.fault);
  }

  /** As `commit`, but returns false instead of throwing. Staged changes are written too. */
  writeThrough(changes: Changes = {}): boolean {
    this.db.exec('PRAGMA synchronous = FULL');
    this.#write([...this.#updates(changes.state, changes.events), ...this.#inserts(changes)]);
    this.db.exec('PRAGMA synchronous = NORMAL');
    return this.fault === undefined;
  }

  /** Never throws: what cannot be written now goes with the next write that succeeds. */
  append(changes: Changes): void {
    this.stage(changes);
    this.#write([]);
  }

  /** Holds changes for the next write. */
  stage(changes: Changes): void {
    const { rows, state, events } = this.#backlog;
    Object.assign(state, changes.state);
    for (const event of changes.events ?? []) events.set(event.id, event);
    if (rows.push(...this.#inserts(changes)) > MAX_BACKLOG) rows.splice(0, MAX_BACKLOG / 10);
  }

  /**
   * Writes what is staged, and deletes a little of what is too old. Never throws. Only time that was recorded
   * makes a row old, so a clock that leaps years ahead deletes nothing. Nor is a damaged record deleted from.
   */
  flush(nowMs: number, retentionMs: number): void {
    if (this.#flushes++ % FLUSHES_PER_COUNT === 0) this.#keptFromMs = this.#recordedSince(retentionMs);
    const beforeMs = Math.min(this.#keptFromMs, nowMs - retentionMs);
    this.#write(this.damage ? [] : this.#prune.map((statement) => [statement, { beforeMs }]));
  }

  lastReadingMs(): number {
    return this.#highest('time_ms', 'readings');
  }

  lastSequence(): number {
    return this.#highest('sequence', 'broadcasts');
  }

  lastEventId(): number {
    return this.#highest('id', 'events');
  }

  override selectEvents(clauses: string, ...values: (string | number)[]): EventRow[] {
    return super.selectEvents(clauses, ...values).map((event) => this.#backlog.events.get(event.id) ?? event);
  }

  override close(): void {
    if (!this.db.isOpen) return;
    // The binding keeps the file open until its statements are collected. This makes the file whole without its log.
    this.#attempt(() => this.db.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
    super.close();
    this.#unlock();
  }

  #inode(): number | undefined {
    return this.path === IN_MEMORY ? undefined : statSync(this.path, { throwIfNoEntry: false })?.ino;
  }

  /** The time since which `spanMs` has been recorded; 0 if the record holds less. */
  #recordedSince(spanMs: number): number {
    const sql = `SELECT time_ms FROM summaries WHERE span_ms = ${AGE_SPAN_MS} ORDER BY time_ms DESC LIMIT 1 OFFSET ?`;
    try {
      const [row] = this.select<{ time_ms: number }>(sql, Math.ceil(spanMs / AGE_SPAN_MS));
      return row?.time_ms ?? 0;
    } catch {
      return 0;
    }
  }

  #highest(column: string, table: string): number {
    const [row] = this.select<{ highest: number | null }>(`SELECT max(${column}) AS highest FROM ${table}`);
    return row?.highest ?? 0;
  }

  #write(more: readonly Write[]): void {
    const { rows, state, events } = this.#backlog;
    this.#attempt(() => {
      // SQLite would go on writing to a file that nobody can open again.
      if (this.#inode() !== this.#openedInode) throw new Error('it was removed or replaced; restart loadmix');
      const writes = [...this.#updates(state, [...events.values()]), ...rows, ...more];
      inTransaction(this.db, () => writes.forEach(([statement, values]) => statement.run(values)));
      this.#backlog = emptyBacklog();
    });
  }

  #attempt(write: () => void): void {
    try {
      write();
      this.fault = undefined;
    } catch (error) {
      this.fault = `the record cannot be written: ${messageOf(error)}`;
    }
  }

  #updates(state: Changes['state'] = {}, events: Changes['events'] = []): Write[] {
    const sql = this.#sql;
    return [
      ...Object.entries(state).map(([name, value]): Write => [
        sql.state,
        { name, json: JSON.stringify(value) },
      ]),
      ...events.map((event): Write => [sql.event, { ...event, terms: JSON.stringify(event.terms) }]),
    ];
  }

  #inserts({ readings = [], broadcasts = [], actions = [] }: Changes): Write[] {
    const sql = this.#sql;
    return [
      ...readings.map((row): Write => [sql.reading, row]),
      ...broadcasts.map((row): Write => [sql.broadcast, { ...row, sent: Number(row.sent) }]),
      ...actions.map((row): Write => [sql.action, row]),
    ];
  }
}

function emptyBacklog() {
  return { rows: [] as Write[], state: {}, events: new Map<number, EventRow>() };
}
