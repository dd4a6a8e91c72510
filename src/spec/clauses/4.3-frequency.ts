import type { Checks } from "../../contract/result.js";
import type { Licence } from "../licence.js";
import { isMissing, type Readings } from "../readings.js";
import { limitsFor } from "../rfs37.js";
import { quantityCheck, roundedOrNull } from "../verdict.js";
import { NEEDS_BAND_OR_LIMITS } from "./1-scope.js";

/** Clause 4.3.2: within the band's tolerance, either side of the assigned frequency. */
export function frequencyCheck(licence: Licence, reading: Readings["frequency"]): Checks["frequency"] {
  const limit = limitsFor(licence).frequencyToleranceHz ?? NEEDS_BAND_OR_LIMITS;
  const failAdvice = "Confirm it with a measurement on station (clause 4.3.1).";
  const seen = isMissing(reading) ? null : reading;
  return {
    ...quantityCheck({ clause: "4.3", unit: "Hz", limit, symmetric: true, failAdvice }, reading),
    method: seen?.method ?? null,
    peak_hold_centre_hz: roundedOrNull(seen?.peakHoldCentreHz, "Hz"),
    programme_breaks_hz: roundedOrNull(seen?.programmeBreaksHz, "Hz"),
  };
}
