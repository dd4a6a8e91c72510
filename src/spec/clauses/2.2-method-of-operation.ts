import type { Checks } from "../../contract/result.js";
import { formatHz } from "../../rf/format.js";
import type { Licence } from "../licence.js";
import { isMissing, type Readings } from "../readings.js";
import { MULTIPLEX_CHANNEL_HZ } from "../rfs37.js";
import { plainCheck, type Ruling, roundedOrNull } from "../verdict.js";
import { inScope, NEEDS_BAND } from "./1-scope.js";

function rulingOn(licence: Licence, reading: Readings["multiplex"]): Ruling {
  if (!inScope(licence)) return ["not_assessed", NEEDS_BAND];
  const narrow = licence.channelHz < MULTIPLEX_CHANNEL_HZ;
  const needs = `two programmes need a ${formatHz(MULTIPLEX_CHANNEL_HZ)} channel, and this one is ${formatHz(licence.channelHz)}.`;
  if (narrow && licence.programme !== "mono") return ["fail", `The link is listed as ${licence.programme}: ${needs}`];
  if (isMissing(reading)) return [reading.missing, reading.reason];
  if (narrow && reading.pilot) return ["fail", `A stereo pilot is on air: ${needs}`];
  if (narrow && reading.subcarrier) return ["fail", `A subcarrier is on air: ${needs}`];
  return ["pass", null];
}

/** Clause 2.2: two programmes only in a 500 kHz channel. */
export function methodOfOperationCheck(
  licence: Licence,
  reading: Readings["multiplex"],
): Checks["method_of_operation"] {
  const seen = isMissing(reading) ? null : reading;
  return {
    ...plainCheck("2.2", ...rulingOn(licence, reading)),
    pilot: seen?.pilot ?? null,
    subcarrier: seen?.subcarrier ?? null,
    peak_deviation_hz: roundedOrNull(seen?.peakDeviationHz, "Hz"),
  };
}
