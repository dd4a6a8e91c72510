import { readFileSync } from "node:fs";
import { uptime } from "node:os";
import { attempt } from "./attempt.js";

const BOOT_ID_PATH = "/proc/sys/kernel/random/boot_id";

export interface Clock {
  /** Wall time, for labels and schedules only: it may jump. */
  now(): Date;
  /** For every duration. */
  monotonicMs(): number;
  /** For a duration that spans two processes: it holds while `boot` is the same. Undefined off Linux. */
  uptime?(): { boot: string; ms: number } | undefined;
  /** Rejects with the signal's reason when it aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => new Date(),
  monotonicMs: () => performance.now(),
  uptime: () => attempt(() => ({ boot: readFileSync(BOOT_ID_PATH, "utf8").trim(), ms: uptime() * 1e3 })),
  sleep: (ms, signal) =>
    new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const abort = () => {
        clearTimeout(timer);
        reject(signal?.reason);
      };
      const timer = setTimeout(() => {
        signal?.removeEventListener("abort", abort);
        resolve();
      }, ms);
      signal?.addEventListener("abort", abort, { once: true });
    }),
};

/**
 * Runs `work` with a signal that aborts at the deadline or with `parent`, and settles then even if `work` ignores it.
 * (AbortSignal.any keeps a reference from a long-lived parent on Node 20, so the link is made by hand.)
 */
export async function withDeadline<T>(
  clock: Clock,
  ms: number,
  parent: AbortSignal | undefined,
  late: () => Error,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  parent?.throwIfAborted();
  const scope = new AbortController();
  const timer = new AbortController();
  const follow = () => scope.abort(parent?.reason);
  parent?.addEventListener("abort", follow, { once: true });
  const ended = new Promise<never>((_, reject) => {
    scope.signal.addEventListener("abort", () => reject(scope.signal.reason), { once: true });
  });
  clock.sleep(ms, timer.signal).then(
    () => scope.abort(late()),
    () => {},
  );
  try {
    return await Promise.race([ended, work(scope.signal)]);
  } finally {
    timer.abort(null);
    parent?.removeEventListener("abort", follow);
  }
}
