import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import { FULL_GROUND_GAIN_DB } from "../measure/eirp.js";
import { twoRayPathOf } from "../measure/fixed-height.js";
import { formatValue } from "../rf/format.js";
import { betterHeight, NEAR_NULL_DB, underMaximumDb } from "../rf/two-ray.js";
import { type DoctorFinding, ok, unchecked, warning } from "./finding.js";

/** Less gain than this is within an antenna's own uncertainty, and not worth the climb. */
const WORTH_MOVING_DB = 1;

/** Whether a fixed antenna may stand in a ground null. A post with a height axis finds its own maximum. */
export function groundFindings({ positioner }: StationConfig, link: LinkConfig): DoctorFinding[] {
  if (positioner?.height) return [];
  const subject = `link ${link.id}`;
  if (link.ground?.kind === "survey") {
    const message = `a survey puts the antenna ${formatValue(link.ground.correctionDb, "dB")} under the height maximum`;
    if (link.ground.correctionDb <= FULL_GROUND_GAIN_DB) return [ok(subject, message)];
    const fix = "move it to the height of that maximum, and survey again";
    return [warning(subject, `${message}, near a ground null that will move with the weather`, fix)];
  }
  const path = twoRayPathOf(link);
  if (!path) {
    const fix = "give ground.transmitter_height and ground.post_height, or a surveyed ground.correction";
    return [unchecked(subject, "the fixed antenna may stand in a ground null, and read low", fix)];
  }

  const lossDb = underMaximumDb(path);
  const at = `at ${path.postHeight.m.toFixed(2)} m the antenna`;
  const loss = formatValue(lossDb, "dB");
  if (lossDb < NEAR_NULL_DB) return [ok(subject, `${at} is within ${loss} of a height maximum`)];
  const better = betterHeight(path);
  const fix =
    better.underMaximumDb < lossDb - WORTH_MOVING_DB
      ? `mount it at ${better.heightM.toFixed(2)} m, within ${formatValue(better.underMaximumDb, "dB")} of a maximum, and change ground.post_height`
      : "these figures show no better height: measure them more closely, or survey the height and give ground.correction";
  return [warning(subject, `${at} may be near a ground null, and read up to ${loss} low`, fix)];
}
