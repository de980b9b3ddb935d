// Opens SQLite files. The binding has the interface of `node:sqlite`, which Node 20 lacks.
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { statSync } from 'node:fs';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { fileError } from '../../formats/input/text-file.js';
import { MIGRATIONS, SEEN_AS_LATEST } from './schema.js';

export type Database = DatabaseSyncInstance;

/** `salvage` reads, and puts up with as much damage as SQLite can. */
type Access = 'read' | 'salvage' | 'write';

const DAMAGED = 'the record is damaged; "loadmix rescue" copies what can still be read';

/** "LMIX", in the file's header. */
const APPLICATION_ID = 0x4c4d4958;
/** How long to wait for another program's lock. */
const BUSY_MS = 5000;

/** Opens a record and checks what it is. A writer migrates an old one; a reader gets views in the latest layout. */
export function openDatabase(
  path: string,
  access: Access,
  migrations: readonly string[] = MIGRATIONS,
): Database {
  let db: Database | undefined;
  try {
    if (access !== 'write' && statSync(path).isDirectory()) throw fileError(path, { code: 'EISDIR' });
    db = new DatabaseSync(path, {
      readOnly: access !== 'write',
      defensive: access !== 'salvage',
      timeout: BUSY_MS,
      allowUnknownNamedParameters: true,
    });
    // Without this, SQLite will not look into a file that was cut short.
    if (access === 'salvage') db.exec('PRAGMA writable_schema = ON');
    const version = versionOf(db, access, migrations.length);
    if (access === 'write') migrate(db, version, migrations);
    else db.exec(SEEN_AS_LATEST[version] ?? '');
    return db;
  } catch (error) {
    db?.close();
    throw recordError(path, error);
  }
}

/** Does all of `work` or none of it. */
export function inTransaction<T>(db: Database, work: () => T): T {
  db.exec('BEGIN IMMEDIATE');
  try {
    const result = work();
    db.exec('COMMIT');
    return result;
  } finally {
    // After a full disk, SQLite has rolled back by itself.
    if (db.isTransaction) db.exec('ROLLBACK');
  }
}

/** The binding's iterator does not keep its statement from being collected, and would then read freed memory. */
const statementOf = new WeakMap<object, object>();

/** A query's rows, one at a time. Use this, and never the binding's own `iterate`. */
export function rowsOf<Row>(db: Database, sql: string, ...values: (string | number)[]): Iterable<Row> {
  const statement = db.prepare(sql);
  const rows = statement.iterate(...values);
  statementOf.set(rows, statement);
  return rows as Iterable<Row>;
}

/** The first value of a query's first row. */
export function valueOf(db: Database, sql: string): unknown {
  return Object.values((db.prepare(sql).get() ?? {}) as object)[0];
}

/** Reads every page, and says so if one is damaged. */
export function damageIn(db: Database, path: string): string | undefined {
  try {
    if (valueOf(db, 'PRAGMA main.quick_check(1)') === 'ok') return undefined;
  } catch {
    // Some damage stops the check itself.
  }
  return `${path}: ${DAMAGED}`;
}

function versionOf(db: Database, access: Access, latest: number): number {
  const owner = valueOf(db, 'PRAGMA application_id');
  if (access === 'write' && owner === 0 && !valueOf(db, 'SELECT 1 FROM sqlite_schema')) return 0;
  if (owner !== APPLICATION_ID) throw new Error('this is not a loadmix record; it was left as it is');
  const version = Number(valueOf(db, 'PRAGMA user_version'));
  if (version <= latest) return version;
  throw new Error(`a later loadmix wrote this record (version ${version}, not ${latest}); upgrade loadmix`);
}

function migrate(db: Database, version: number, migrations: readonly string[]): void {
  // With a write-ahead log, readers never hold up the aggregator.
  db.exec('PRAGMA journal_mode = WAL');
  inTransaction(db, () => {
    for (const migration of migrations.slice(version)) db.exec(migration);
    db.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
  });
}

/** Turns whatever went wrong with a record into an error that a user can act on. */
export function recordError(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  if (error instanceof Error && 'syscall' in error) return fileError(path, error);
  // Not every error of the binding carries SQLite's code, so they are told apart by message.
  const message = messageOf(error);
  if (message.includes('file is not a database'))
    return new InputError(`${path}: this is not a loadmix record, which is the config's record.file`);
  const hint = /unable to open|readonly/.test(message)
    ? '; even a reader must be able to make files beside it, so work on a copy or as its owner'
    : message.includes('malformed') || error instanceof SyntaxError
      ? `; ${DAMAGED}`
      : '';
  return new InputError(`${path}: ${message}${hint}`);
}
