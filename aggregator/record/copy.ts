// Copies of a record: a backup of a sound one, and what can still be read of a damaged one.
import { existsSync, renameSync, rmSync } from 'node:fs';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { damageIn, inTransaction, openDatabase, recordError, rowsOf, type Database } from './database.js';

/** `summaries` is left out: the copy makes it anew from the readings. */
const TABLES = ['events', 'actions', 'readings', 'broadcasts'];

/** Leaps past damaged rows grow slowly, so that they seldom skip sound rows too. */
const LEAP_GROWTH = 1.02;

export interface Rescued {
  table: string;
  rows: number;
  /** Stretches that could not be read. */
  gaps: number;
}

/** Writes a whole record as of one moment. An aggregator may be running on it. */
export function backUpRecord(path: string, copyPath: string): void {
  copy(path, copyPath, 'read', (db, draftPath) => {
    const damage = damageIn(db, path);
    if (damage !== undefined) throw new InputError(damage);
    db.prepare('VACUUM INTO ?').run(draftPath);
  });
}

/** Writes a sound record with every row that can be read. The damaged one is left as it is. */
export function rescueRecord(path: string, copyPath: string): Rescued[] {
  return copy(path, copyPath, 'salvage', (db, draftPath) => {
    const draft = openDatabase(draftPath, 'write');
    try {
      return inTransaction(draft, () => [
        copyRows(draft, 'state', stateOf(db)),
        ...TABLES.map((table) => copyRows(draft, table, readable(db, table))),
      ]);
    } finally {
      draft.exec('PRAGMA journal_mode = DELETE');
      draft.close();
    }
  });
}

/** The copy gets its name only when it is whole. */
function copy<T>(
  path: string,
  copyPath: string,
  access: 'read' | 'salvage',
  write: (db: Database, draftPath: string) => T,
): T {
  // SQLite would apply a write-ahead log left by an earlier file of that name to the copy.
  const taken = [copyPath, `${copyPath}-wal`].find((name) => existsSync(name));
  if (taken !== undefined) throw new InputError(`${taken}: this exists already; give the copy a new name`);
  const db = openDatabase(path, access);
  const draftPath = `${copyPath}.${process.pid}.part`;
  try {
    const result = write(db, draftPath);
    renameSync(draftPath, copyPath);
    return result;
  } catch (error) {
    throw recordError(copyPath, error);
  } finally {
    db.close();
    rmSync(draftPath, { force: true });
  }
}

type Row = Record<string, unknown>;
/** Stands for a stretch of rows that cannot be read. */
const GAP = null;

function copyRows(draft: Database, table: string, rows: Iterable<Row | typeof GAP>): Rescued {
  const columns = draft.prepare(`SELECT * FROM ${table}`).columns();
  const insert = draft.prepare(
    `INSERT INTO ${table} VALUES (${columns.map(({ name }) => `@${name}`).join()})`,
  );
  const rescued = { table, rows: 0, gaps: 0 };
  for (const row of rows) {
    try {
      if (row === GAP) throw new SyntaxError();
      for (const json of [row.json, row.terms]) if (typeof json === 'string') JSON.parse(json);
      insert.run(row);
      rescued.rows++;
    } catch (error) {
      // A garbled row is a gap. A full disk is not.
      if (/disk|I\/O/.test(messageOf(error))) throw error;
      rescued.gaps++;
    }
  }
  return rescued;
}

/** Each value is looked up by its name, so that one that is damaged does not hide those after it. */
function* stateOf(db: Database): Generator<Row | typeof GAP> {
  for (const name of ['about', 'mode', 'controller', 'controlS', 'alarms']) {
    try {
      yield* rowsOf<Row>(db, 'SELECT * FROM state WHERE name = ?', name);
    } catch {
      yield GAP;
    }
  }
}

/** A table's rows in order. Past damage, it leaps ever further ahead, and then searches back for the damage's end. */
function* readable(db: Database, table: string): Generator<Row | typeof GAP> {
  const sql = `SELECT rowid AS position, * FROM ${table} WHERE rowid >= ? ORDER BY rowid`;
  const probe = db.prepare(sql);
  const reads = (position: number) => {
    try {
      probe.get(position);
      return true;
    } catch {
      return false;
    }
  };
  for (let next = 0; next < Number.MAX_SAFE_INTEGER;) {
    try {
      for (const row of rowsOf<Row & { position: number }>(db, sql, next)) {
        next = Math.max(next, row.position + 1);
        yield row;
      }
      return;
    } catch {
      yield GAP;
    }
    let [bad, good] = [next, next + 1];
    for (let leap = 1; good < Number.MAX_SAFE_INTEGER && !reads(good); leap *= LEAP_GROWTH)
      [bad, good] = [good, good + Math.ceil(leap)];
    while (good - bad > 1 && good < Number.MAX_SAFE_INTEGER) {
      const middle = Math.floor((bad + good) / 2);
      [bad, good] = reads(middle) ? [bad, middle] : [middle, good];
    }
    next = good;
  }
}
