import type { Clock } from "../base/clock.js";

const DAY_MS = 86_400_000;

/** What each source of evidence has written in the last day. Removing a recording does not undo its wear on the card. */
export class EvidenceRation {
  readonly #offers = new Map<string, { source: string; atMs: number; bytes: number }>();

  constructor(private readonly clock: Pick<Clock, "monotonicMs">) {}

  /** True, and the recording `id` will count, if `source` has written less than `perDayBytes`. */
  grant(id: string, source: string, perDayBytes: number): boolean {
    const nowMs = this.clock.monotonicMs();
    let writtenBytes = 0;
    for (const [earlier, offer] of this.#offers) {
      if (nowMs - offer.atMs >= DAY_MS) this.#offers.delete(earlier);
      else if (offer.source === source) writtenBytes += offer.bytes;
    }
    if (writtenBytes >= perDayBytes) return false;
    this.#offers.set(id, { source, atMs: nowMs, bytes: 0 });
    return true;
  }

  /** Notes the size that a recording was found to have. */
  weigh(id: string, bytes: number): void {
    const offer = this.#offers.get(id);
    if (offer) offer.bytes = Math.max(offer.bytes, bytes);
  }
}
