import { closeSync, existsSync, mkdirSync, openSync, readSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { InputError } from "../base/errors.js";
import { handToOwnerOf } from "./ownership.js";
import { MIGRATIONS, SCHEMA_VERSION } from "./schema.js";

export type Database = Sqlite.Database;

/** Reading a larger file whole would hold up a start from an SD card; its damage is found when it is met. */
const CHECK_UP_TO_BYTES = 64e6;

/** The agent's wait for a lock holds up its event loop, and with it the watch on the motors. */
const LOCK_WAIT_MS = 200;

export const databasePath = (dataDir: string): string => join(dataDir, "stlmon.db");

export const errorCode = (error: unknown): string => String((error as { code?: unknown } | null)?.code ?? "");
export const isCorruption = (error: unknown): boolean => /^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error));
export const isNoRoom = (error: unknown): boolean => /^(SQLITE_FULL|ENOSPC|EDQUOT)/.test(errorCode(error));

const versionOf = (db: Database): number => db.pragma("user_version", { simple: true }) as number;

function refuseVersion(path: string, version: number): void {
  if (version <= SCHEMA_VERSION) return;
  throw new InputError(
    `${path} was written by a newer stlmon (schema ${version}; this release knows ${SCHEMA_VERSION}) ` +
      "and is left untouched: upgrade stlmon, or restore a backup made by this release",
  );
}

/** From the file's header, because even a read-only connection leaves files beside the database. */
function headerVersion(path: string): number {
  const header = Buffer.alloc(64);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return header.toString("latin1", 0, 15) === "SQLite format 3" ? header.readInt32BE(60) : 0;
}

export function openReadOnly(path: string, lockWaitMs = 5000): Database {
  refuseVersion(path, headerVersion(path));
  const db = new Sqlite(path, { readonly: true, fileMustExist: true, timeout: lockWaitMs });
  try {
    refuseVersion(path, versionOf(db));
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Null if sound, else SQLite's first complaint. */
export function damageIn(db: Database, check: "quick_check" | "integrity_check"): string | null {
  const verdict = String(db.pragma(`${check}(1)`, { simple: true }));
  return verdict === "ok" ? null : verdict.replace(/\s+/g, " ");
}

/** Opens, creating or migrating as needed. Throws InputError for a newer schema, and SQLite's own errors. */
export function openDatabase(dataDir: string): Database {
  mkdirSync(dataDir, { recursive: true });
  const path = databasePath(dataDir);
  if (existsSync(path)) {
    refuseVersion(path, headerVersion(path));
    // After a crash the version may be in the log alone, which a writer would fold into the file on closing.
    if (existsSync(`${path}-wal`)) openReadOnly(path, LOCK_WAIT_MS).close();
  }
  const db = new Sqlite(path, { timeout: LOCK_WAIT_MS });
  try {
    handToOwnerOf(dataDir, path);
    const damage = statSync(path).size <= CHECK_UP_TO_BYTES ? damageIn(db, "quick_check") : null;
    if (damage) throw new Sqlite.SqliteError(damage, "SQLITE_CORRUPT");
    if (versionOf(db) === 0) db.pragma("auto_vacuum = INCREMENTAL");
    db.pragma("journal_mode = WAL");
    db.pragma("synchronous = FULL");
    db.pragma("journal_size_limit = 4194304");
    db.pragma("cache_size = -2000");
    for (let version = versionOf(db); version < SCHEMA_VERSION; version++) {
      db.transaction(() => db.exec(`${MIGRATIONS[version]}; PRAGMA user_version = ${version + 1}`))();
    }
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Renames a damaged database, with its log, and returns the new path. Nothing is deleted or overwritten. */
export function setDatabaseAside(dataDir: string, now: Date): string {
  const path = databasePath(dataDir);
  const stem = `${path}.corrupt-${now.toISOString().replace(/[-:]|\.\d+/g, "")}`;
  let aside = stem;
  for (let n = 2; existsSync(aside); n++) aside = `${stem}-${n}`;
  // The log goes first: left behind by a power cut, it would be applied to the new database.
  for (const suffix of ["-wal", "-shm", ""]) {
    if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  }
  return aside;
}

const prepared = new WeakMap<Database, Map<string, Sqlite.Statement>>();

/** Prepared once: a statement holds native memory that the garbage collector does not weigh. */
export function sql(db: Database, text: string): Sqlite.Statement {
  const statements = prepared.get(db) ?? new Map<string, Sqlite.Statement>();
  const statement = statements.get(text) ?? db.prepare(text);
  prepared.set(db, statements.set(text, statement));
  return statement;
}

/** The first column of the first row. */
export function selectValue<T>(db: Database, text: string, ...parameters: unknown[]): T {
  return sql(db, text)
    .pluck()
    .get(...parameters) as T;
}

export function usedBytes(db: Database): number {
  const text = `SELECT (page_count - freelist_count) * page_size
                FROM pragma_page_count, pragma_freelist_count, pragma_page_size`;
  return selectValue(db, text);
}
