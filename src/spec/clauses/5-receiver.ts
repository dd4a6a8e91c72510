import type { Checks } from "../../contract/result.js";
import type { Licence } from "../licence.js";
import { probeCheck, unprovedOf } from "../probe-check.js";
import { isMissing, type Readings } from "../readings.js";
import { RECEIVER_LIMIT_DBM } from "../rfs37.js";
import { inScope, NEEDS_BAND } from "./1-scope.js";

/** Clause 5: the receiver's oscillator radiates no more than -47 dBm eirp. */
export function receiverCheck(licence: Licence, reading: Readings["receiverRadiation"]): Checks["receiver_radiation"] {
  const limit = { nominal: RECEIVER_LIMIT_DBM, strict: RECEIVER_LIMIT_DBM, lenient: RECEIVER_LIMIT_DBM };
  const found = !isMissing(reading) && reading.found;
  const check = {
    ...probeCheck("5", "dBm", reading, limit),
    ...(found && { source: found.source }),
    ...unprovedOf(reading),
  };
  if (inScope(licence) || check.verdict === "not_assessed") return check;
  return { ...check, verdict: "not_assessed", limit: null, margin: null, reason: NEEDS_BAND };
}
