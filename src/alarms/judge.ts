import type { Schedule } from "../agent/schedule.js";
import type { StationConfig } from "../config/station.js";
import type { Health } from "../contract/health.js";
import type { Result } from "../contract/result.js";
import type { Post } from "../post/post.js";
import { AFTER_ALL } from "../store/queries.js";
import type { Store } from "../store/store.js";
import type { AlarmRegister } from "./alarm-register.js";
import { judgeBlindness, noteVerdicts } from "./blindness.js";
import { judgeDevices } from "./device-rules.js";
import { judgeDrift } from "./drift.js";
import { judgeBreach, judgeOffAir } from "./link-rules.js";
import { judgeHealth, judgeLoss } from "./post-rules.js";

/** The state that belongs to one link, by the first part of its key. */
const PER_LINK = ["breach/", "off_air/", "drift/", "sight/", "recheck/", "schedule/", "alignment/"];

/** Applies one result to every rule. Returns true if the link should be measured again soon. */
export function judgeResult(alarms: AlarmRegister, store: Store, post: Post, result: Result): boolean {
  const { alarms: config, links } = post.config;
  const context = { alarms, state: store.state, config };
  const runningS = store.runningTime.seconds;
  const link = links.find(({ id }) => id === result.link);
  const licence = JSON.stringify([result.licence, link?.band, link?.limits, link?.receiver]);
  noteVerdicts(context, result, runningS);
  judgeDrift(context, result, licence, runningS);
  const ids = links.map(({ id }) => id);
  const resultsUpTo = (id: string) => store.results({ link: result.link, before: id + AFTER_ALL, limit: 10 });
  const again = [
    judgeBreach(context, result, licence, resultsUpTo),
    judgeOffAir(context, result),
    judgeDevices(context, result, post.health(), ids),
  ];
  return again.includes(true);
}

/** Applies the rules that time alone can trip. */
export function judgePost(
  alarms: AlarmRegister,
  store: Store,
  station: StationConfig,
  schedule: Schedule,
  health: Health,
) {
  const context = { alarms, state: store.state, config: station.alarms };
  const runningS = store.runningTime.seconds;
  judgeHealth(context, health, runningS, station.storage.minFreeBytes);
  judgeLoss(context, store.losses.latest, runningS);
  for (const { id } of station.links) {
    judgeBlindness(context, id, health, runningS, (from) => (+schedule.staleAt(id, from) - +from) / 1000);
  }
}

/**
 * Drops the alarms and state of links and analysers that have left the station file, and all of them if the data
 * came from a post of another id. Results stay.
 */
export function forgetRemoved(alarms: AlarmRegister, { state }: Store, config: StationConfig): void {
  const { station, links, analysers } = config;
  const foreign = (state.get("station") ?? station.id) !== station.id;
  state.set("station", station.id);
  if (foreign) for (const id of state.namesUnder("device/")) state.set(`device/${id}`, undefined);
  const known = (link: string) => !foreign && links.some(({ id }) => id === link);
  for (const prefix of PER_LINK) {
    for (const link of state.namesUnder(prefix)) if (!known(link)) state.set(prefix + link, undefined);
  }
  for (const id of state.namesUnder("mismatch/")) {
    if (foreign || !analysers.some((analyser) => analyser.id === id)) state.set(`mismatch/${id}`, undefined);
  }
  for (const { key, kind, link } of alarms.all()) {
    const orphan = kind === "calibration" && !analysers.some(({ id }) => key === `calibration.${id}`);
    if (foreign || orphan || (link !== null && !known(link))) alarms.forget(key);
  }
}
