import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../src/base/clock.js";

/** Time that passes only inside `run`, and only when nothing else can happen. */
export class VirtualClock implements Clock {
  /** Called after each step, with everything at rest. */
  afterStep = () => {};
  #nowMs = 0;
  readonly #timers = new Set<{ dueMs: number; fire(): void }>();

  now = () => new Date(this.#nowMs);
  monotonicMs = () => this.#nowMs;

  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const abort = () => {
        this.#timers.delete(timer);
        reject(signal?.reason);
      };
      const fire = () => {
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
      this.#timers.delete(next);
      this.#nowMs = Math.max(this.#nowMs, next.dueMs);
      next.fire();
    }
  }
}
