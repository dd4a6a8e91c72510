import { ALARM_WORDS } from "../report/wording.js";
import { attention, blind, clipped, isBlinding, isStale, linkRow } from "./link-condition.js";
import type { PostRecord } from "./records.js";
import type { Condition, PostRow } from "./view.js";

const WORKING: Condition = { group: "ok", rank: 0, sign: "pass", label: "Online", why: "" };

/** What stops the post from vouching for any of its links. */
function blindnessOf({ status, health, unreadable }: PostRecord, nowMs: number): Condition | null {
  const refused = unreadable.get("status");
  if (refused) return blind(1, "Unreadable", `The latest status was refused: ${refused}.`);
  if (status === "offline")
    return blind(0, "Offline", "The post has stopped, or has lost its connection to the broker.");
  if (status === null) return blind(1, "No status", "The broker holds no status for this post.");
  if (!health) return null;
  if (isStale(health.payload.at, health.payload.stale_at, health.heardMs, nowMs)) {
    const clock = health.payload.clock_synchronised === false ? " Its clock is not synchronised." : "";
    return blind(2, "Silent", `The post is marked online, but its health reports have stopped.${clock}`);
  }
  return health.payload.paused ? blind(9, "Paused", "Measuring is paused by command.") : null;
}

/** The post's own troubles, from its alarms and, in case one has not been raised yet, from its health. */
function troublesOf(post: PostRecord): Condition[] {
  const troubles = [...post.alarms.values()]
    .filter((alarm) => alarm.active && alarm.scope === "post")
    .map((alarm) => {
      const { kind, severity, message } = alarm;
      return kind === "device" || kind === "interlock" || isBlinding(alarm)
        ? blind(kind === "blind" ? 5 : 3, ALARM_WORDS[kind], message)
        : attention(severity === "critical" ? 0 : 3, ALARM_WORDS[kind], message);
    });
  const health = post.health?.payload;
  const device = health?.devices.find(({ state }) => state === "fault");
  if (device) troubles.push(blind(3, ALARM_WORDS.device, `${device.id}: ${device.message ?? "no answer"}`));
  if (health?.interlock) troubles.push(blind(3, ALARM_WORDS.interlock, health.interlock));
  if (health?.storage_fault) troubles.push(attention(3, ALARM_WORDS.storage, health.storage_fault));
  // The alarm that says so may be among what is refused.
  if (health?.refused)
    troubles.push(attention(3, ALARM_WORDS.delivery, `The broker refused ${health.refused.latest}.`));
  if (health?.undervoltage) troubles.push(attention(3, ALARM_WORDS.power, "The supply voltage is too low."));
  for (const [topic, cause] of post.unreadable)
    troubles.push(attention(4, "Unreadable", `${topic} was refused: ${cause}.`));
  if (!health) troubles.push(attention(5, "No health", "The post has not reported its own condition."));
  return troubles;
}

/** The links that the post lists, and any other that has a state or an active alarm. */
function linkIdsOf({ health, links, alarms }: PostRecord): Set<string> {
  return new Set([
    ...(health?.payload.links.map(({ id }) => id) ?? []),
    ...[...links].flatMap(([id, link]) => (link.state || !health ? [id] : [])),
    ...[...alarms.values()].flatMap(({ active, link }) => (active && link !== null ? [link] : [])),
  ]);
}

/** Where a post and each of its links stand now. */
export function postRow(post: PostRecord, nowMs: number): PostRow {
  const blindness = blindnessOf(post, nowMs);
  const links = [...linkIdsOf(post)].map((id) => linkRow(post, id, blindness, nowMs));
  const troubles = [blindness ?? [], ...troublesOf(post), ...links.map((link) => link.blindness ?? [])].flat();
  if (links.length === 0) troubles.push(blind(8, "No links", "The post has reported no links."));
  const worst = (group: string) =>
    troubles.filter((trouble) => trouble.group === group).sort((a, b) => a.rank - b.rank)[0];
  const condition = worst("blind") ?? worst("attention") ?? WORKING;
  return {
    ...condition,
    why: clipped(condition.why),
    id: post.id,
    name: post.health?.payload.name ?? null,
    simulated:
      !!post.health?.payload.simulated || [...post.links.values()].some(({ state }) => state?.payload.simulated),
    links: links.map(({ blindness: _, ...row }) => row),
    revision: post.revision,
  };
}
