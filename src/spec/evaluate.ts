import { CHECK_NAMES } from "../contract/check-names.js";
import type { CheckName, Checks, Verdict } from "../contract/result.js";
import { classOfEmissionCheck } from "./clauses/2.1-class-of-emission.js";
import { methodOfOperationCheck } from "./clauses/2.2-method-of-operation.js";
import { eirpCheck } from "./clauses/4.1-eirp.js";
import { harmonicsCheck } from "./clauses/4.2-harmonics.js";
import { spuriousLimitOf } from "./clauses/4.2-limit.js";
import { spuriousCheck } from "./clauses/4.2-spurious.js";
import { frequencyCheck } from "./clauses/4.3-frequency.js";
import { bandwidthCheck } from "./clauses/4.4-bandwidth.js";
import { receiverCheck } from "./clauses/5-receiver.js";
import { ON_AIR_LIMITS } from "./judged.js";
import type { Licence } from "./licence.js";
import type { Missing, Readings } from "./readings.js";
import { worstOf } from "./verdict.js";

export interface Evaluation {
  verdict: Verdict;
  not_assessed: CheckName[];
  checks: Checks;
}

/** Holds the readings to every clause of RFS 37, in its order. */
export function evaluate(licence: Licence, readings: Readings): Evaluation {
  const spuriousLimit = spuriousLimitOf(licence, readings.eirp);
  const checks: Checks = {
    class_of_emission: classOfEmissionCheck(licence, readings.envelope),
    method_of_operation: methodOfOperationCheck(licence, readings.multiplex),
    eirp: eirpCheck(licence, readings.eirp),
    spurious: spuriousCheck(licence, readings.spurious, spuriousLimit),
    harmonics: harmonicsCheck(readings.harmonics, spuriousLimit),
    frequency: frequencyCheck(licence, readings.frequency),
    bandwidth_6db: bandwidthCheck(licence, 6, readings.bandwidth6db),
    bandwidth_26db: bandwidthCheck(licence, 26, readings.bandwidth26db),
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
