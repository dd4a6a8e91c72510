import type { Checks, Verdict } from "../contract/result.js";
import { formatHz } from "../rf/format.js";
import type { Licence } from "./licence.js";
import { isMissing, type Readings } from "./readings.js";
import { ANGLE_MODULATIONS, limitsFor, MULTIPLEX_CHANNEL_HZ } from "./rfs37.js";
import { OUT_OF_SCOPE, plainCheck, roundedOrNull } from "./verdict.js";

type Finding = [Verdict, string | null];

function classFinding(licence: Licence, reading: Readings["envelope"]): Finding {
  const { emission, channelHz } = licence;
  if (limitsFor(licence).band === null) return ["not_assessed", OUT_OF_SCOPE];
  if (!ANGLE_MODULATIONS.includes(emission.modulation)) {
    return ["fail", `The designator ${emission.text} is not angle modulation (class F or G).`];
  }
  if (emission.bandwidthHz > channelHz) {
    return ["fail", `The designator ${emission.text} is wider than the ${formatHz(channelHz)} channel.`];
  }
  if (isMissing(reading)) return [reading.missing, reading.reason];
  return reading.envelope === "constant" ? ["pass", null] : ["fail", "The carrier is amplitude modulated."];
}

/** Clause 2.1. */
export function classOfEmission(licence: Licence, reading: Readings["envelope"]): Checks["class_of_emission"] {
  return {
    ...plainCheck("2.1", ...classFinding(licence, reading)),
    envelope_ripple: isMissing(reading) ? null : roundedOrNull(reading.ripple, null),
  };
}

function methodFinding(licence: Licence, reading: Readings["multiplex"]): Finding {
  if (limitsFor(licence).band === null) return ["not_assessed", OUT_OF_SCOPE];
  const narrow = licence.channelHz < MULTIPLEX_CHANNEL_HZ;
  const needs = `two programmes need a ${formatHz(MULTIPLEX_CHANNEL_HZ)} channel, and this one is ${formatHz(licence.channelHz)}.`;
  if (narrow && licence.programme !== "mono") return ["fail", `The link is listed as ${licence.programme}: ${needs}`];
  if (isMissing(reading)) return [reading.missing, reading.reason];
  if (narrow && reading.pilot) return ["fail", `A stereo pilot is on air: ${needs}`];
  if (narrow && reading.subcarrier) return ["fail", `A subcarrier is on air: ${needs}`];
  return ["pass", null];
}

/** Clause 2.2. */
export function methodOfOperation(licence: Licence, reading: Readings["multiplex"]): Checks["method_of_operation"] {
  const seen = isMissing(reading) ? null : reading;
  return {
    ...plainCheck("2.2", ...methodFinding(licence, reading)),
    pilot: seen?.pilot ?? null,
    subcarrier: seen?.subcarrier ?? null,
    peak_deviation_hz: roundedOrNull(seen?.peakDeviationHz, "Hz"),
  };
}
