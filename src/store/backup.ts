import { cpSync, existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import { damageIn, databasePath, openReadOnly, selectValue } from "./database.js";
import { openForReading } from "./reader.js";

/**
 * Copies a post's data into a new folder that can serve as a data_dir. Safe while the agent runs. The folder takes
 * its name only when the copy is whole and has passed SQLite's integrity check.
 */
export function backUp(dataDir: string, destination: string, options: { evidence: boolean }) {
  const folder = resolve(destination);
  if (existsSync(folder)) throw new InputError(`${folder} already exists: name a new folder for the backup`);
  if (!relative(dataDir, folder).startsWith("..")) {
    throw new InputError(`${folder} is inside data_dir: a backup belongs elsewhere, best on another disk`);
  }
  const source = openForReading(dataDir);
  const partial = `${folder}.partial-${process.pid}`;
  try {
    mkdirSync(dirname(folder), { recursive: true });
    mkdirSync(partial);
    source.prepare("VACUUM INTO ?").run(databasePath(partial));
    const folders = options.evidence ? ["calibration", "evidence"] : ["calibration"];
    const copied = folders.filter((name) => existsSync(join(dataDir, name)));
    for (const name of copied) cpSync(join(dataDir, name), join(partial, name), { recursive: true });
    const counts = verify(databasePath(partial));
    renameSync(partial, folder);
    return { folder, ...counts, databaseBytes: statSync(databasePath(folder)).size, copied };
  } catch (error) {
    if (existsSync(partial)) rmSync(partial, { recursive: true });
    throw new InputError(`no backup was made in ${folder}: ${messageOf(error)}`);
  } finally {
    source.close();
  }
}

function verify(path: string): { results: number; unsent: number } {
  const copy = openReadOnly(path);
  try {
    const damage = damageIn(copy, "integrity_check");
    if (damage) throw new Error(`the copy failed its integrity check (${damage})`);
    const count = (table: string) => selectValue<number>(copy, `SELECT count(*) FROM ${table}`);
    return { results: count("results"), unsent: count("outbox") };
  } finally {
    copy.close();
  }
}
