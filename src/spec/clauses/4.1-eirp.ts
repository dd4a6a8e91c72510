import type { Checks } from "../../contract/result.js";
import type { Licence } from "../licence.js";
import { isMissing, type Readings } from "../readings.js";
import { quantityCheck, roundedOrNull } from "../verdict.js";

/** Clause 4.1.2: no more than the licence allows, in whatever band. */
export function eirpCheck(licence: Licence, reading: Readings["eirp"]): Checks["eirp"] {
  const limit = licence.eirpLimitDbm ?? "No eirp limit is given for this link.";
  const seen = isMissing(reading) ? null : reading;
  return {
    ...quantityCheck({ clause: "4.1", unit: "dBm", limit }, reading),
    direct_ray_dbm: roundedOrNull(seen?.directRayDbm, "dBm"),
    field_strength_dbuv_m: roundedOrNull(seen?.fieldStrengthDbuvPerM, "dB"),
  };
}
