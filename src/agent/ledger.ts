import { AlarmRegister } from "../alarms/alarm-register.js";
import { forgetRemoved, judgePost, judgeResult } from "../alarms/judge.js";
import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { letLoopTurn } from "../base/waiting.js";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import type { Alarm } from "../contract/alarm.js";
import type { Health } from "../contract/health.js";
import type { Result, ResultHeader, Trigger } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import type { WatchEvent, WatchStatus } from "../contract/watch-event.js";
import type { AlignmentMemory } from "../measure/measurement.js";
import type { BoardReadings } from "../post/board.js";
import { ClockTrust, type SyncProbe } from "../post/clock-trust.js";
import type { Post, Progress } from "../post/post.js";
import type { Store } from "../store/store.js";
import { healthOf } from "./health.js";
import { Schedule } from "./schedule.js";
import { type Measure, Stop, type SupervisedRun, supervisedRun } from "./supervised-run.js";

export interface LedgerParts {
  clock: Clock;
  log: Log;
  measure: Measure;
  syncProbe: SyncProbe;
  readBoard(): BoardReadings;
}

/** Told of each change after it has been handed to the store. */
export interface LedgerListener {
  progress?(link: string, header: ResultHeader, progress: Progress): void;
  result?(result: Result, traces: Traces): void;
  event?(): void;
  alarms?(alarms: Alarm[]): void;
  health?(health: Health): void;
}

/** One post's record: each run becomes a stored result, alarms and health. `run` and `once` share it. */
export class Ledger {
  readonly alarms: AlarmRegister;
  readonly schedule: Schedule;
  readonly trust: ClockTrust;
  readonly listeners = new Set<LedgerListener>();
  /** How well the watch hears each link; empty while there is no watch. */
  watching: WatchStatus = [];
  readonly #startMs: number;
  #dipped = false;

  constructor(
    public post: Post,
    readonly store: Store,
    private readonly parts: LedgerParts,
  ) {
    const { clock, log, syncProbe } = parts;
    this.alarms = new AlarmRegister(post.config.station.id, store.state, clock, log);
    this.schedule = new Schedule(clock, store.state);
    this.trust = new ClockTrust(clock, store.state, syncProbe);
    this.#startMs = clock.monotonicMs();
    this.adopt(post);
  }

  get config(): StationConfig {
    return this.post.config;
  }

  /** Takes up a post opened from a good station file. */
  adopt(post: Post): void {
    this.post = post;
    this.store.config = post.config.storage;
    forgetRemoved(this);
    this.schedule.configure(post.config);
  }

  get paused(): boolean {
    return this.store.pause.active;
  }

  /** A pause outlasts a restart: someone may be on the mast. */
  pause(seconds = Number.POSITIVE_INFINITY): void {
    this.store.pause.endIn(seconds);
    if (!this.store.pause.inFile) this.store.save();
    this.review();
  }

  resume(): void {
    this.pause(0);
  }

  alignmentOf(link: string): AlignmentMemory | null {
    return this.store.state.get<AlignmentMemory>(`alignment/${link}`) ?? null;
  }

  /** Whether this link's last result left an alarm half raised or half cleared. */
  wantsRecheck(link: string): boolean {
    return this.store.state.get(`recheck/${link}`) !== undefined;
  }

  async measure(link: LinkConfig, trigger: Trigger, signal: AbortSignal): Promise<SupervisedRun> {
    const { store } = this;
    const { clock, log, measure } = this.parts;
    await this.trust.refresh();
    const startedAt = clock.now();
    const header: ResultHeader = {
      id: store.newId(),
      station: this.config.station.id,
      started_at: startedAt.toISOString(),
      clock_synchronised: this.trust.synchronised,
      trigger,
    };
    const run = await supervisedRun(clock, measure, this.post, link, {
      header,
      signal,
      previous: this.alignmentOf(link.id),
      evidence: store.evidence.offer(header.id, link.id, store.config),
      onProgress: (progress) => this.#tell((listener) => listener.progress?.(link.id, header, progress)),
    });
    await letLoopTurn();
    const result = { ...run.result, simulated: run.result.simulated || this.config.station.simulated };

    if (run.alignment) store.state.set(`alignment/${link.id}`, run.alignment);
    const again = judgeResult(this, result);
    // Cut short by a shutdown, a run is still owed; and a commanded one that was stopped stands in for no other.
    const owed = signal.reason instanceof Stop && result.fault && (signal.reason.shutdown || trigger === "command");
    if (!owed) {
      this.schedule.markMeasured(link.id, startedAt);
      this.#noteRecheck(link.id, again, trigger);
    }
    store.addResult(result, run.traces, this.config.mqtt !== undefined);
    const { id, verdict, fault } = result;
    log[fault ? "warn" : "info"]({ link: link.id, id, trigger, verdict, fault: fault?.message }, "measured");
    await letLoopTurn();
    this.#tell((listener) => listener.result?.(result, run.traces));
    this.review();
    return { ...run, result };
  }

  recordEvent(event: WatchEvent): void {
    const stored = { schema: "stlmon.event/1", id: this.store.newId(), station: this.config.station.id, ...event };
    this.store.addEvent(stored, this.config.mqtt !== undefined);
    this.parts.log.info({ link: event.link, kind: event.kind }, event.detail);
    this.#tell((listener) => listener.event?.());
  }

  /** The firmware shows a dip for two seconds only, so this is called more often than `review`. */
  sampleBoard(): BoardReadings {
    const board = this.parts.readBoard();
    this.#dipped ||= board.undervoltage === true;
    return { ...board, undervoltage: this.#dipped || board.undervoltage };
  }

  /** Reads the post's health, updates its own alarms, and tells the listeners. */
  review(): void {
    const { clock } = this.parts;
    const { store, schedule, alarms } = this;
    const health = healthOf(this, this.sampleBoard(), clock.now(), (clock.monotonicMs() - this.#startMs) / 1000);
    this.#dipped = false;
    judgePost(this, health, (link, from) => schedule.staleAt(link, from));
    if (alarms.changed) {
      alarms.changed = false;
      if (store.state.changed) store.save();
      this.#tell((listener) => listener.alarms?.(alarms.all()));
    }
    this.#tell((listener) => listener.health?.(health));
  }

  /** Checks that take turns to fail could ask for ever, so a chain of extra runs has an end. */
  #noteRecheck(link: string, wanted: boolean, trigger: Trigger): void {
    const { confirmRuns, clearRuns } = this.config.alarms;
    const chain = trigger === "confirm" ? (this.store.state.get<number>(`recheck/${link}`) ?? 0) : 0;
    const allowed = wanted && chain < Math.max(confirmRuns, 2 * clearRuns);
    this.store.state.set(`recheck/${link}`, allowed ? chain + 1 : undefined);
  }

  #tell(tell: (listener: LedgerListener) => void): void {
    for (const listener of this.listeners) tell(listener);
  }
}
