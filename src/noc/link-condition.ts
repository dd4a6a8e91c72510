import type { Alarm } from "../contract/alarm.js";
import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { LinkState } from "../contract/payloads.js";
import type { CheckName, Verdict } from "../contract/result.js";
import { isFailure, isPass } from "../contract/verdicts.js";
import { figuresOf } from "../report/figures.js";
import { EVENT_WORDS, limitText, VERDICT_WORDS, valueText } from "../report/wording.js";
import { judgedOnAir } from "../spec/judged.js";
import { worstOf } from "../spec/verdict.js";
import { ATTENTION_RANK, attention, BLIND_RANK, BREACH_RANK, blind, breach } from "./condition.js";
import type { LinkRecord, PostRecord } from "./fleet.js";
import type { Condition, LinkRow } from "./page-api.js";

/** A run that has reported nothing for this long is not shown as running. */
const PROGRESS_LIFE_MS = 5 * 60_000;
const MAX_WHY_LENGTH = 400;

/** A post's clock may run ahead, so a message also ages from when it was heard. An unreadable time is stale. */
export function isStale(madeAt: string, staleAt: string, heardMs: number, nowMs: number): boolean {
  const staleMs = Date.parse(staleAt);
  return !(nowMs <= Math.min(staleMs, heardMs + staleMs - Date.parse(madeAt)));
}

export const isRunning = (post: PostRecord, link: LinkRecord | undefined, nowMs: number): boolean =>
  post.status === "online" && !!link?.progress && nowMs - link.progress.heardMs < PROGRESS_LIFE_MS;

export const clipped = (text: string): string =>
  text.length > MAX_WHY_LENGTH ? `${text.slice(0, MAX_WHY_LENGTH)}…` : text;

/** `Frequency error +31.2 kHz, limit ±23.3 kHz`, for each of these checks. */
function figuresText(state: LinkState, names: CheckName[]): string {
  const texts = names.map((name) => {
    const check = figuresOf(state, name);
    const value = check.value === null ? "" : ` ${valueText(name, check.value, check.unit)}`;
    return `${CHECK_TITLES[name]}${value}${value && check.limit !== null ? `, limit ${limitText(name, check)}` : ""}`;
  });
  return texts.join("; ");
}

/** The failures among these checks. Those with no number, such as the class of emission, need the run's reason. */
function failuresText(state: LinkState, among: CheckName[], reason: string | null): string {
  const failed = among.filter((name) => isFailure(state[`${name}_verdict`]));
  const numbered = failed.some((name) => state[`${name}_value`] !== null && state[`${name}_limit`] !== null);
  return failed.length > 0 && !numbered && reason !== null ? reason : figuresText(state, failed);
}

const asSentence = (text: string) => text.replace(/\.?$/, ".");
const isJudged = (state: LinkState) => judgedOnAir((name) => state[`${name}_verdict`]);

/** As a warning, the alarm is of some checks only: the post still sees the link. */
export const isBlinding = ({ kind, severity }: Pick<Alarm, "kind" | "severity">): boolean =>
  kind === "blind" && severity === "critical";

function blindnessOf(post: PostRecord, id: string, alarms: Alarm[], nowMs: number): Condition | null {
  const heard = post.links.get(id)?.state;
  const unreadable = post.unreadable.get(`links/${id}/state`);
  if (unreadable) return blind(BLIND_RANK.unreadable, "Unreadable", `The latest state was refused: ${unreadable}.`);
  const state = heard?.payload;
  if (state?.fault && !isJudged(state)) return blind(BLIND_RANK.runFailed, "Run failed", state.fault);
  const alarm = alarms.find(isBlinding);
  if (alarm) return blind(BLIND_RANK.noVerdict, "No verdict", alarm.message);
  if (!heard || !state) return blind(BLIND_RANK.neverMeasured, "Never measured", "No result has come from the post.");
  if (!isStale(state.started_at, state.stale_at, heard.heardMs, nowMs)) return null;
  const clock = state.clock_synchronised === false ? " The post's clock is not synchronised." : "";
  return blind(BLIND_RANK.stale, "Stale", `Scheduled results have stopped coming.${clock}`);
}

