import { type Clock, withDeadline } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { letLoopTurn, Wakeup } from "../base/waiting.js";
import type { Trigger } from "../contract/result.js";
import type { Ledger } from "./ledger.js";
import { type NextRun, RunQueue } from "./run-queue.js";
import { Stop } from "./supervised-run.js";
import type { Watchdog } from "./watchdog.js";
import { type Watch, Watcher } from "./watcher.js";

const IDLE_MS = 5000;
/** The watch is still recording the seconds after an event when it asks for a run. */
const AFTER_EVENT_S = 5;
const PARK_WITHIN_S = 600;

interface RunnerParts {
  clock: Clock;
  log: Log;
  watchdog: Watchdog;
  watch: Watch;
}

/** The one loop that uses the hardware: a task such as parking, else a run, else the watch. */
export class Runner {
  readonly queue = new RunQueue();
  readonly #watcher: Watcher;
  readonly #wakeup = new Wakeup();
  readonly #tasks: { run(signal: AbortSignal): Promise<void>; drop(cause: Stop): void }[] = [];
  #current: { link: string | null; scope: AbortController } | null = null;
  #measuring = false;
  #stopped = false;
  #aborts = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly parts: RunnerParts,
  ) {
    const requestRun = (link: string) => this.request(link, "watch", AFTER_EVENT_S);
    this.#watcher = new Watcher(ledger, { ...parts, requestRun });
    ledger.listeners.add({ progress: () => parts.watchdog.progress(), alarms: () => this.showIndicators() });
    for (const { id } of ledger.config.links) this.#recheck(id);
  }

  get busy(): boolean {
    return this.#current !== null;
  }

  /** Resolves after `stop`. Rejects if the hardware can no longer be trusted to this process. */
  async run(): Promise<void> {
    const { clock, watchdog } = this.parts;
    this.showIndicators();
    while (!this.#stopped) {
      watchdog.progress();
      this.queueDue();
      const { paused, schedule } = this.ledger;
      const task = this.#tasks.shift();
      const run = task || paused ? null : this.queue.take(clock.monotonicMs());
      if (task) await this.#exclusively(null, task.run);
      else if (run) await this.#exclusively(run.link, (signal) => this.#measure(run, signal));
      else {
        await (paused ? this.#watcher.stop() : this.#watcher.keepAlive());
        const dueMs = paused ? IDLE_MS : Math.min(schedule.msUntilNext, this.queue.msUntilReady(clock.monotonicMs()));
        await this.#wakeup.wait(clock, Math.min(dueMs, IDLE_MS, watchdog.intervalMs));
      }
    }
    await this.#watcher.stop();
  }

  queueDue(): void {
    if (this.ledger.paused) return;
    for (const { link, trigger } of this.ledger.schedule.takeDue()) this.request(link, trigger);
  }

  request(link: string, trigger: Trigger, afterS = 0): void {
    this.queue.add(link, trigger, this.parts.clock.monotonicMs() + afterS * 1000);
    this.wake();
  }

  wake(): void {
    this.#wakeup.notify();
  }

  /** Does `work` between runs, with the watch stopped. Rejects if the runner stops first. */
  between(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#stopped) throw new Stop("a shutdown", true);
      this.#tasks.push({ run: (signal) => work(signal).then(resolve, reject), drop: reject });
      this.wake();
    });
  }

  /** Stops the motors and the work in progress. Returns the link that was being measured. */
  abort(cause: string): string | null {
    this.#aborts++;
    this.queue.dropCommands();
    this.#current?.scope.abort(new Stop(cause, this.#stopped));
    if (this.#current) void this.ledger.post.positioner?.stop();
    return this.#current?.link ?? null;
  }

  park(): Promise<void> {
    const { clock, watchdog } = this.parts;
    this.abort("a park command");
    const aborts = this.#aborts;
    const late = () => new DeviceError("positioner", "timeout", `not parked after ${PARK_WITHIN_S} s`);
    return this.between(async (parent) => {
      if (this.#aborts !== aborts) throw new Stop("a later command");
      // Parking reports nothing, but the positioner's stall rules and this deadline bound it.
      const beat = setInterval(() => watchdog.progress(), 1000);
      const work = withDeadline(clock, PARK_WITHIN_S * 1000, parent, late, async (signal) => {
        await this.ledger.post.positioner?.open(signal);
        await this.ledger.post.positioner?.park(signal);
      });
      await work.finally(() => clearInterval(beat));
    });
  }

  stop(cause: string): void {
    this.#stopped = true;
    this.abort(cause);
    for (const task of this.#tasks.splice(0)) task.drop(new Stop(cause, true));
    this.wake();
  }

  /** Sets the status LED and the alarm relay. */
  showIndicators(measuring = this.#measuring): void {
    this.#measuring = measuring;
    const critical = this.ledger.alarms.all().filter(({ active, severity }) => active && severity === "critical");
    const { switchgear } = this.ledger.post;
    try {
      switchgear.setAlarmRelay(critical.some((alarm) => alarm.acknowledged_at === null));
      const faulty = critical.some(({ scope }) => scope === "post");
      switchgear.showStatus(measuring ? "measuring" : faulty ? "fault" : "idle");
    } catch (error) {
      // A lamp must not stop a measurement.
      this.parts.log.warn(`cannot set the status LED or the alarm relay: ${messageOf(error)}`);
    }
  }

  async #exclusively(link: string | null, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const scope = new AbortController();
    this.#current = { link, scope };
    try {
      await this.#watcher.stop();
      await work(scope.signal);
    } finally {
      this.#current = null;
    }
  }

  async #measure({ link: id, trigger, replaces }: NextRun, signal: AbortSignal): Promise<void> {
    const link = this.ledger.config.links.find((candidate) => candidate.id === id);
    if (!link) return;
    this.showIndicators(true);
    const { wedged, result } = await this.ledger.measure(link, trigger, signal);
    this.showIndicators(false);
    if (wedged && !this.#stopped) throw new Error(`a run would not end (${result.fault?.message})`);
    // Whoever stopped a run does not want the antenna to start again by itself a minute later.
    if (!signal.aborted) this.#recheck(id);
    else if (replaces && result.fault) this.queue.add(id, replaces.trigger, replaces.readyAtMs);
    // Runs that fail at once must not keep signals and the broker waiting.
    await letLoopTurn();
  }

  #recheck(link: string): void {
    if (this.ledger.wantsRecheck(link)) this.request(link, "confirm", this.ledger.config.alarms.confirmAfterS);
  }
}
