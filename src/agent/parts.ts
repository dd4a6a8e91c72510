import { type Clock, systemClock } from "../base/clock.js";
import { type Log, silentLog } from "../base/log.js";
import type { StationConfig } from "../config/station.js";
import { connectOptions } from "../mqtt/connect-options.js";
import type { UplinkTiming } from "../mqtt/uplink.js";
import type { Post, Progress } from "../procedure/post.js";
import type { Result } from "../spec/result.js";
import { type SyncProbe, systemSyncProbe } from "../station/clock-trust.js";
import { type BoardReadings, readBoard } from "../station/sensors.js";
import { Station } from "../station/station.js";
import type { Measure } from "../station/supervised-run.js";
import { Store } from "../store/store.js";

/** What `run` and `once` are built from. Each part defaults to the real one. */
export interface AgentParts {
  clock: Clock;
  log: Log;
  openPost(config: StationConfig, parts: { clock: Clock; log: Log }): Promise<Post>;
  measure: Measure;
  syncProbe: SyncProbe;
  readBoard(): BoardReadings;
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
    openPost: parts.openPost ?? (await import("./open-post.js")).openPost,
    measure: parts.measure ?? (await import("../procedure/measure.js")).measureLink,
    syncProbe: parts.syncProbe ?? systemSyncProbe,
    readBoard: parts.readBoard ?? readBoard,
  };
}

/** The post first: its hardware lock is also what makes this process the store's only writer. */
export async function openStation(config: StationConfig, parts: AgentParts): Promise<Station> {
  if (config.mqtt) connectOptions(config.mqtt);
  const post = await parts.openPost(config, parts);
  try {
    const store = new Store(config.station.dataDir, config.storage, parts);
    const station = new Station(post, { ...parts, store });
    station.listeners.add({
      progress: (link, _, progress) => parts.onProgress?.(link, progress),
      result: (result) => parts.onResult?.(result),
    });
    await station.trust.refresh();
    return station;
  } catch (error) {
    await post.close();
    throw error;
  }
}
