import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { Health } from "../contract/health.js";
import type { Check, CheckName, Result } from "../contract/result.js";
import { isFailure } from "../contract/verdicts.js";
import { isDecided, judgedOnAir, ON_AIR_LIMITS } from "../spec/judged.js";
import type { AlarmCause, RuleContext } from "./alarm-register.js";
import { isSearch } from "./culprits.js";

/** After a long power cut, the catch-up runs get their chance before the relay closes. */
const START_GRACE_S = 1800;
/**
 * The lead of passing runs over inconclusive ones at which the NOC is taken to rely on a check. Whether a search can
 * reach its limit depends on the instrument and the site, so a pass or two may be luck.
 */
const RELIED_ON_LEAD = { search: 6, other: 1 };
/** A day of hourly runs, so that a post that has changed is soon judged as it now is. */
const MOST_LEAD = 24;

/** When the second scheduled run of a link after `from` should have ended. */
export type StaleAt = (link: string, from: Date) => Date;

interface LastVerdict {
  runningS: number;
  at: string;
  /** Why the runs since have given none. */
  why?: string;
}

interface CheckVerdicts extends LastVerdict {
  lead: number;
  reliedOn: boolean;
}

interface LinkVerdicts extends LastVerdict {
  resultId?: string;
  checks?: Partial<Record<CheckName, CheckVerdicts>>;
}

function checkVerdicts(
  name: CheckName,
  check: Check,
  old: CheckVerdicts | undefined,
  now: LastVerdict,
): CheckVerdicts | undefined {
  if (check.verdict === "not_assessed") return undefined;
  const { lead = 0, reliedOn = false } = old ?? {};
  if (!isDecided(check.verdict)) {
    return { ...now, ...old, reliedOn, lead: Math.max(lead - 1, -MOST_LEAD), why: check.reason ?? undefined };
  }
  // A failure shows only that the signal was strong, not that the post can see down to the limit.
  if (isFailure(check.verdict)) return { ...now, lead, reliedOn };
  const needed = RELIED_ON_LEAD[isSearch(name) ? "search" : "other"];
  return { ...now, lead: Math.min(lead + 1, MOST_LEAD), reliedOn: reliedOn || lead + 1 >= needed };
}

/** Off air is something seen, and has its own alarm. So is a link that is heard, but has no limit to be held to. */
export function noteVerdicts({ state, runningS }: RuleContext, result: Result): void {
  const key = `sight/${result.link}`;
  const now = { runningS, at: result.started_at };
  const old = state.get<LinkVerdicts>(key);
  const offAir = result.on_air === false && !result.fault;
  const unclear = ON_AIR_LIMITS.find((name) => result.checks[name].verdict === "inconclusive");
  if (!offAir && !judgedOnAir((name) => result.checks[name].verdict) && (unclear || !result.on_air)) {
    const why = result.fault?.message ?? (unclear && `${CHECK_TITLES[unclear]}: ${result.checks[unclear].reason}`);
    state.set(key, { ...now, ...old, why } satisfies LinkVerdicts);
    return;
  }
  const checks = CHECK_NAMES.map((name) => {
    const last = old?.checks?.[name];
    return [name, offAir ? last && { ...last, ...now } : checkVerdicts(name, result.checks[name], last, now)];
  });
  state.set(key, { ...now, resultId: result.id, checks: Object.fromEntries(checks) } satisfies LinkVerdicts);
}

const since = ({ at }: LastVerdict) => `since ${at.slice(0, 16).replace("T", " ")} UTC.`;

function lostChecks(link: string, lost: [CheckName, CheckVerdicts][]): AlarmCause | null {
  const reasons = new Set(lost.flatMap(([, { why }]) => why ?? []));
  const lines = lost.map(([name, last]) => `${CHECK_TITLES[name]} has had no verdict ${since(last)}`);
  const message = [...lines, ...reasons].join(" ");
  return lost.length > 0 ? { severity: "warning", message, link, checks: lost.map(([name]) => name) } : null;
}

/** Critical with no verdict on anything measured; a warning with none on a check that the post usually passes. */
export function judgeBlindness(context: RuleContext, link: string, health: Health, staleAt: StaleAt): void {
  const { alarms, state, config, runningS } = context;
  const key = `blind.${link}` as const;
  const verdicts = state.get<LinkVerdicts>(`sight/${link}`) ?? { runningS, at: health.at };
  const twoRunsS = (from: Date) => (staleAt(link, from).getTime() - from.getTime()) / 1000;
  const overdue = (last: LastVerdict) =>
    runningS - last.runningS > config.blindAfterS && runningS - last.runningS > twoRunsS(new Date(last.at));
  const alarm = alarms.get(key);
  const accepted = alarm?.active && alarm.acknowledged_at ? alarm.checks : [];
  const lost: [CheckName, CheckVerdicts][] = [];
  for (const name of CHECK_NAMES) {
    const last = verdicts.checks?.[name];
    if (last && accepted.includes(name)) last.reliedOn = false;
    if (last?.reliedOn && overdue(last)) lost.push([name, last]);
  }
  state.set(`sight/${link}`, verdicts);

  const why = health.paused ? "The post is paused." : verdicts.why;
  const message = `The post has had no verdict on this link ${since(verdicts)}${why ? ` ${why}` : ""}`;
  const cause: AlarmCause | null = overdue(verdicts) ? { severity: "critical", message, link } : lostChecks(link, lost);
  if (!cause) alarms.clear(key, verdicts.resultId);
  else if (health.uptime_s >= START_GRACE_S || (alarm?.active && cause.severity === "warning")) {
    alarms.raise(key, cause);
  }
}
