import type { Clock } from "../base/clock.js";
import type { Ledger } from "./ledger.js";
import type { Runner } from "./runner.js";

const TICK_MS = 2000;
const REVIEW_MS = 15_000;
/** A post that measures rarely still records its running time, and prunes, this often. */
const SAVE_MS = 3_600_000;

/** What must go on during a long run too: noting due runs, reviewing health, retrying a disk that refused. */
export async function keepHouse(ledger: Ledger, runner: Runner, clock: Clock, signal: AbortSignal): Promise<void> {
  let reviewedMs = clock.monotonicMs();
  let savedMs = reviewedMs;
  for (;;) {
    await clock.sleep(TICK_MS, signal).catch(() => {});
    if (!signal.aborted) await ledger.trust.refresh();
    if (signal.aborted) return;
    runner.queueDue();
    ledger.sampleBoard();
    const nowMs = clock.monotonicMs();
    if (nowMs - reviewedMs < REVIEW_MS) continue;
    reviewedMs = nowMs;
    if (ledger.store.fault || nowMs - savedMs >= SAVE_MS) {
      savedMs = nowMs;
      ledger.store.prune();
      ledger.store.save();
    }
    ledger.review();
  }
}
