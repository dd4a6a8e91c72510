import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { Check, CheckName, Result } from "../contract/result.js";
import { isFailure } from "../contract/verdicts.js";
import { formatValue } from "../rf/format.js";
import type { RuleContext } from "./alarm-register.js";
import { type Culprit, culpritsOf, type Fate, fateOf, isSearch } from "./culprits.js";
import { type Debounce, debounced, isUnsettled, type RunOutcome } from "./debounce.js";

interface Breach extends Debounce {
  firm: boolean;
  description: string;
  /** The limits under which it last failed. */
  licence: string;
  culprits?: Culprit[];
  /** Runs since then that could not pass the check, but showed that those signals have gone. */
  goneRuns?: number;
  /** Runs since then that could not pass the check and did not find them, if only because they were hidden. */
  unseenRuns?: number;
}

function failureText(name: CheckName, { clause, verdict, value, limit, unit, reason }: Check): string {
  const how = verdict === "fail" ? "fails" : "probably fails";
  const figures =
    value !== null && limit !== null && unit
      ? `${formatValue(value, unit)} against a limit of ${formatValue(limit, unit)}`
      : reason?.replace(/\.$/, "");
  return `${CHECK_TITLES[name]} ${how} clause ${clause}${figures ? `: ${figures}` : ""}.`;
}

const CHECK_ON_SITE = "Check it on site, then acknowledge this alarm to clear it.";
const goneText = (name: CheckName) =>
  `${CHECK_TITLES[name]}: the signal that failed is no longer seen, but this post cannot show that it is under the limit. ${CHECK_ON_SITE}`;
const hiddenText = ({ description }: Breach) =>
  `${description} This post can no longer see whether that signal is there. ${CHECK_ON_SITE}`;

/** `fate` is that of the signals of a confirmed breach. */
function outcomeOf(check: Check, fate: Fate | undefined, relicensed: boolean): RunOutcome {
  if (isFailure(check.verdict)) return "bad";
  // What the post can no longer look for has not passed, unless the station file took its limit away.
  if (check.verdict === "not_assessed") return relicensed ? "good" : "unknown";
  if (check.verdict === "inconclusive" || (fate && fate !== "gone")) return "unknown";
  return check.verdict === "pass" ? "good" : "marginal";
}

/** The counts that lead to a person's being asked to end the breach, after a run that neither failed nor passed it. */
function counted(old: Breach, fate: Fate): Breach {
  if (fate === "unsought") return old;
  if (fate === "failing" || fate === "suspect") return { ...old, goneRuns: 0, unseenRuns: 0 };
  const { goneRuns = 0, unseenRuns = 0 } = old;
  return { ...old, goneRuns: goneRuns + (fate === "hidden" ? 0 : 1), unseenRuns: unseenRuns + 1 };
}

/** Release 0.1.0 stored no culprits, but the results that raised the alarm name them. */
function withCulprits(name: CheckName, breach: Breach, raisedBy: () => Result[]): Breach {
  if (breach.culprits) return breach;
  const failure = raisedBy().find(({ checks }) => isFailure(checks[name].verdict));
  return { ...breach, culprits: failure ? culpritsOf(name, failure.checks) : [] };
}

/**
 * Each check is confirmed and cleared by itself. Returns true if the link should be measured again soon.
 * `resultsUpTo` gives the link's last few results up to an id, newest first.
 */
export function judgeBreach(
  { alarms, state, config }: RuleContext,
  result: Result,
  licence: string,
  resultsUpTo: (id: string) => Result[],
): boolean {
  const key = `breach.${result.link}` as const;
  const before = state.get<Partial<Record<CheckName, Breach>>>(`breach/${result.link}`) ?? {};
  const after: [CheckName, Breach][] = [];
  const hasGone = (breach: Breach) => (breach.goneRuns ?? 0) >= config.clearRuns;
  const isUnseen = (breach: Breach) => (breach.unseenRuns ?? 0) >= config.clearRuns;
  const textOf = ([name, breach]: [CheckName, Breach]) =>
    hasGone(breach) ? goneText(name) : isUnseen(breach) ? hiddenText(breach) : breach.description;
  const acknowledged = Boolean(alarms.get(key)?.acknowledged_at);
  const raisedBy = () => resultsUpTo(alarms.get(key)?.result_id ?? result.id);
  let again = false;
  let asksAgain = false;
  for (const name of CHECK_NAMES) {
    const check = result.checks[name];
    const old = before[name] && withCulprits(name, before[name], raisedBy);
    const fate = old?.active && isSearch(name) ? fateOf(name, old.culprits ?? [], result.checks) : undefined;
    const outcome = outcomeOf(check, fate, old !== undefined && old.licence !== licence);
    const debounce = debounced(old, outcome, config);
    again ||= outcome !== "unknown" && isUnsettled(debounce);
    if (outcome === "bad") {
      // Once firm, it stays so until it clears: a value near the edge must not swing the severity each run.
      const firm = check.verdict === "fail" || (old?.active === true && old.firm);
      const culprits = culpritsOf(name, result.checks, old?.culprits);
      after.push([name, { ...debounce, firm, description: failureText(name, check), licence, culprits }]);
    } else if (old && fate && outcome === "unknown") {
      const breach = counted(old, fate);
      // The post cannot pass this check, so only a person can end its alarm.
      if (acknowledged && isUnseen(old) && isUnseen(breach) && fate !== "unsought") continue;
      asksAgain ||= isUnseen(breach) && !isUnseen(old);
      after.push([name, breach]);
    } else if (old && (debounce.active || isUnsettled(debounce))) after.push([name, { ...old, ...debounce }]);
  }
  state.set(`breach/${result.link}`, Object.fromEntries(after));
  const active = after.filter(([, breach]) => breach.active);
  if (active.length === 0) alarms.clear(key, result.id);
  else {
    alarms.raise(key, {
      severity: active.some(([, breach]) => breach.firm && !hasGone(breach)) ? "critical" : "warning",
      message: active.map(textOf).join(" "),
      link: result.link,
      checks: active.map(([name]) => name),
      resultId: result.id,
      asksAgain,
    });
  }
  return again;
}
