import type { Clock } from "../../src/base/clock.js";

/** Virtual time: whenever every task is asleep, it jumps to the next one's waking. */
export class EventClock implements Clock {
  private nowMs = 0;
  private sleepers: { atMs: number; wake(): void }[] = [];

  now = () => new Date(Date.UTC(2026, 0, 1) + this.nowMs);
  monotonicMs = () => this.nowMs;

  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const abort = () => {
        this.sleepers = this.sleepers.filter((other) => other !== sleeper);
        reject(signal?.reason);
      };
      const wake = () => {
        signal?.removeEventListener("abort", abort);
        resolve();
      };
      const sleeper = { atMs: this.nowMs + ms, wake };
      signal?.addEventListener("abort", abort, { once: true });
      this.sleepers.push(sleeper);
    });
  }

  async run<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    const ended = () => {
      settled = true;
    };
    work.then(ended, ended);
    for (;;) {
      await new Promise(setImmediate);
      if (settled) return work;
      const next = this.sleepers.sort((a, b) => a.atMs - b.atMs).shift();
      if (!next) throw new Error("deadlock: nothing is asleep, and the work has not ended");
      this.nowMs = next.atMs;
      next.wake();
    }
  }
}
