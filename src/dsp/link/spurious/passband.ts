import { toDb } from "../../../rf/decibels.js";
import { quantile } from "../bins.js";
import type { View } from "./view.js";

/** Within its usable band no receiver's response strays further from its middle than this. More is not the filter's. */
const MOST_DB = 2;
/** The floor under the link is only bridged, and phase noise lifts it, so it is trusted no further than a ripple's crest. */
const MOST_AT_LINK_DB = 0.75;

/**
 * The receiver's response at each frequency against that at the link, in dB. Most of its noise comes through the same
 * filters as its signals, so the floor has their shape.
 */
export function responseOf({ capture: { landscape, geometry }, carrierHz }: View): (hz: number) => number {
  const middle = quantile(landscape.floor.within(geometry.usable), 0.5);
  const against = (hz: number, mostDb: number) =>
    Math.max(-mostDb, Math.min(mostDb, toDb(landscape.floor.at(hz) / middle)));
  return (hz) => against(hz, MOST_DB) - against(carrierHz, MOST_AT_LINK_DB);
}
