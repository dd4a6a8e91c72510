import { deflateSync, inflateSync } from "node:zlib";
import { attempt } from "../base/attempt.js";
import type { Result } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { type Database, sql } from "./database.js";

export interface ResultRow {
  kind: "result";
  id: string;
  link: string;
  started_ms: number;
  running_s: number;
  verdict: string;
  result: Buffer;
  traces: Buffer;
}

interface EventRow {
  kind: "event";
  id: string;
  link: string;
  running_s: number;
  event: string;
}

export type Row = ResultRow | EventRow;

// Level 4 packs traces nearly as well as the default, in a third of the time.
// zlib hands back a slice of a larger buffer, which a row held in memory would keep alive.
const pack = (value: unknown): Buffer => Buffer.from(deflateSync(JSON.stringify(value), { level: 4 }));

/** Null if the bytes fail zlib's checksum: SQLite does not notice damage inside a value. */
export function unpackText(packed: Buffer): string | null {
  return attempt(() => inflateSync(packed).toString()) ?? null;
}

export function unpack<T>(packed: Buffer | undefined): T | null {
  return JSON.parse((packed && unpackText(packed)) ?? "null");
}

export function resultRow(result: Result, traces: Traces, runningS: number): ResultRow {
  return {
    kind: "result",
    id: result.id,
    link: result.link,
    started_ms: Date.parse(result.started_at),
    running_s: runningS,
    verdict: result.verdict,
    result: pack(result),
    traces: pack(traces),
  };
}

/** Call inside a transaction, so that a row and its outbox entry stand or fall together. */
export function insertRow(db: Database, row: Row, queued: boolean): void {
  // A commit that reported an error may still have landed, so a second try must be harmless.
  const insert =
    row.kind === "result"
      ? "INSERT OR IGNORE INTO results VALUES (@id, @link, @started_ms, @running_s, @verdict, @result, @traces)"
      : "INSERT OR IGNORE INTO events VALUES (@id, @link, @running_s, @event)";
  sql(db, insert).run(row);
  if (queued) sql(db, "INSERT OR IGNORE INTO outbox VALUES (?, ?)").run(row.id, row.kind);
}

export function readRow(db: Database, kind: Row["kind"], id: string): Row | undefined {
  const table = kind === "result" ? "results" : "events";
  return sql(db, `SELECT ? AS kind, * FROM ${table} WHERE id = ?`).get(kind, id) as Row | undefined;
}
