import { DeviceError } from "../base/errors.js";
import type { WatchEvent, WatchStatus } from "../contract/watch-event.js";
import type { Post } from "../post/post.js";
import type { WatchCandidate } from "./beam.js";
import { HeardShares } from "./heard-shares.js";
import type { WatchMemory } from "./memory.js";
import { planWatch, type WatchPlan } from "./plan.js";
import { type EvidenceOffer, Recorder } from "./recorder.js";
import { type Listening, visit } from "./visit.js";

/** The wait before a failed device is tried again, and between signs of life when there is nothing to hear. */
const PAUSE_MS = 10_000;
/** How long a plan made without some device is followed before that device is tried again. */
const PROVISIONAL_S = 60;

export interface WatchOptions {
  signal: AbortSignal;
  onEvent(event: WatchEvent): void;
  /** Called four times a second while listening, and every 10 s otherwise. */
  onProgress(status: WatchStatus): void;
  /** Asked for room whenever there is something to save; null to save nothing. */
  evidence: EvidenceOffer | null;
  /** Pass the same one to each watch. */
  memory: WatchMemory;
}

/**
 * Listens to the links in the antenna's beam until `signal` aborts, and never moves the antenna.
 * A failed device is named in the status and tried again.
 */
export async function watchLinks(post: Post, links: WatchCandidate[], options: WatchOptions): Promise<void> {
  const { signal, onEvent, onProgress, evidence, memory } = options;
  const { clock } = post;
  const ids = links.map(({ link }) => link.id);
  const shares = new HeardShares(clock, ids);
  const recorder = evidence && new Recorder(post, evidence);
  const listening: Listening = {
    post,
    signal,
    memory,
    recorder,
    onEvent,
    onWindow(tuning, window) {
      shares.heard(tuning, window);
      onProgress(shares.status());
    },
  };

  /** Visits the tunings in turn, until the plan is out of date. */
  async function follow({ tunings, position, provisional }: WatchPlan): Promise<void> {
    if (!position) return;
    await post.switchgear.selectPort(tunings.find(({ route }) => route.path.port)?.route.path.port);
    const staleMs = clock.monotonicMs() + (provisional ? PROVISIONAL_S * 1000 : Infinity);
    const dwellS = tunings.length > 1 ? post.config.watch.dwellS : provisional ? PROVISIONAL_S : Infinity;
    while (clock.monotonicMs() < staleMs) {
      for (const tuning of tunings) if (!(await visit(listening, tuning, position, dwellS))) return;
    }
  }

  try {
    while (!signal.aborted) {
      try {
        const plan = await planWatch(post, links, signal);
        shares.planned(plan);
        onProgress(shares.status());
        if (plan.tunings.length > 0) {
          await follow(plan);
          continue;
        }
      } catch (error) {
        if (signal.aborted) return;
        if (!(error instanceof DeviceError)) throw error;
        shares.failed(error.message);
        onProgress(shares.status());
      }
      await clock.sleep(PAUSE_MS, signal).catch(() => {});
    }
  } finally {
    await recorder?.close();
  }
}
