import type { Clock } from "../base/clock.js";
import type { WatchStatus } from "../contract/watch-event.js";
import type { WatchWindow } from "../dsp/watch/params.js";
import type { WatchPlan, WatchTuning } from "./plan.js";

/** Losses come in bursts, and health is sent only every few minutes. */
const LOSS_NOTED_MS = 300_000;

/** How much of this watch each link has been heard for, and what stood in the way. */
export class HeardShares {
  readonly #startMs: number;
  readonly #links: Map<string, { heardS: number; note: string | null }>;
  #turns = 1;
  #lostMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly clock: Clock,
    ids: string[],
  ) {
    this.#startMs = clock.monotonicMs();
    this.#links = new Map(ids.map((id) => [id, { heardS: 0, note: null }]));
  }

  planned({ unwatched, tunings }: WatchPlan): void {
    this.#turns = tunings.length;
    for (const [id, entry] of this.#links) entry.note = unwatched.get(id) ?? null;
  }

  failed(reason: string): void {
    for (const entry of this.#links.values()) entry.note = reason;
  }

  heard({ links }: WatchTuning, { heardS, lostS, clipping, noisy }: WatchWindow): void {
    const nowMs = this.clock.monotonicMs();
    if (lostS > 0) this.#lostMs = nowMs;
    for (const { id } of links) {
      const entry = this.#links.get(id);
      if (!entry) continue;
      if (!clipping) entry.heardS += heardS;
      if (clipping) entry.note = "the receiver is overloaded";
      else if (nowMs - this.#lostMs < LOSS_NOTED_MS) entry.note = "samples are being lost";
      else if (noisy.includes(id)) entry.note = "it is too noisy to show over-deviation or dead air";
      else entry.note = this.#turns > 1 ? `its tuning is one of ${this.#turns}, heard in turn` : null;
    }
  }

  status(): WatchStatus {
    const elapsedS = Math.max(1e-3, (this.clock.monotonicMs() - this.#startMs) / 1000);
    return [...this.#links].map(([link, { heardS, note }]) => ({
      link,
      share: Math.min(1, Number((heardS / elapsedS).toFixed(2))),
      note,
    }));
  }
}
