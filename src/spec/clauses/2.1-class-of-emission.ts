import type { Checks } from "../../contract/result.js";
import { formatHz } from "../../rf/format.js";
import type { Licence } from "../licence.js";
import { isMissing, type Readings } from "../readings.js";
import { ANGLE_MODULATIONS } from "../rfs37.js";
import { plainCheck, type Ruling, roundedOrNull } from "../verdict.js";
import { inScope, NEEDS_BAND } from "./1-scope.js";

function rulingOn(licence: Licence, reading: Readings["envelope"]): Ruling {
  const { emission, channelHz } = licence;
  if (!inScope(licence)) return ["not_assessed", NEEDS_BAND];
  if (!ANGLE_MODULATIONS.includes(emission.modulation)) {
    return ["fail", `The designator ${emission.text} is not angle modulation (class F or G).`];
  }
  if (emission.bandwidthHz > channelHz) {
    return ["fail", `The designator ${emission.text} is wider than the ${formatHz(channelHz)} channel.`];
  }
  if (isMissing(reading)) return [reading.missing, reading.reason];
  return reading.envelope === "constant" ? ["pass", null] : ["fail", "The carrier is amplitude modulated."];
}

/** Clause 2.1: angle modulation, with a designator no wider than the channel. */
export function classOfEmissionCheck(licence: Licence, reading: Readings["envelope"]): Checks["class_of_emission"] {
  return {
    ...plainCheck("2.1", ...rulingOn(licence, reading)),
    envelope_ripple: isMissing(reading) ? null : roundedOrNull(reading.ripple, null),
  };
}
