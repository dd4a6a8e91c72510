import type { Health } from "../contract/health.js";
import type { Result } from "../contract/result.js";
import type { Post } from "../post/post.js";
import { AFTER_ALL } from "../store/queries.js";
import type { Store } from "../store/store.js";
import type { AlarmRegister, RuleContext } from "./alarm-register.js";
import { judgeBlindness, noteVerdicts, type StaleAt } from "./blindness.js";
import { judgeBreach } from "./breach.js";
import { judgeDevices } from "./device-rules.js";
import { judgeDrift } from "./drift.js";
import { judgeOffAir } from "./off-air.js";
import { judgeCalibration, judgeHealth, judgeLoss } from "./post-rules.js";

/** The state that belongs to one link, by the first part of its key. */
const PER_LINK = ["breach/", "off_air/", "drift/", "sight/", "recheck/", "schedule/", "alignment/"];

/** How far back from the result that raised a breach its failing run is sought. */
const RAISING_RESULTS = 10;

/** What the agent's ledger holds of a post. */
type PostRecord = { alarms: AlarmRegister; store: Store; post: Post };

function contextOf({ alarms, store, post }: PostRecord): RuleContext {
  return { alarms, state: store.state, config: post.config.alarms, runningS: store.runningTime.seconds };
}

/** Applies one result to every rule. Returns true if the link should be measured again soon. */
export function judgeResult({ alarms, store, post }: PostRecord, result: Result): boolean {
  const context = contextOf({ alarms, store, post });
  const linkIds = post.config.links.map(({ id }) => id);
  const link = post.config.links.find(({ id }) => id === result.link);
  const licence = JSON.stringify([result.licence, link?.band, link?.limits, link?.receiver]);
  const resultsUpTo = (id: string) =>
    store.results({ link: result.link, before: id + AFTER_ALL, limit: RAISING_RESULTS });
  noteVerdicts(context, result);
  judgeDrift(context, result, licence);
  const again = [
    judgeBreach(context, result, licence, resultsUpTo),
    judgeOffAir(context, result),
    judgeDevices(context, result, post.health(), linkIds),
  ];
  return again.includes(true);
}

/** Applies the rules that time alone can trip. */
export function judgePost({ alarms, store, post }: PostRecord, health: Health, staleAt: StaleAt): void {
  const context = contextOf({ alarms, store, post });
  judgeHealth(context, health, post.config.storage.minFreeBytes);
  judgeCalibration(context, health);
  judgeLoss(context, store.losses.latest);
  for (const { id } of post.config.links) judgeBlindness(context, id, health, staleAt);
}

/**
 * Drops the alarms and state of links and analysers that have left the station file, and all of them if the data
 * came from a post of another id. Results stay.
 */
export function forgetRemoved({ alarms, store: { state }, post }: PostRecord): void {
  const { station, links, analysers } = post.config;
  const foreign = (state.get("station") ?? station.id) !== station.id;
  state.set("station", station.id);
  const hasLink = (id: string) => links.some((link) => link.id === id);
  const hasAnalyser = (id: string) => analysers.some((analyser) => analyser.id === id);
  const keepOnly = (prefix: string, stays: (id: string) => boolean) => {
    for (const id of state.namesUnder(prefix)) if (foreign || !stays(id)) state.set(prefix + id, undefined);
  };
  keepOnly("device/", () => true);
  for (const prefix of PER_LINK) keepOnly(prefix, hasLink);
  keepOnly("mismatch/", hasAnalyser);
  for (const { key, kind, link } of alarms.all()) {
    const orphan = kind === "calibration" && !analysers.some(({ id }) => key === `calibration.${id}`);
    if (foreign || orphan || (link !== null && !hasLink(link))) alarms.forget(key);
  }
}
