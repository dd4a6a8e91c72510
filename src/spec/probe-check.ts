import type { Check } from "../contract/result.js";
import { isFailure, isPass } from "../contract/verdicts.js";
import { formatValue } from "../rf/format.js";
import { combine } from "../rf/uncertainty.js";
import { againstLimit, judgeSignal, type MovingLimit, RELIEF_UNKNOWN } from "./clauses/4.2-limit.js";
import { isMissing, type Probe, type Reading } from "./readings.js";
import { budgetOf, plainCheck, roundedOrNull, sentences } from "./verdict.js";

/** A route that is deaf shows nothing wrong too, so a pass is no firmer than the proof that it hears. */
function heldToHearing(check: Check, { hearing, path }: Probe): Check {
  if (hearing.proof === "failed" && isPass(check.verdict)) {
    const short = `The link's carrier reaches ${path} at least ${formatValue(hearing.shortDb, "dB")} too weakly, so it could miss a signal here.`;
    const advice = "Check its cable and input. If a filter takes the carrier out, give the filter's loss as a table.";
    return { ...check, verdict: "inconclusive", reason: `${short} ${advice}` };
  }
  if (hearing.proof !== "none" || check.verdict !== "pass") return check;
  const advice = hearing.due
    ? "It should hear the link: check that the link is on air, and the antenna's cable."
    : "A reference that can be switched to it would settle this.";
  const reason = `Nothing over the limit was seen, but ${path} heard no known signal through its antenna, so a broken cable would look the same. ${advice}`;
  return { ...check, verdict: "conditional_pass", reason };
}

/** Holds a search at one known frequency to a limit. What stood there, whoever's it is, hides anything weaker. */
export function probeCheck(clause: string, unit: string, probe: Reading<Probe>, limit: MovingLimit): Check {
  const frame = { limit: roundedOrNull(limit.nominal, unit), unit };
  if (isMissing(probe)) return { ...plainCheck(clause, probe.missing, probe.reason), ...frame };

  const { found } = probe;
  const own = found?.source === "transmitter";
  const level = found?.level ?? probe.sensitivity;
  const halfWidth = combine(probe.terms);
  const verdict = judgeSignal(own ? "transmitter" : "unknown", level, halfWidth, limit);
  const { low, high } = againstLimit(level, halfWidth, limit);
  const shown = formatValue(level, unit);
  const unclear = found
    ? `A signal of ${shown} stands there that is not shown to be the link's (${found.evidence.join("; ") || found.source}).`
    : `Noise hides anything under ${shown}. More antenna gain, or a high-pass filter and less attenuation, would help.`;
  const relief = verdict === "inconclusive" && RELIEF_UNKNOWN;
  const check = {
    ...plainCheck(clause, verdict, verdict === "pass" ? null : own ? sentences(`It is at ${shown}.`, relief) : unclear),
    ...frame,
    value: own ? roundedOrNull(level, unit) : null,
    low: own ? roundedOrNull(low, unit) : null,
    // Through a deaf route, a signal may be any amount stronger than it seems.
    high: probe.hearing.proof === "failed" && !isFailure(verdict) ? null : roundedOrNull(high, unit),
    margin: own ? roundedOrNull(limit.nominal - level, unit) : null,
    budget: budgetOf(probe.terms, unit),
  };
  return heldToHearing(check, probe);
}

export const unprovedOf = (probe: Reading<Probe>) =>
  !isMissing(probe) && probe.hearing.proof === "none" && { unproved: true };
