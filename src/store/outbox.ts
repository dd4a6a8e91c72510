import { type Database, selectValue, sql } from "./database.js";
import type { Disk } from "./disk.js";
import type { Losses } from "./losses.js";
import { insertRow, type Row, readRow, unpackText } from "./rows.js";
import type { State } from "./state.js";

/** Rows kept in memory while the disk refuses them: ten days of four hourly links, in about 10 MB. */
export const MAX_HELD_ROWS = 1000;

/** Entries are first offered in order, so any up to this id that is still queued has been refused. */
const SET_ASIDE_UP_TO = "outbox_passed_over";

export interface OutboxEntry {
  id: string;
  kind: Row["kind"];
  link: string;
  /** JSON, the same bytes at every resend. */
  payload: string;
}

type Label = Omit<OutboxEntry, "payload">;

/** New rows on their way to the disk, and the queue of those that the broker has yet to acknowledge. */
export class Outbox {
  /** Not yet on the disk; oldest first. Empty between saves, unless the disk refuses. */
  held: { row: Row; queued: boolean }[] = [];
  /** Acknowledged, but still in the table because the disk refused the removal. */
  readonly #delivered = new Set<string>();

  constructor(
    private readonly disk: Disk,
    private readonly losses: Losses,
    private readonly state: State,
  ) {}

  get depth(): number {
    const stored = this.disk.read((db) => selectValue<number>(db, "SELECT count(*) FROM outbox")) ?? 0;
    return Math.max(stored - this.#delivered.size, 0) + this.held.filter(({ queued }) => queued).length;
  }

  add(row: Row, queued: boolean): void {
    this.held.push({ row, queued });
    if (this.held.length <= MAX_HELD_ROWS) return;
    const sent = this.held.findIndex((entry) => !entry.queued);
    const event = this.held.findIndex((entry) => entry.row.kind === "event");
    const [gone] = this.held.splice(sent >= 0 ? sent : Math.max(event, 0), 1);
    if (gone?.queued) this.losses.unsent(gone.row.kind, 1, "neither the disk nor the broker would take them");
    else if (gone?.row.kind === "result") this.losses.count("sent_results", 1);
  }

  /** The oldest entry that is not set aside. It stays until it is acknowledged. */
  first(): OutboxEntry | null {
    for (;;) {
      // These are acknowledged in order, so all up to the last are done.
      const after = [this.setAsideUpToId, ...this.#delivered].sort().at(-1);
      const text = "SELECT id FROM outbox WHERE id > ? ORDER BY id LIMIT 1";
      const stored = this.disk.read((db) => selectValue<string | undefined>(db, text, after));
      const held = this.held.find(({ row, queued }) => queued && row.id > this.setAsideUpToId)?.row.id;
      // A disk that cannot be read must not hold up what is in memory.
      const entry = (stored && this.#read(stored)) || (held ? this.#read(held) : null);
      if (entry !== "damaged") return entry;
    }
  }

  /** Null if it is no longer queued, or cannot be read. */
  entry(id: string): OutboxEntry | null {
    const entry = this.#read(id);
    return entry === "damaged" ? null : entry;
  }

  /** Sets aside the entry that `first` gave. It stays queued, and `first` goes on to the next. */
  setAside(id: string): void {
    if (id > this.setAsideUpToId) this.state.set(SET_ASIDE_UP_TO, id);
  }

  /** Oldest first. */
  setAsideEntries(): Label[] {
    const text = `SELECT id, kind, coalesce(results.link, events.link, '') AS link
                  FROM outbox LEFT JOIN results USING (id) LEFT JOIN events USING (id) WHERE id <= ? ORDER BY id`;
    const stored = this.disk.read((db) => sql(db, text).all(this.setAsideUpToId) as Label[]) ?? [];
    return [...stored.filter(({ id }) => !this.#delivered.has(id)), ...this.#heldAside()];
  }

  get setAsideCount(): number {
    const upTo = this.setAsideUpToId;
    const text = "SELECT count(*) FROM outbox WHERE id <= ?";
    const stored = this.disk.read((db) => selectValue<number>(db, text, upTo)) ?? 0;
    return Math.max(stored - [...this.#delivered].filter((id) => id <= upTo).length, 0) + this.#heldAside().length;
  }

  /** An entry that does not sort after this would be taken for a refused one. */
  get setAsideUpToId(): string {
    return this.state.get<string>(SET_ASIDE_UP_TO) ?? "";
  }

  acknowledge(id: string): void {
    this.#remove(id);
    // Ids can go back, if the clock does while the database is shut, so the mark must not outlast its use.
    if (id <= this.setAsideUpToId && this.setAsideCount === 0) this.state.set(SET_ASIDE_UP_TO, undefined);
  }

  write(db: Database): void {
    this.#removeDelivered(db);
    for (const { row, queued } of this.held) insertRow(db, row, queued);
  }

  markWritten(): void {
    this.held = [];
    this.#delivered.clear();
  }

  #remove(id: string): void {
    const held = this.held.find(({ row }) => row.id === id);
    if (held) {
      held.queued = false;
      return;
    }
    this.#delivered.add(id);
    // If a power cut undoes this, the entry is sent again, and its id marks it as a duplicate.
    if (this.disk.failure === null && this.disk.write((db) => this.#removeDelivered(db), false)) {
      this.#delivered.clear();
    }
  }

  #removeDelivered(db: Database): void {
    for (const id of this.#delivered) sql(db, "DELETE FROM outbox WHERE id = ?").run(id);
  }

  #heldAside(): Row[] {
    const upTo = this.setAsideUpToId;
    return this.held.flatMap(({ row, queued }) => (queued && row.id <= upTo ? row : []));
  }

  /** A damaged entry is counted as lost, and leaves the queue. */
  #read(id: string): OutboxEntry | "damaged" | null {
    const held = this.held.find(({ row, queued }) => queued && row.id === id)?.row;
    const found = held ? { kind: held.kind, row: held } : this.disk.read((db) => this.#stored(db, id));
    if (!found) return null;
    const { kind, row } = found;
    const payload = row?.kind === "result" ? unpackText(row.result) : row?.event;
    if (row && payload) return { id, kind, link: row.link, payload };
    this.losses.unsent(kind, 1, "their bytes were damaged on the disk");
    this.acknowledge(id);
    return "damaged";
  }

  #stored(db: Database, id: string): { kind: Row["kind"]; row?: Row } | undefined {
    const kind = selectValue<Row["kind"] | undefined>(db, "SELECT kind FROM outbox WHERE id = ?", id);
    return kind && !this.#delivered.has(id) ? { kind, row: readRow(db, kind, id) } : undefined;
  }
}
