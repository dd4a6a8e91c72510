import { withHardships } from "./hardships.js";
import { drawPlainSite } from "./plain-site.js";
import type { Site } from "./site.js";

/** One random site. The same seed gives the same site, and the same link and faults with or without hardships. */
export function drawSite(seed: number, { hardships = true } = {}): Site {
  const plain = drawPlainSite(seed);
  return hardships ? withHardships(plain) : plain;
}
