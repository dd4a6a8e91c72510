import { CHECK_NAMES, type CheckName, type Checks, type Verdict } from "../contract/result.js";
import { ON_AIR_LIMITS } from "./judged.js";
import type { Licence } from "./licence.js";
import { classOfEmission, methodOfOperation } from "./operation.js";
import { harmonicsCheck, receiverCheck } from "./probes.js";
import { isMissing, type Missing, type Readings } from "./readings.js";
import { limitsFor } from "./rfs37.js";
import { spuriousCheck } from "./spurious.js";
import { spuriousLimitOf } from "./spurious-limit.js";
import { OUT_OF_SCOPE, quantityCheck, roundedOrNull, worstOf } from "./verdict.js";

export interface Evaluation {
  verdict: Verdict;
  not_assessed: CheckName[];
  checks: Checks;
}

/** Holds the readings to every clause of RFS 37. */
export function evaluate(licence: Licence, readings: Readings): Evaluation {
  const limits = limitsFor(licence);
  const spuriousLimit = spuriousLimitOf(licence, readings.eirp);
  const eirp = isMissing(readings.eirp) ? null : readings.eirp;
  const frequency = isMissing(readings.frequency) ? null : readings.frequency;
  const noRow =
    limits.band === null
      ? OUT_OF_SCOPE
      : `The table in clause 4.4.2 has no row for ${licence.emission.text} in this band. To judge it, give the link limits of its own.`;

  const checks: Checks = {
    class_of_emission: classOfEmission(licence, readings.envelope),
    method_of_operation: methodOfOperation(licence, readings.multiplex),
    eirp: {
      ...quantityCheck(
        { clause: "4.1", unit: "dBm", limit: licence.eirpLimitDbm ?? "No eirp limit is given for this link." },
        readings.eirp,
      ),
      direct_ray_dbm: roundedOrNull(eirp?.directRayDbm, "dBm"),
      field_strength_dbuv_m: roundedOrNull(eirp?.fieldStrengthDbuvPerM, "dB"),
    },
    spurious: spuriousCheck(licence, readings.spurious, spuriousLimit),
    harmonics: harmonicsCheck(readings.harmonics, spuriousLimit),
    frequency: {
      ...quantityCheck(
        {
          clause: "4.3",
          unit: "Hz",
          limit: limits.frequencyToleranceHz ?? OUT_OF_SCOPE,
          symmetric: true,
          failAdvice: "Confirm it with a measurement on station (clause 4.3.1).",
        },
        readings.frequency,
      ),
      method: frequency?.method ?? null,
      peak_hold_centre_hz: roundedOrNull(frequency?.peakHoldCentreHz, "Hz"),
      programme_breaks_hz: roundedOrNull(frequency?.programmeBreaksHz, "Hz"),
    },
    bandwidth_6db: quantityCheck(
      { clause: "4.4", unit: "Hz", limit: limits.bandwidth6dbHz ?? noRow },
      readings.bandwidth6db,
    ),
    bandwidth_26db: quantityCheck(
      { clause: "4.4", unit: "Hz", limit: limits.bandwidth26dbHz ?? noRow },
      readings.bandwidth26db,
    ),
    receiver_radiation: receiverCheck(licence, readings.receiverRadiation),
  };

  const verdicts = CHECK_NAMES.map((name) => checks[name].verdict);
  if (ON_AIR_LIMITS.every((name) => checks[name].verdict === "not_assessed")) verdicts.push("inconclusive");
  return {
    verdict: worstOf(verdicts),
    not_assessed: CHECK_NAMES.filter((name) => checks[name].verdict === "not_assessed"),
    checks,
  };
}

/** The readings of a run that saw nothing. */
export function noReadings(why: Missing): Readings {
  return {
    envelope: why,
    multiplex: why,
    eirp: why,
    frequency: why,
    bandwidth6db: why,
    bandwidth26db: why,
    spurious: why,
    harmonics: why,
    receiverRadiation: why,
  };
}
