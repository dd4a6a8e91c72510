import type { Licence } from "../../spec/licence.js";
import { scanSpanHz } from "../../spec/rfs37.js";

/** Room for a carrier off frequency, and for the filters' transitions. */
const SLACK_HZ = 50e3;

/**
 * Where to tune, as offsets from the link. Every tuning holds the carrier, since products are found by matching
 * against it, and lies as far from it as it can, to push the spike and the IQ image to the edge of the scan or past it.
 */
export function tuningOffsetsHz(licence: Licence, usableHalfSpanHz: number): number[] {
  const halfScanHz = scanSpanHz(licence) / 2;
  const halfLinkHz = Math.max(licence.channelHz / 2, licence.emission.bandwidthHz) + SLACK_HZ;
  const wholeScanHz = usableHalfSpanHz - halfScanHz - SLACK_HZ / 4;
  if (wholeScanHz >= halfLinkHz) return [Math.round(Math.min(wholeScanHz, halfScanHz + 2 * SLACK_HZ))];
  const offsetHz = Math.round(Math.max(0, usableHalfSpanHz - halfLinkHz));
  return [offsetHz, -offsetHz];
}
