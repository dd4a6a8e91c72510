import type { LinkConfig } from "../../config/links.js";
import type { Route, RunContext } from "../../post/post.js";
import type { SpectrumView } from "../../post/power-spectrum.js";
import { indicated } from "./reach.js";

/** Of the carrier's measured frequency. */
const CARRIER_DOUBT_PPM = 10;

/** The band that holds a harmonic, which is `order` times as wide as the carrier, with as much again for the floor. */
export function viewOf(
  context: RunContext,
  route: Route,
  link: LinkConfig,
  carrier: { frequencyHz: number; bandwidthHz: number },
  order: number,
): SpectrumView & { toleranceHz: number } {
  const { hz, toleranceHz: ownHz } = indicated(context, route, order * carrier.frequencyHz);
  const toleranceHz = ownHz + (hz * CARRIER_DOUBT_PPM) / 1e6;
  // In a break the carrier is narrow, but programme may return at any time.
  const widthHz = order * Math.max(carrier.bandwidthHz, 0.6 * link.emission.bandwidthHz) + 2 * toleranceHz;
  const rbwHz = route.instrument.kind === "iq" ? 10e3 : Math.max(10e3, widthHz / 10);
  return { centreHz: hz, halfSpanHz: widthHz, rbwHz, toleranceHz };
}
