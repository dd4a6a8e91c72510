import { readFileSync } from "node:fs";
import type { Health } from "../contract/health.js";
import type { WatchStatus } from "../contract/watch-event.js";
import type { BoardReadings } from "../post/board.js";
import type { ClockTrust } from "../post/clock-trust.js";
import type { Post } from "../post/post.js";
import type { Store } from "../store/store.js";
import type { Schedule } from "./schedule.js";

export const HEALTH_EVERY_S = 3600;

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

interface HealthSources {
  post: Post;
  store: Store;
  schedule: Schedule;
  trust: ClockTrust;
  paused: boolean;
  watching: WatchStatus;
}

function refusedOf({ outbox, refused }: Store): Pick<Health, "refused"> {
  const [set_aside, topics] = [outbox.setAsideCount, refused.topics.length];
  return set_aside + topics > 0 ? { refused: { set_aside, topics, latest: refused.latest ?? "not recorded" } } : {};
}

export function healthOf(sources: HealthSources, board: BoardReadings, now: Date, uptimeS: number): Health {
  const { post, store, schedule, trust, paused, watching } = sources;
  const { station, links, analysers, mqtt } = post.config;
  const stow_fault = post.positioner?.stowFault?.();
  return {
    schema: "stlmon.health/1",
    station: station.id,
    name: station.name ?? null,
    version,
    simulated: station.simulated,
    at: now.toISOString(),
    stale_at: new Date(now.getTime() + 2 * HEALTH_EVERY_S * 1000).toISOString(),
    uptime_s: Math.round(uptimeS),
    paused,
    commands: mqtt?.commands ?? false,
    links: links.map(({ id, name }) => ({
      id,
      name: name ?? null,
      next_run_at: paused ? null : (schedule.nextRunAt(id)?.toISOString() ?? null),
    })),
    watching,
    devices: post.health(),
    interlock: post.positioner?.interlock() ?? null,
    ...(stow_fault && { stow_fault }),
    calibration: analysers.map((analyser) => {
      const { citation, mismatch } = post.calibration(analyser);
      const ageMs = now.getTime() - Date.parse(citation.date ?? "");
      const age_days = ageMs >= 0 ? Math.floor(ageMs / 86_400_000) : null;
      return { analyser: analyser.id, ...citation, age_days, ...(mismatch && { mismatch }) };
    }),
    clock_synchronised: trust.synchronised,
    temperature_c: board.temperatureC,
    undervoltage: board.undervoltage,
    memory_bytes: process.memoryUsage.rss(),
    disk_free_bytes: store.evidence.freeBytes(),
    database_bytes: store.databaseBytes,
    evidence_bytes: store.evidence.bytes,
    storage_fault: store.fault,
    queue_depth: store.outbox.depth,
    ...(mqtt && refusedOf(store)),
    dropped: store.losses.dropped,
  };
}
