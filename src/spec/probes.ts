import { isFailure } from "../contract/failure.js";
import type { Check, Checks } from "../contract/result.js";
import { formatValue } from "../rf/format.js";
import { combine } from "../rf/uncertainty.js";
import type { Licence } from "./licence.js";
import { ordersText } from "./orders.js";
import { isMissing, type Probe, type Reading, type Readings } from "./readings.js";
import { limitsFor, RECEIVER_LIMIT_DBM } from "./rfs37.js";
import { againstLimit, judgeSignal, type MovingLimit } from "./spurious-limit.js";
import { budgetOf, OUT_OF_SCOPE, plainCheck, roundedOrNull, sentences, worstOf } from "./verdict.js";

/** A route that is deaf shows nothing wrong too, so a pass is no firmer than the proof that it hears. */
function heldToHearing(check: Check, { hearing, path }: Probe): Check {
  if (hearing.proof === "failed" && (check.verdict === "pass" || check.verdict === "conditional_pass")) {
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
function probeCheck(clause: string, unit: string, probe: Reading<Probe>, limit: MovingLimit): Check {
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
  const relief = verdict === "inconclusive" && "Whether it is under -20 dBm eirp needs a calibrated eirp.";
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

const unprovedOf = (probe: Reading<Probe>) => !isMissing(probe) && probe.hearing.proof === "none" && { unproved: true };

/** Clause 4.2, at each harmonic that the post can reach (clause 3.4). */
export function harmonicsCheck(reading: Readings["harmonics"], limit: MovingLimit | null): Checks["harmonics"] {
  const frame = { limit: roundedOrNull(limit?.nominal, "dBc"), unit: "dBc" };
  if (isMissing(reading)) {
    return { ...plainCheck("4.2", limit ? reading.missing : "not_assessed", reading.reason), ...frame, harmonics: [] };
  }
  const rows = reading.map((harmonic) => ({
    ...harmonic,
    check: limit ? probeCheck("4.2", "dBc", harmonic.probe, limit) : plainCheck("4.2", "not_assessed", OUT_OF_SCOPE),
  }));
  const verdict = worstOf(rows.map((row) => row.check.verdict));
  const [deciding] = rows
    .filter((row) => row.check.verdict === verdict)
    .sort((a, b) => (b.check.high ?? -999) - (a.check.high ?? -999));
  const skipped = rows.filter((row) => row.check.verdict === "not_assessed").map((row) => row.order);
  const nothingReached = limit ? "No analyser and antenna of this post reach any harmonic." : OUT_OF_SCOPE;
  const reason =
    verdict === "not_assessed"
      ? nothingReached
      : sentences(
          deciding?.check.reason && `Harmonic ${deciding.order}: ${deciding.check.reason}`,
          skipped.length > 0 && `Not assessed: harmonics ${ordersText(skipped)}.`,
        );
  return {
    ...(deciding?.check ?? plainCheck("4.2", verdict, null)),
    ...frame,
    reason,
    harmonics: rows.map(({ order, frequencyHz, probe, check }) => {
      const seen = isMissing(probe) ? null : probe;
      return {
        order,
        frequency_hz: Math.round(frequencyHz),
        verdict: check.verdict,
        level_dbc: roundedOrNull(seen?.found?.level, "dBc"),
        sensitivity_dbc: seen?.hearing.proof === "failed" ? null : roundedOrNull(seen?.sensitivity, "dBc"),
        source: seen?.found?.source ?? null,
        path: seen?.path ?? null,
        reason: check.reason,
        ...unprovedOf(probe),
      };
    }),
  };
}

/** Clause 5. */
export function receiverCheck(licence: Licence, reading: Readings["receiverRadiation"]): Checks["receiver_radiation"] {
  const limit = { nominal: RECEIVER_LIMIT_DBM, strict: RECEIVER_LIMIT_DBM, lenient: RECEIVER_LIMIT_DBM };
  const found = !isMissing(reading) && reading.found;
  const check = {
    ...probeCheck("5", "dBm", reading, limit),
    ...(found && { source: found.source }),
    ...unprovedOf(reading),
  };
  if (limitsFor(licence).band !== null || check.verdict === "not_assessed") return check;
  return { ...check, verdict: "not_assessed", limit: null, margin: null, reason: OUT_OF_SCOPE };
}
