import { statSync } from "node:fs";
import { InputError, messageOf } from "../base/errors.js";
import type { Result } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { type Database, databasePath, errorCode, isCorruption, openReadOnly } from "./database.js";
import { type HistoryQuery, selectColumn, selectResults } from "./queries.js";

/** Opens a post's database for reading, or says in an InputError why it cannot. */
export function openForReading(dataDir: string): Database {
  const path = databasePath(dataDir);
  try {
    statSync(path);
    return openReadOnly(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (errorCode(error) === "ENOENT") {
      throw new InputError(`no results are stored in ${dataDir} yet: "stlmon once" and "stlmon run" store them`);
    }
    const advice = isCorruption(error) ? "the service sets it aside when it next starts" : "run as the service's user";
    throw new InputError(`cannot read ${path} (${messageOf(error)}): ${advice}`);
  }
}

/** Read-only, and safe while the agent runs. */
export function openHistory(dataDir: string) {
  const db = openForReading(dataDir);
  return {
    /** Newest first. */
    list: (query: HistoryQuery = {}) => [...selectResults(db, query)],
    /** The same, one at a time, for periods too long to hold in memory. */
    each: (query: HistoryQuery): Iterable<Result> => selectResults(db, query),
    result: (id: string) => selectColumn<Result>(db, "result", id),
    traces: (id: string) => selectColumn<Traces>(db, "traces", id),
    close: () => void db.close(),
  };
}
export type History = ReturnType<typeof openHistory>;
