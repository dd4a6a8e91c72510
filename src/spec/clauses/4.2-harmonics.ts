import type { Checks } from "../../contract/result.js";
import { ordersText } from "../orders.js";
import { probeCheck, unprovedOf } from "../probe-check.js";
import { isMissing, type Readings } from "../readings.js";
import { plainCheck, roundedOrNull, sentences, worstOf } from "../verdict.js";
import { NEEDS_BAND_OR_LIMITS } from "./1-scope.js";
import type { MovingLimit } from "./4.2-limit.js";

/** Clause 4.2, at each harmonic that the post can reach (clause 3.4). */
export function harmonicsCheck(reading: Readings["harmonics"], limit: MovingLimit | null): Checks["harmonics"] {
  const frame = { limit: roundedOrNull(limit?.nominal, "dBc"), unit: "dBc" };
  if (isMissing(reading)) {
    return { ...plainCheck("4.2", limit ? reading.missing : "not_assessed", reading.reason), ...frame, harmonics: [] };
  }
  const rows = reading.map((harmonic) => ({
    ...harmonic,
    check: limit
      ? probeCheck("4.2", "dBc", harmonic.probe, limit)
      : plainCheck("4.2", "not_assessed", NEEDS_BAND_OR_LIMITS),
  }));
  const verdict = worstOf(rows.map((row) => row.check.verdict));
  const [deciding] = rows
    .filter((row) => row.check.verdict === verdict)
    .sort((a, b) => (b.check.high ?? -999) - (a.check.high ?? -999));
  const skipped = rows.filter((row) => row.check.verdict === "not_assessed").map((row) => row.order);
  const nothingReached = limit ? "No analyser and antenna of this post reach any harmonic." : NEEDS_BAND_OR_LIMITS;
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
