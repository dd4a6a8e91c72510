import { setImmediate } from "node:timers/promises";
import { type Clock, systemClock } from "../../src/base/clock.js";

/**
 * Time that moves only when a test moves it: from one timer to the next in `run` and `pass`, or in one step by `leap`.
 * Its wall clock can be set wrong.
 */
export class FakeClock implements Clock {
  /** Called after each step of `run`, with everything at rest. */
  afterStep = () => {};
  #nowMs = 0;
  #wallOffsetMs: number;
  readonly #timers = new Set<{ dueMs: number; fire(): void }>();

  constructor(start = "2027-01-10T00:10:00Z") {
    this.#wallOffsetMs = Date.parse(start);
  }

  now = () => new Date(this.#wallOffsetMs + this.#nowMs);
  monotonicMs = () => this.#nowMs;

  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const abort = () => {
        this.#timers.delete(timer);
        reject(signal?.reason);
      };
      const fire = () => {
        this.#timers.delete(timer);
        signal?.removeEventListener("abort", abort);
        resolve();
      };
      const timer = { dueMs: this.#nowMs + ms, fire };
      this.#timers.add(timer);
      signal?.addEventListener("abort", abort, { once: true });
    });
  }

  get pendingTimers(): number {
    return this.#timers.size;
  }

  /** As when the process is held up: time passes, and timers fire late. */
  stall(ms: number): void {
    this.#nowMs += ms;
  }

  /** Moves the wall clock alone. */
  set(time: string | number): void {
    this.#wallOffsetMs = new Date(time).getTime() - this.#nowMs;
  }

  /** Passes the time in one step: each timer that falls due fires once. */
  async leap(seconds: number): Promise<void> {
    this.#nowMs += seconds * 1000;
    for (const timer of [...this.#timers]) if (timer.dueMs <= this.#nowMs) timer.fire();
    // The agent lets the event loop turn between the steps that end a run.
    for (let turns = 0; turns < 5; turns++) await setImmediate();
  }

  pass(ms: number): Promise<void> {
    return this.run(this.sleep(ms));
  }

  async run<T>(work: Promise<T>): Promise<T> {
    let done = false;
    const finish = () => {
      done = true;
    };
    work.then(finish, finish);
    for (;;) {
      // Two turns, because a wire that times out takes one of its own.
      await setImmediate();
      await setImmediate();
      this.afterStep();
      if (done) return work;
      const [next] = [...this.#timers].sort((a, b) => a.dueMs - b.dueMs);
      if (!next) throw new Error("it waits for something that will never happen");
      this.#nowMs = Math.max(this.#nowMs, next.dueMs);
      next.fire();
    }
  }
}

/** The real clock, this many times as fast. */
export const hastyClock = (times: number): Clock => ({
  ...systemClock,
  monotonicMs: () => times * performance.now(),
  sleep: (ms, signal) => systemClock.sleep(ms / times, signal),
});

/** The real clock, but no time is seen to elapse, so that a busy processor changes nothing. */
export const stoppedClock: Clock = { ...systemClock, monotonicMs: () => 0 };
