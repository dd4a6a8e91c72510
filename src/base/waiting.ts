import type { Clock } from "./clock.js";

/** Lets one loop sleep until there is news. News that comes while the loop is awake ends its next wait at once. */
export class Wakeup {
  #pending = false;
  #sleeper: AbortController | null = null;

  notify(): void {
    this.#pending = true;
    this.#sleeper?.abort(null);
  }

  async wait(clock: Clock, atMostMs: number): Promise<void> {
    if (!this.#pending) {
      this.#sleeper = new AbortController();
      await clock.sleep(atMostMs, this.#sleeper.signal).catch(() => {});
      this.#sleeper = null;
    }
    this.#pending = false;
  }
}

/** True if `work` settled in time. It is left running otherwise. */
export async function settlesWithin(clock: Clock, ms: number, work: Promise<unknown>): Promise<boolean> {
  const timer = new AbortController();
  const settled = () => true;
  try {
    return await Promise.race([work.then(settled, settled), clock.sleep(ms, timer.signal).then(() => false, settled)]);
  } finally {
    timer.abort(null);
  }
}

/** Lets timers and I/O run between two long stretches of work. One setImmediate may fire in the same turn. */
export function letLoopTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}
