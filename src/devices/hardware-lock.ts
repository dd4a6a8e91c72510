import { lchownSync, mkdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { attempt } from "../base/attempt.js";
import { DeviceError, messageOf } from "../base/errors.js";

export interface HardwareLock {
  release(): void;
}

/** A lock that nobody refers to would be dropped by the garbage collector. */
const held = new Set<Database.Database>();

/**
 * Makes this process the only owner of the post's hardware. The lock is the kernel's, taken through SQLite because Node
 * has no flock: it ends with the process, however that ends, so there is never a stale one to clear.
 */
export function lockHardware(dataDir: string): HardwareLock {
  const lockPath = join(dataDir, "hardware.lock");
  const ownerPath = join(dataDir, "hardware.owner");
  let database: Database.Database;
  try {
    mkdirSync(dataDir, { recursive: true });
    database = takeLock(lockPath);
  } catch (cause) {
    if (codeOf(cause) === "SQLITE_BUSY") {
      const advice = "stop that first (for the service: sudo systemctl stop stlmon)";
      throw new DeviceError("hardware", "busy", `in use by ${describeOwner(ownerPath)}; ${advice}`);
    }
    const detail = `cannot lock ${lockPath} (${messageOf(cause)}); check that this user may write to station.data_dir`;
    throw new DeviceError("hardware", "unreachable", detail, { cause });
  }
  held.add(database);
  // The owner's name only improves a message, so a full disk must not cost the lock.
  attempt(() => handToFolderOwner(lockPath, dataDir));
  attempt(() => {
    rmSync(ownerPath, { force: true });
    writeFileSync(ownerPath, `${process.pid} ${process.argv[2] ?? ""}`, { flag: "wx" });
  });
  return {
    release() {
      if (!held.delete(database)) return;
      attempt(() => rmSync(ownerPath, { force: true }));
      database.close();
    },
  };
}

function takeLock(path: string, repaired = false): Database.Database {
  // The short wait lets one of two processes that start together win, where both might otherwise lose.
  const database = new Database(path, { timeout: 200 });
  try {
    database.pragma("journal_mode = MEMORY");
    database.exec("BEGIN EXCLUSIVE");
    // SQLite opens a file that it may not write read-only, and then takes no lock until the first write.
    database.pragma("user_version = 1");
    return database;
  } catch (error) {
    database.close();
    if (repaired || codeOf(error) !== "SQLITE_NOTADB") throw error;
    truncateSync(path);
    return takeLock(path, true);
  }
}

/** After a run under sudo, the service's own user must still be able to use the file. */
export function handToFolderOwner(path: string, folder: string): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(folder);
  lchownSync(path, uid, gid);
}

function describeOwner(path: string): string {
  const [, pid, command] = /^(\d+) ([a-z]*)/.exec(attempt(() => readFileSync(path, "utf8")) ?? "") ?? [];
  if (!pid) return "another stlmon process";
  return command ? `stlmon ${command} (process ${pid})` : `process ${pid}`;
}

const codeOf = (error: unknown) => (error as { code?: string }).code;