function breachOf(state: LinkState | undefined, alarms: Alarm[], reason: string | null): Condition | null {
  const alarm = alarms.find(({ kind }) => kind === "breach");
  const raised = CHECK_NAMES.filter((name) => alarm && (alarm.checks.length === 0 || alarm.checks.includes(name)));
  const others = CHECK_NAMES.filter((name) => !raised.includes(name));
  const latest = state && worstOf(raised.map((name) => state[`${name}_verdict`]));
  const confirmed = state && failuresText(state, raised, reason);
  const unconfirmed = state && failuresText(state, others, reason);
  const offAir = alarms.find(({ kind }) => kind === "off_air");
  const also = [offAir?.message, unconfirmed && `Unconfirmed: ${unconfirmed}`].filter(Boolean).join(" ");
  const told = (why: string) => (also ? `${asSentence(why)} ${also}` : why);
  if (latest && confirmed)
    return breach(latest === "fail" ? BREACH_RANK.fail : BREACH_RANK.conditionalFail, "Alarm", told(confirmed), latest);
  if (offAir) return breach(BREACH_RANK.offAir, "Off air", offAir.message);
  if (alarm) {
    const since = latest ? ` Not cleared yet; latest run: ${VERDICT_WORDS[latest].toLowerCase()}.` : "";
    return breach(BREACH_RANK.notCleared, "Alarm", told(asSentence(alarm.message) + since));
  }
  return state && unconfirmed ? breach(BREACH_RANK.unconfirmed, "Unconfirmed", unconfirmed, state.verdict) : null;
}

function conditionOf(state: LinkState, link: LinkRecord, alarms: Alarm[], reason: string | null): Condition {
  const event = link.openEvent;
  if (event) return attention(ATTENTION_RANK.urgent, EVENT_WORDS[event.kind], `Heard between runs: ${event.detail}`);
  const drift = alarms.find(({ scope }) => scope === "link");
  if (drift && isJudged(state)) return attention(ATTENTION_RANK.drift, "Drifting", drift.message);
  const checksAt = (verdict: Verdict) => CHECK_NAMES.filter((name) => state[`${name}_verdict`] === verdict);
  if (!isPass(state.verdict)) {
    const why = reason ?? (figuresText(state, checksAt("inconclusive")) || "No on-air limit was assessed.");
    const rank = isJudged(state) ? ATTENTION_RANK.partial : ATTENTION_RANK.unjudged;
    return attention(rank, state.on_air === false ? "Not heard" : "Inconclusive", why, "inconclusive");
  }
  const why = figuresText(state, checksAt("conditional_pass"));
  return { group: "ok", rank: why ? 0 : 1, sign: state.verdict, label: VERDICT_WORDS[state.verdict], why };
}

/**
 * Where one link stands. A breach stays a breach when its post goes blind; a pass does not stay a pass.
 * `postBlindness` is set when the post as a whole is not measuring.
 */
export function linkRow(
  post: PostRecord,
  id: string,
  postBlindness: Condition | null,
  nowMs: number,
): LinkRow & { blindness: Condition | null } {
  const link = post.links.get(id);
  const state = link?.state?.payload;
  const alarms = [...post.alarms.values()].filter((alarm) => alarm.active && alarm.link === id);
  const reason = link?.spectrum && link.spectrum.resultId === state?.result_id ? link.spectrum.reason : null;
  const blindness = postBlindness ?? blindnessOf(post, id, alarms, nowMs);
  // With no state, blindness is always set.
  const condition =
    breachOf(state, alarms, reason) ?? blindness ?? conditionOf(state as LinkState, link as LinkRecord, alarms, reason);
  const own = alarms.filter(({ scope }) => scope === "link");
  return {
    ...condition,
    why: clipped(condition.why),
    id,
    name: post.health?.payload.links.find((listed) => listed.id === id)?.name ?? state?.link_name ?? null,
    blindness,
    unseen: blindness?.label ?? null,
    acknowledged: own.length > 0 && own.every((alarm) => alarm.acknowledged_at !== null),
    running: isRunning(post, link, nowMs),
    latest: state
      ? {
          atMs: Date.parse(state.started_at) || 0,
          frequencyHz: state.frequency_hz,
          verdict: state.verdict,
          checks: CHECK_NAMES.map((name) => state[`${name}_verdict`]),
        }
      : null,
  };
}
