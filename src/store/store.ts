import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { StorageConfig } from "../config/storage.js";
import type { Result } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { isNoRoom, usedBytes } from "./database.js";
import { Disk } from "./disk.js";
import { Evidence, freeBytes } from "./evidence.js";
import { nextId } from "./ids.js";
import { Losses } from "./losses.js";
import { Outbox } from "./outbox.js";
import { Pause } from "./pause.js";
import { AFTER_ALL, type HistoryQuery, rangeMs, selectColumn, selectResults } from "./queries.js";
import { RefusedTopics } from "./refused-topics.js";
import { idAtRunningTime, removeAged, removeOverQuota, removeSent, shrink } from "./retention.js";
import { type ResultRow, resultRow, unpack } from "./rows.js";
import { RunningTime } from "./running-time.js";
import { State } from "./state.js";

interface StoreOptions {
  clock: Clock;
  log: Log;
  /** Default: the free space of the file system that holds the data. */
  freeBytes?: () => number | null;
}

/** Everything that a post keeps. Once open it never throws: what the disk refuses waits in memory. */
export class Store {
  readonly state = new State();
  readonly refused = new RefusedTopics(this.state);
  readonly losses: Losses;
  readonly disk: Disk;
  readonly outbox: Outbox;
  readonly evidence: Evidence;
  readonly runningTime: RunningTime;
  readonly pause: Pause;
  readonly #clock: Clock;

  constructor(
    dataDir: string,
    public config: StorageConfig,
    { clock, log, freeBytes: free = () => freeBytes(dataDir) }: StoreOptions,
  ) {
    this.#clock = clock;
    this.losses = new Losses(this.state, log);
    this.disk = new Disk(dataDir, { clock, log, state: this.state, losses: this.losses });
    this.outbox = new Outbox(this.disk, this.losses, this.state);
    this.evidence = new Evidence(dataDir, this.losses, free, clock);
    this.runningTime = new RunningTime(clock, this.state);
    this.pause = new Pause(dataDir, { clock, log, state: this.state, disk: this.disk, runningTime: this.runningTime });
    this.evidence.removeUnfinished();
  }

  /** Why results are not reaching the disk, or null. */
  get fault(): string | null {
    return this.disk.failure === null ? null : messageOf(this.disk.failure);
  }

  get databaseBytes(): number {
    return this.disk.read(usedBytes) ?? 0;
  }

  newId(): string {
    const last = [this.state.get<string>("last_id") ?? "", this.outbox.setAsideUpToId].sort().at(-1);
    const id = nextId(this.#clock.now(), last);
    this.state.set("last_id", id);
    return id;
  }

  /** The result, its outbox entry and the state changed since the last save are one transaction. */
  addResult(result: Result, traces: Traces, queued: boolean): void {
    this.outbox.add(resultRow(result, traces, this.runningTime.seconds), queued);
    this.save();
    this.prune();
  }

  addEvent(event: { id: string; link: string }, queued: boolean): void {
    const { id, link } = event;
    const running_s = this.runningTime.seconds;
    this.outbox.add({ kind: "event", id, link, running_s, event: JSON.stringify(event) }, queued);
    this.save();
  }

  /** Writes all that waits in memory, making room if it must: evidence goes first, then delivered results. */
  save(): void {
    this.disk.reopen();
    this.pause.keep();
    if (this.#write()) return;
    if (isNoRoom(this.disk.failure) && !this.evidence.removeOldest()) {
      // Once the log has been folded into the file, its own space can take the removal.
      this.disk.read((db) => db.exec("PRAGMA wal_checkpoint(PASSIVE)"));
      let removed = 0;
      const rows = Math.min(2 * this.outbox.held.length + 2, 50);
      const done = this.disk.write((db) => {
        removed = removeSent(db, rows);
      }, true);
      if (done) this.losses.count("sent_results", removed);
    }
    // A damaged database has been replaced by now, so this also serves for that.
    this.#write();
  }

  /** One step of retention by age and quota. */
  prune(): void {
    const { keepEvidenceS, keepResultsS, databaseQuotaBytes } = this.config;
    const nowS = this.runningTime.seconds;
    const agedId = this.disk.read((db) => idAtRunningTime(db, nowS - Math.min(keepEvidenceS, keepResultsS)));
    this.evidence.trim(this.config, agedId);
    const uncount = this.losses.checkpoint();
    const done = this.disk.write((db) => {
      const aged = removeAged(db, nowS - keepResultsS);
      const { sentResults, unsentResults, unsentEvents } = removeOverQuota(db, databaseQuotaBytes);
      shrink(db);
      const cause = "the database reached its quota before the broker took them";
      this.losses.count("sent_results", aged + sentResults);
      this.losses.unsent("event", unsentEvents, cause);
      this.losses.unsent("result", unsentResults, cause);
      // The count lands with the removal, so that no power cut can hide a loss.
      if (aged + sentResults + unsentResults + unsentEvents > 0) this.state.write(db);
    }, false);
    if (!done && this.disk.failure !== null) uncount();
  }

  /** Newest first, including those that wait in memory. */
  results(query: HistoryQuery & { limit: number }): Result[] {
    const [fromMs, toMs] = rangeMs(query);
    const held = this.#heldResults()
      .filter(({ id, link }) => id < (query.before ?? AFTER_ALL) && link === (query.link ?? link))
      .filter((row) => row.started_ms >= fromMs && row.started_ms < toMs)
      .slice(0, query.limit)
      .flatMap((row) => unpack<Result>(row.result) ?? []);
    const rest = { ...query, limit: query.limit - held.length };
    return [...held, ...(this.disk.read((db) => [...selectResults(db, rest)]) ?? [])];
  }

  traces(id: string): Traces | null {
    const held = this.#heldResults().find((row) => row.id === id);
    return held ? unpack(held.traces) : (this.disk.read((db) => selectColumn<Traces>(db, "traces", id)) ?? null);
  }

  close(): void {
    this.save();
    this.disk.close();
  }

  #heldResults(): ResultRow[] {
    return this.outbox.held.flatMap(({ row }) => (row.kind === "result" ? row : [])).reverse();
  }

  #write(): boolean {
    const written = this.disk.write((db) => {
      this.runningTime.record();
      this.outbox.write(db);
      this.state.write(db);
    }, true);
    if (!written) return false;
    this.outbox.markWritten();
    this.state.markWritten();
    this.disk.failure = null;
    return true;
  }
}
