import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { settlesWithin } from "../base/waiting.js";
import type { WatchEvent } from "../contract/watch-event.js";
import type { Post } from "../post/post.js";
import { WatchMemory } from "../watch/memory.js";
import type { watchLinks } from "../watch/watch-links.js";
import type { Ledger } from "./ledger.js";
import { STALL_S } from "./supervised-run.js";

export type Watch = typeof watchLinks;

const RETRY_MS = 60_000;
const STOP_WITHIN_MS = 20_000;

/** Runs the watch between measurements. */
export class Watcher {
  #current: { scope: AbortController; done: Promise<void>; heardMs: number } | null = null;
  #retryAtMs = 0;
  /** One for each post: what was learnt under an old station file does not hold under a new one. */
  readonly #memories = new WeakMap<Post, WatchMemory>();
  readonly #askedMs = new Map<string, number>();
  /** Links with an event that no run has followed. A lasting fault is raised only once, so its request must wait. */
  readonly #unmeasured = new Set<string>();

  constructor(
    private readonly ledger: Ledger,
    private readonly parts: { clock: Clock; log: Log; watch: Watch; requestRun(link: string): void },
  ) {
    ledger.listeners.add({ result: ({ link, fault }) => fault?.code === "aborted" || this.#unmeasured.delete(link) });
  }

  /** Starts the watch if it should be running, and starts again one that has gone quiet. */
  async keepAlive(): Promise<void> {
    const { clock, log, watch } = this.parts;
    this.#askForRuns();
    if (this.#current && clock.monotonicMs() - this.#current.heardMs > STALL_S * 1000) await this.stop();
    const { post, config, store } = this.ledger;
    if (this.#current || !config.watch.enabled || clock.monotonicMs() < this.#retryAtMs) return;

    const current = { scope: new AbortController(), done: Promise.resolve(), heardMs: clock.monotonicMs() };
    const links = config.links.map((link) => ({ link, alignment: this.ledger.alignmentOf(link.id) }));
    const memory = this.#memories.get(post) ?? new WatchMemory();
    this.#memories.set(post, memory);
    const listen = async () =>
      watch(post, links, {
        memory,
        signal: current.scope.signal,
        onEvent: (event) => this.#onEvent(event),
        onProgress: (status) => {
          this.ledger.watching = status;
          current.heardMs = clock.monotonicMs();
        },
        evidence: () => store.evidence.offer(store.newId(), "watch", store.config),
      });
    this.#current = current;
    current.done = listen()
      .catch((error) => {
        if (!current.scope.signal.aborted) log.warn(`watching failed: ${messageOf(error)}`);
      })
      .then(() => {
        this.ledger.watching = [];
        if (current.scope.signal.aborted) return;
        this.#current = null;
        this.#retryAtMs = clock.monotonicMs() + RETRY_MS;
      });
  }

  /** Resolves when the instruments are free. Rejects if the watch will not let go of them. */
  async stop(): Promise<void> {
    const current = this.#current;
    if (!current) return;
    current.scope.abort();
    if (!(await settlesWithin(this.parts.clock, STOP_WITHIN_MS, current.done))) {
      throw new Error("the watch did not stop when told to");
    }
    this.#current = null;
  }

  #onEvent(event: WatchEvent): void {
    this.ledger.recordEvent(event);
    this.#unmeasured.add(event.link);
    this.#askForRuns();
  }

  #askForRuns(): void {
    const nowMs = this.parts.clock.monotonicMs();
    for (const link of this.#unmeasured) {
      const askedMs = this.#askedMs.get(link) ?? Number.NEGATIVE_INFINITY;
      if (nowMs - askedMs < this.ledger.config.watch.measureEveryS * 1000) continue;
      this.#askedMs.set(link, nowMs);
      this.#unmeasured.delete(link);
      this.parts.requestRun(link);
    }
  }
}
