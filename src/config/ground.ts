import { z } from "zod";
import type { UncertainLength } from "../rf/two-ray.js";
import { NEEDS_UNCERTAINTY, refuse, uncertaintyDb } from "./fields.js";
import { quantity } from "./quantity.js";

/** Both antennas' heights above the ground that reflects between them. */
interface GroundHeights {
  kind: "heights";
  transmitterHeight: UncertainLength;
  /** Absent where the height axis gives it. */
  postHeightM?: number;
  postHalfWidthM: number;
  mostReflection: number;
}

/** How far a survey found the fixed antenna's level under the height maximum. */
interface GroundSurvey {
  kind: "survey";
  correctionDb: number;
  halfWidthDb: number;
}

export type GroundConfig = GroundHeights | GroundSurvey;

/** A height on a licence is given to the metre, which is this share of a usual 20 m mast. */
const TRANSMITTER_HEIGHT_SHARE = 0.05;
/** A tape does better, but a paddock is not level to better than this. */
const POST_HEIGHT_HALF_WIDTH_M = 0.2;

const HEIGHT_KEYS = [
  "transmitter_height",
  "transmitter_height_uncertainty",
  "post_height",
  "post_height_uncertainty",
  "reflection",
] as const;

const heightUncertainty = quantity("length", { min: "0 m", max: "500 m" });

export const groundSchema = z
  .strictObject({
    transmitter_height: quantity("length", { min: "0.5 m", max: "3 km" }).optional(),
    transmitter_height_uncertainty: heightUncertainty.optional(),
    post_height: quantity("length", { min: "0.5 m", max: "1 km" }).optional(),
    post_height_uncertainty: heightUncertainty.optional(),
    reflection: z.number().min(0).max(1).optional(),
    correction: quantity("ratio", { min: "0 dB", max: "30 dB" }).optional(),
    correction_uncertainty: uncertaintyDb.optional(),
  })
  .transform((file, context): GroundConfig => {
    if (file.correction !== undefined) {
      const extra = HEIGHT_KEYS.find((key) => file[key] !== undefined);
      if (extra) return refuse(context, "cannot be given with correction: give the heights or the survey", extra);
      if (file.correction_uncertainty === undefined)
        return refuse(context, NEEDS_UNCERTAINTY, "correction_uncertainty");
      return { kind: "survey", correctionDb: file.correction, halfWidthDb: file.correction_uncertainty };
    }
    if (file.correction_uncertainty !== undefined)
      return refuse(context, "is missing: correction_uncertainty needs it", "correction");
    if (file.transmitter_height === undefined)
      return refuse(context, "is missing: give both antennas' heights, or a surveyed correction", "transmitter_height");
    for (const key of ["transmitter_height", "post_height"] as const) {
      if ((file[`${key}_uncertainty`] ?? 0) >= (file[key] ?? Number.POSITIVE_INFINITY))
        refuse(context, `must be less than ${key}`, `${key}_uncertainty`);
    }
    return {
      kind: "heights",
      transmitterHeight: {
        m: file.transmitter_height,
        halfWidthM: file.transmitter_height_uncertainty ?? TRANSMITTER_HEIGHT_SHARE * file.transmitter_height,
      },
      postHeightM: file.post_height,
      postHalfWidthM: file.post_height_uncertainty ?? POST_HEIGHT_HALF_WIDTH_M,
      mostReflection: file.reflection ?? 1,
    };
  });
