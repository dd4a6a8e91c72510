import { attempt } from "../base/attempt.js";
import { type Database, openReadOnly, sql } from "./database.js";
import { insertRow, type Row, readRow, unpackText } from "./rows.js";
import type { State } from "./state.js";

/**
 * Copies what can still be read of a damaged database's state and unsent rows. The damaged file is only read.
 * `counted` is false if the outbox itself could not be read to its end, so that more may be lost than was counted.
 */
export function salvage(path: string, into: Database, state: State) {
  const outcome = { recovered: 0, lost: { result: 0, event: 0 }, counted: false };
  const damaged = attempt(() => openReadOnly(path));
  if (!damaged) return outcome;
  attempt(() => state.load(damaged));
  const entries: { id: string; kind: Row["kind"] }[] = [];
  attempt(() => {
    for (const entry of sql(damaged, "SELECT id, kind FROM outbox").iterate()) entries.push(entry as Row);
    outcome.counted = true;
  });
  const copy = into.transaction(() => {
    for (const { id, kind } of entries) {
      const row = attempt(() => readRow(damaged, kind, id));
      if (row && (row.kind === "event" || unpackText(row.result))) {
        insertRow(into, row, true);
        outcome.recovered++;
      } else outcome.lost[kind === "event" ? "event" : "result"]++;
    }
    return true;
  });
  const copied = attempt(copy);
  damaged.close();
  return copied ? outcome : { recovered: 0, lost: { result: entries.length, event: 0 }, counted: outcome.counted };
}
