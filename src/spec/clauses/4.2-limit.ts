import type { Source, Verdict } from "../../contract/result.js";
import { isFailure } from "../../contract/verdicts.js";
import type { Licence } from "../licence.js";
import { isMissing, type Readings } from "../readings.js";
import { limitsFor, SPURIOUS_RELIEF_DBM } from "../rfs37.js";
import { verdictOf } from "../verdict.js";

/** A limit that is itself uncertain: the -20 dBm relief moves with the eirp. */
export interface MovingLimit {
  nominal: number;
  strict: number;
  /** Null if the eirp is unknown, so that any relief is possible. */
  lenient: number | null;
}

export const RELIEF_UNKNOWN = "Whether it is under -20 dBm eirp needs a calibrated eirp.";

/** Clause 4.2.3: -70 dBc, but no lower than -20 dBm eirp. Null where no limit applies. */
export function spuriousLimitOf(licence: Licence, eirp: Readings["eirp"]): MovingLimit | null {
  const base = limitsFor(licence).spuriousDbc;
  if (base === null) return null;
  // With no eirp known, no relief can be given.
  if (isMissing(eirp) || eirp.withheld) return { nominal: base, strict: base, lenient: null };
  const limitAt = (eirpDbm: number) => Math.max(base, SPURIOUS_RELIEF_DBM - eirpDbm);
  return { nominal: limitAt(eirp.value), strict: limitAt(eirp.high), lenient: limitAt(eirp.low) };
}

/** A level's interval, widened by the limit's own, so that both can be held to the nominal limit. */
export function againstLimit(level: number, halfWidth: number, limit: MovingLimit) {
  return {
    value: level,
    low: level - halfWidth - ((limit.lenient ?? limit.nominal) - limit.nominal),
    high: level + halfWidth + (limit.nominal - limit.strict),
  };
}

/** Only the transmitter's own signal can fail; one of unknown origin above the limit can never pass. */
export function judgeSignal(source: Source, level: number, halfWidth: number, limit: MovingLimit): Verdict {
  if (source === "other" || source === "instrument") return "pass";
  const verdict = verdictOf(againstLimit(level, halfWidth, limit), limit.nominal);
  const provable = source === "transmitter" && limit.lenient !== null;
  return isFailure(verdict) && !provable ? "inconclusive" : verdict;
}
