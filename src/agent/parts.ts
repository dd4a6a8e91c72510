import { type Clock, systemClock } from "../base/clock.js";
import { type Log, silentLog } from "../base/log.js";
import type { StationConfig } from "../config/station.js";
import type { Result } from "../contract/result.js";
import { connectOptions } from "../mqtt/connect-options.js";
import type { UplinkTiming } from "../mqtt/uplink.js";
import { readBoard } from "../post/board.js";
import { systemSyncProbe } from "../post/clock-trust.js";
import type { Post, Progress } from "../post/post.js";
import { Store } from "../store/store.js";
import { Ledger, type LedgerParts } from "./ledger.js";

/** What `run` and `once` are built from. Each part defaults to the real one. */
export interface AgentParts extends LedgerParts {
  openPost(config: StationConfig, parts: { clock: Clock; log: Log }): Promise<Post>;
  freeBytes?: () => number | null;
  timing?: Partial<UplinkTiming>;
  onProgress?(link: string, progress: Progress): void;
  /** Called once the result is stored. */
  onResult?(result: Result): void;
}

export async function withDefaults(parts: Partial<AgentParts>): Promise<AgentParts> {
  return {
    ...parts,
    clock: parts.clock ?? systemClock,
    log: parts.log ?? silentLog,
    openPost: parts.openPost ?? (await import("../post/open-post.js")).openPost,
    measure: parts.measure ?? (await import("../measure/measure-link.js")).measureLink,
    syncProbe: parts.syncProbe ?? systemSyncProbe,
    readBoard: parts.readBoard ?? readBoard,
  };
}

/** The post first: its hardware lock is also what makes this process the store's only writer. */
export async function openLedger(config: StationConfig, parts: AgentParts): Promise<Ledger> {
  if (config.mqtt) connectOptions(config.mqtt);
  const post = await parts.openPost(config, parts);
  try {
    const store = new Store(config.station.dataDir, config.storage, parts);
    const ledger = new Ledger(post, store, parts);
    ledger.listeners.add({
      progress: (link, _, progress) => parts.onProgress?.(link, progress),
      result: (result) => parts.onResult?.(result),
    });
    await ledger.trust.refresh();
    return ledger;
  } catch (error) {
    await post.close();
    throw error;
  }
}
