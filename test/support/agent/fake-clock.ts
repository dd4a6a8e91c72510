import { setImmediate as turn } from "node:timers/promises";
import type { Clock } from "../../../src/base/clock.js";

/** Time that moves only when told, with a wall clock that can be set wrong. */
export class FakeClock implements Clock {
  #monotonicMs = 0;
  #offsetMs: number;
  readonly #sleepers = new Set<{ atMs: number; wake(): void }>();

  constructor(start = "2027-01-10T00:10:00Z") {
    this.#offsetMs = Date.parse(start);
  }

  now = () => new Date(this.#offsetMs + this.#monotonicMs);
  monotonicMs = () => this.#monotonicMs;

  get sleepers(): number {
    return this.#sleepers.size;
  }

  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const end = (settle: () => void) => {
        this.#sleepers.delete(sleeper);
        signal?.removeEventListener("abort", abort);
        settle();
      };
      const abort = () => end(() => reject(signal?.reason));
      const sleeper = { atMs: this.#monotonicMs + ms, wake: () => end(resolve) };
      this.#sleepers.add(sleeper);
      signal?.addEventListener("abort", abort);
    });
  }

  /** Moves the wall clock alone. */
  set(time: string | number): void {
    this.#offsetMs = new Date(time).getTime() - this.#monotonicMs;
  }

  /** Passes the time in one step: each sleeper that falls due wakes once. */
  async leap(seconds: number): Promise<void> {
    this.#monotonicMs += seconds * 1000;
    for (const sleeper of [...this.#sleepers]) if (sleeper.atMs <= this.#monotonicMs) sleeper.wake();
    // The agent lets the event loop turn between the steps that end a run.
    for (let turns = 0; turns < 5; turns++) await turn();
  }

  /** Passes the time in steps, letting the agent work after each. */
  async pass(seconds: number, stepS = 1): Promise<void> {
    for (let left = seconds; left > 0; left -= stepS) await this.leap(Math.min(left, stepS));
  }
}
