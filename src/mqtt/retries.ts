import type { Clock } from "../base/clock.js";

export interface Retry {
  topic: string;
  /** Orders the messages of one topic. */
  id: string;
}

/**
 * When to offer the broker again what it has refused. A round offers everything, but leaves a topic at its first
 * refusal, since each one costs the message's bytes and perhaps the connection. That topic's next round starts
 * after the refused message, so one that can never go holds up no other.
 */
export class Retries<T extends Retry> {
  #round: T[] = [];
  #dueMs = 0;
  #waitMs: number;
  readonly #stoppedAt = new Map<string, string>();

  constructor(
    private readonly clock: Clock,
    private readonly wait: { firstMs: number; longestMs: number },
    private readonly refusedSoFar: () => T[],
  ) {
    this.#waitMs = wait.firstMs;
  }

  get msUntilDue(): number {
    return Math.max(0, this.#dueMs - this.clock.monotonicMs());
  }

  take(): T | null {
    if (this.#round.length === 0 && this.msUntilDue === 0) {
      const all = this.refusedSoFar();
      const hadTurn = ({ topic, id }: T) => id !== "" && id <= (this.#stoppedAt.get(topic) ?? "");
      this.#round = [...all.filter((one) => !hadTurn(one)), ...all.filter(hadTurn)];
      this.#waitMs = Math.min(2 * this.#waitMs, this.wait.longestMs);
      this.#dueMs = this.clock.monotonicMs() + (all.length > 0 ? this.#waitMs : this.wait.longestMs);
    }
    return this.#round.shift() ?? null;
  }

  refusedAgain({ topic, id }: T): void {
    this.#stoppedAt.set(topic, id);
    this.#round = this.#round.filter((one) => one.topic !== topic);
  }

  /** Starts the waits afresh: after a new refusal, or when a refused topic is taken again. */
  soon(): void {
    this.#waitMs = this.wait.firstMs;
    this.#dueMs = Math.min(this.#dueMs, this.clock.monotonicMs() + this.#waitMs);
  }

  /** For when the broker may have been set up anew. */
  now(): void {
    this.#dueMs = 0;
  }
}
