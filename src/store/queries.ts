import type { Result } from "../contract/result.js";
import { type Database, selectValue, sql } from "./database.js";
import { unpack } from "./rows.js";

export interface HistoryQuery {
  link?: string;
  /** Results that started at or after this time. */
  from?: Date | string;
  /** Results that started before this time. */
  to?: Date | string;
  /** Default: all that match. */
  limit?: number;
  /** A result's id: only those measured before it. */
  before?: string;
}

export const rangeMs = ({ from, to }: HistoryQuery): [number, number] => [
  from === undefined ? Number.MIN_SAFE_INTEGER : new Date(from).getTime(),
  to === undefined ? Number.MAX_SAFE_INTEGER : new Date(to).getTime(),
];

const IDS_PER_QUERY = 5000;

/** Sorts after every id. */
export const AFTER_ALL = "~";

/** Newest first, one in memory at a time. A result whose bytes are damaged is passed over. */
export function* selectResults(db: Database, query: HistoryQuery): Generator<Result> {
  // The index alone answers this, so a search by date does not read every result from the card.
  const text = `SELECT id FROM results INDEXED BY results_by_link
                WHERE ${query.link === undefined ? "" : "link = @link AND"}
                id < @before AND started_ms >= @fromMs AND started_ms < @toMs ORDER BY id DESC LIMIT @limit`;
  const [fromMs, toMs] = rangeMs(query);
  let before = query.before ?? AFTER_ALL;
  let wanted = query.limit ?? Number.POSITIVE_INFINITY;
  while (wanted > 0) {
    const limit = Math.min(wanted, IDS_PER_QUERY);
    const ids = sql(db, text).pluck().all({ link: query.link, before, fromMs, toMs, limit }) as string[];
    for (const id of ids) {
      before = id;
      const result = selectColumn<Result>(db, "result", id);
      if (!result) continue;
      wanted--;
      yield result;
    }
    if (ids.length < limit) return;
  }
}

export function selectColumn<T>(db: Database, column: "result" | "traces", id: string): T | null {
  return unpack<T>(selectValue(db, `SELECT ${column} FROM results WHERE id = ?`, id));
}
