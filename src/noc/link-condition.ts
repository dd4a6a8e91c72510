import { isFailure } from "../contract/failure.js";
import type { Alarm, LinkState } from "../contract/payloads.js";
import { CHECK_NAMES, CHECK_TITLES, type CheckName, type Verdict } from "../contract/result.js";
import { figuresOf } from "../report/figures.js";
import { EVENT_WORDS, limitText, VERDICT_WORDS, valueText } from "../report/wording.js";
import { judgedOnAir } from "../spec/judged.js";
import { worstOf } from "../spec/verdict.js";
import type { LinkRecord, PostRecord } from "./records.js";
import type { Condition, LinkRow } from "./view.js";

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

export const blind = (rank: number, label: string, why: string): Condition => ({
  group: "blind",
  rank,
  sign: "blind",
  label,
  why,
});

export const attention = (rank: number, label: string, why: string): Condition => ({
  group: "attention",
  rank,
  sign: "attention",
  label,
  why,
});

/** `Frequency error +31.2 kHz, limit ±23.3 kHz`, for each check with such a verdict. */
function findings(state: LinkState, wanted: (verdict: Verdict) => boolean, among: CheckName[] = CHECK_NAMES): string {
  const lines = among
    .filter((name) => wanted(state[`${name}_verdict`]))
    .map((name) => {
      const check = figuresOf(state, name);
      const value = check.value === null ? "" : ` ${valueText(name, check.value, check.unit)}`;
      return `${CHECK_TITLES[name]}${value}${value && check.limit !== null ? `, limit ${limitText(name, check)}` : ""}`;
    });
  return lines.join("; ");
}

const asSentence = (text: string) => text.replace(/\.?$/, ".");
const isJudged = (state: LinkState) => judgedOnAir((name) => state[`${name}_verdict`]);

/** As a warning, the alarm is of some checks only: the post still sees the link. */
export const isBlinding = ({ kind, severity }: Alarm): boolean => kind === "blind" && severity === "critical";

function blindnessOf(post: PostRecord, id: string, alarms: Alarm[], nowMs: number): Condition | null {
  const heard = post.links.get(id)?.state;
  const unreadable = post.unreadable.get(`links/${id}/state`);
  if (unreadable) return blind(6, "Unreadable", `The latest state was refused: ${unreadable}.`);
  const state = heard?.payload;
  if (state?.fault && !isJudged(state)) return blind(4, "Run failed", state.fault);
  const alarm = alarms.find(isBlinding);
  if (alarm) return blind(5, "No verdict", alarm.message);
  if (!heard || !state) return blind(8, "Never measured", "No result has come from the post.");
  if (!isStale(state.started_at, state.stale_at, heard.heardMs, nowMs)) return null;
  const clock = state.clock_synchronised === false ? " The post's clock is not synchronised." : "";
  return blind(7, "Stale", `Scheduled results have stopped coming.${clock}`);
}

function breachOf(state: LinkState | undefined, alarms: Alarm[], reason: string | null): Condition | null {
  const breach = (rank: number, sign: Verdict, label: string, why: string): Condition => ({
    group: "breach",
    rank,
    sign,
    label,
    why,
  });
  const alarm = alarms.find(({ kind }) => kind === "breach");
  const raised = CHECK_NAMES.filter((name) => alarm && (alarm.checks.length === 0 || alarm.checks.includes(name)));
  const others = CHECK_NAMES.filter((name) => !raised.includes(name));
  const latestOf = (names: CheckName[]) => state && worstOf(names.map((name) => state[`${name}_verdict`]));
  const failuresOf = (names: CheckName[]) => {
    const shown = state ? findings(state, isFailure, names) : "";
    // A check with no number, such as the class of emission, needs its reason.
    return shown && !shown.includes("limit") ? (reason ?? shown) : shown;
  };
  const [confirmed, unconfirmed, latest] = [failuresOf(raised), failuresOf(others), latestOf(raised)];
  const offAir = alarms.find(({ kind }) => kind === "off_air");
  const also = [offAir?.message, unconfirmed && `Unconfirmed: ${unconfirmed}`].filter(Boolean).join(" ");
  const told = (why: string) => (also ? `${asSentence(why)} ${also}` : why);
  if (latest && confirmed) return breach(latest === "fail" ? 0 : 1, latest, "Alarm", told(confirmed));
  if (offAir) return breach(2, "fail", "Off air", offAir.message);
  if (alarm) {
    const since = latest ? ` Not cleared yet; latest run: ${VERDICT_WORDS[latest].toLowerCase()}.` : "";
    return breach(4, "fail", "Alarm", told(asSentence(alarm.message) + since));
  }
  return state && unconfirmed ? breach(3, state.verdict, "Unconfirmed", unconfirmed) : null;
}

function conditionOf(state: LinkState, link: LinkRecord, alarms: Alarm[], reason: string | null): Condition {
  if (link.openEvent)
    return attention(0, EVENT_WORDS[link.openEvent.kind], `Heard between runs: ${link.openEvent.detail}`);
  const drift = alarms.find(({ scope }) => scope === "link");
  if (drift && isJudged(state)) return attention(2, "Drifting", drift.message);
  if (state.verdict !== "pass" && state.verdict !== "conditional_pass") {
    const why = reason ?? (findings(state, (verdict) => verdict === "inconclusive") || "No on-air limit was assessed.");
    return {
      ...attention(isJudged(state) ? 6 : 1, state.on_air === false ? "Not heard" : "Inconclusive", why),
      sign: "inconclusive",
    };
  }
  const why = findings(state, (verdict) => verdict === "conditional_pass");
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
