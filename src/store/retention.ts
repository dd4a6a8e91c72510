import { type Database, selectValue, sql, usedBytes } from "./database.js";

/** The most rows that one call removes, so that it never holds the event loop for long. */
const BATCH = 100;
/** Free pages that stay in the file, for the next result to reuse. */
const SPARE_PAGES = 128;

const SENT = "id NOT IN (SELECT id FROM outbox)";
// A link's latest result stays: its retained state is made from it.
const SUPERSEDED = "EXISTS (SELECT 1 FROM results later WHERE later.link = results.link AND later.id > results.id)";

function removeOldest(db: Database, table: string, where: string, limit: number, bound: object = {}): number {
  const text = `DELETE FROM ${table} WHERE id IN (SELECT id FROM ${table} WHERE ${where} ORDER BY id LIMIT @limit)
                RETURNING id`;
  const ids = sql(db, text)
    .pluck()
    .all({ ...bound, limit });
  for (const id of ids) sql(db, "DELETE FROM outbox WHERE id = ?").run(id);
  return ids.length;
}

/** The newest result that was stored by that running time: everything up to its id is at least as old. */
export function idAtRunningTime(db: Database, runningS: number): string | undefined {
  const text = "SELECT id FROM results WHERE running_s <= ? ORDER BY running_s DESC, id DESC LIMIT 1";
  return selectValue(db, text, runningS);
}

/** Age never removes what the broker has not had. Returns the number of results removed. */
export function removeAged(db: Database, storedByS: number): number {
  const upTo = idAtRunningTime(db, storedByS);
  if (!upTo) return 0;
  removeOldest(db, "events", `id <= @upTo AND ${SENT}`, BATCH, { upTo });
  return removeOldest(db, "results", `id <= @upTo AND ${SENT} AND ${SUPERSEDED}`, BATCH, { upTo });
}

/** Frees pages inside the file for a write that found the disk full. */
export function removeSent(db: Database, results: number): number {
  return removeOldest(db, "results", `${SENT} AND ${SUPERSEDED}`, results);
}

/** What gives way to the quota, in order, and how many rows at a time. */
const QUOTA_STAGES = [
  { kind: "sentResults", table: "results", where: `${SENT} AND ${SUPERSEDED}`, rows: 1 },
  { kind: "sentEvents", table: "events", where: SENT, rows: 10 },
  { kind: "unsentEvents", table: "events", where: "1", rows: 10 },
  { kind: "unsentResults", table: "results", where: SUPERSEDED, rows: 1 },
] as const;

/** Oldest first: delivered results, then events, and unsent results only when nothing else is left. */
export function removeOverQuota(db: Database, quotaBytes: number) {
  const removed = { sentResults: 0, sentEvents: 0, unsentEvents: 0, unsentResults: 0 };
  for (const { kind, table, where, rows } of QUOTA_STAGES) {
    for (;;) {
      if (usedBytes(db) <= quotaBytes || removed[kind] >= BATCH * rows) return removed;
      const count = removeOldest(db, table, where, rows);
      if (count === 0) break;
      removed[kind] += count;
    }
  }
  return removed;
}

/** Gives space back to the file system after a quota is lowered. */
export function shrink(db: Database): void {
  const freePages = selectValue<number>(db, "SELECT * FROM pragma_freelist_count");
  if (freePages > SPARE_PAGES) db.exec("PRAGMA incremental_vacuum(512)");
}
