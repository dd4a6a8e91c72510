import { toDb } from "../../rf/decibels.js";
import { quantile } from "../engine/arrays.js";
import type { Band, Bins } from "./bins.js";

/** Within its usable band no receiver's response strays further from its middle than this. More is not the filter's. */
const MOST_DB = 2;
/** The floor under the link is only bridged, and phase noise lifts it, so it is trusted no higher than a ripple's crest. */
const MOST_AT_LINK_DB = 0.75;

export interface ReceiverResponse {
  /** Against the middle of the passband. */
  atLinkDb: number;
  againstLinkDb(hz: number): number;
}

/** Most of a receiver's noise comes through the same filters as its signals, so its floor has their shape. */
export function responseOf(floor: Bins, usable: Band, carrierHz: number): ReceiverResponse {
  const middle = quantile(floor.within(usable), 0.5);
  const at = (hz: number, mostDb: number) => Math.max(-MOST_DB, Math.min(mostDb, toDb(floor.at(hz) / middle)));
  const atLinkDb = at(carrierHz, MOST_AT_LINK_DB);
  return { atLinkDb, againstLinkDb: (hz) => at(hz, MOST_DB) - atLinkDb };
}
