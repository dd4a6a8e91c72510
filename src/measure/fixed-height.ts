import type { Conditions } from "../post/conditions.js";
import { type TwoRayPath, underMaximumDb } from "../rf/two-ray.js";
import type { Alignment } from "./align/search.js";
import type { MeasuredLink } from "./blank-result.js";

/** The link's path with the post's antenna at `mastM`, or else at its stated height. Null without both heights. */
export function twoRayPathOf(link: MeasuredLink, mastM?: number): TwoRayPath | null {
  const { ground, distanceM, distanceUncertaintyM = 0 } = link;
  if (ground?.kind !== "heights" || distanceM === undefined) return null;
  const postHeightM = mastM ?? ground.postHeightM;
  if (postHeightM === undefined) return null;
  return {
    frequencyHz: link.frequencyHz,
    distance: { m: distanceM, halfWidthM: distanceUncertaintyM },
    transmitterHeight: ground.transmitterHeight,
    // A mast's scale may begin at 0 m, and no antenna is nearer the ground than its height is known.
    postHeight: { m: Math.max(postHeightM, ground.postHalfWidthM, 0.1), halfWidthM: ground.postHalfWidthM },
    polarisationDeg: link.polarisationDeg,
    mostReflection: ground.mostReflection,
  };
}

/** Where the antenna stands, and what its search showed of the ground and the beam. */
export type Stance = Pick<Alignment, "position" | "groundGain" | "scans" | "pointingLossDb">;

/** Where the station file puts the antenna in the height pattern. A height scan that gave a direct ray outranks it. */
export function fixedHeightOf(link: MeasuredLink, alignment?: Stance): Conditions["fixedHeight"] {
  if (alignment?.groundGain) return undefined;
  if (link.ground?.kind === "survey") return link.ground;
  const path = twoRayPathOf(link, alignment?.position.height);
  if (!path) return undefined;
  const heightsM = alignment?.scans.find(({ axis }) => axis === "height")?.positions ?? [];
  const scannedM = heightsM.length > 0 ? Math.max(...heightsM) - Math.min(...heightsM) : 0;
  return { kind: "heights", underMaximumDb: underMaximumDb(path, scannedM) };
}
