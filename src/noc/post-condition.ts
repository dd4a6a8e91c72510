import type { Alarm, AlarmKind } from "../contract/alarm.js";
import { ALARM_WORDS } from "../report/wording.js";
import { ATTENTION_RANK, attention, BLIND_RANK, blind } from "./condition.js";
import type { PostRecord } from "./fleet.js";
import { clipped, isBlinding, isStale, linkRow } from "./link-condition.js";
import type { Condition, Group, PostRow } from "./page-api.js";

const WORKING: Condition = { group: "ok", rank: 0, sign: "pass", label: "Online", why: "" };

/** What stops the post from vouching for any of its links. */
function blindnessOf({ status, health, unreadable }: PostRecord, nowMs: number): Condition | null {
  const refused = unreadable.get("status");
  if (refused) return blind(BLIND_RANK.noStatus, "Unreadable", `The latest status was refused: ${refused}.`);
  if (status === "offline")
    return blind(BLIND_RANK.offline, "Offline", "The post has stopped, or has lost its connection to the broker.");
  if (status === null) return blind(BLIND_RANK.noStatus, "No status", "The broker holds no status for this post.");
  if (!health) return null;
  if (isStale(health.payload.at, health.payload.stale_at, health.heardMs, nowMs)) {
    const clock = health.payload.clock_synchronised === false ? " Its clock is not synchronised." : "";
    return blind(
      BLIND_RANK.silent,
      "Silent",
      `The post is marked online, but its health reports have stopped.${clock}`,
    );
  }
  return health.payload.paused ? blind(BLIND_RANK.paused, "Paused", "Measuring is paused by command.") : null;
}

function troubleOf({ kind, severity, message }: Pick<Alarm, "kind" | "severity" | "message">): Condition {
  if (kind === "device" || kind === "interlock") return blind(BLIND_RANK.equipment, ALARM_WORDS[kind], message);
  if (isBlinding({ kind, severity })) return blind(BLIND_RANK.noVerdict, ALARM_WORDS[kind], message);
  return attention(ATTENTION_RANK[severity === "critical" ? "urgent" : "warning"], ALARM_WORDS[kind], message);
}

/** The post's own troubles, from its alarms and, in case one has not been raised yet, from its health. */
function troublesOf(post: PostRecord): Condition[] {
  const troubles = [...post.alarms.values()].filter(({ active, scope }) => active && scope === "post").map(troubleOf);
  const warn = (kind: AlarmKind, message: string) => troubles.push(troubleOf({ kind, severity: "warning", message }));
  const health = post.health?.payload;
  const device = health?.devices.find(({ state }) => state === "fault");
  if (device) warn("device", `${device.id}: ${device.message ?? "no answer"}`);
  if (health?.interlock) warn("interlock", health.interlock);
  if (health?.storage_fault) warn("storage", health.storage_fault);
  // The alarm that says so may be among what is refused.
  if (health?.refused) warn("delivery", `The broker refused ${health.refused.latest}.`);
  if (health?.undervoltage) warn("power", "The supply voltage is too low.");
  for (const [topic, cause] of post.unreadable)
    troubles.push(attention(ATTENTION_RANK.unreadable, "Unreadable", `${topic} was refused: ${cause}.`));
  if (!health)
    troubles.push(attention(ATTENTION_RANK.noHealth, "No health", "The post has not reported its own condition."));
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
  if (links.length === 0) troubles.push(blind(BLIND_RANK.neverMeasured, "No links", "The post has reported no links."));
  const worst = (group: Group) =>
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
