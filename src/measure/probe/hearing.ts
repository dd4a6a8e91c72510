import type { LinkConfig } from "../../config/links.js";
import { detectBand } from "../../post/detect.js";
import type { Route, RunContext } from "../../post/post.js";
import { readReference, referenceFor } from "../../post/reference.js";
import { toDb } from "../../rf/decibels.js";
import { pathLossDb } from "../../rf/propagation.js";
import { combine, type Term } from "../../rf/uncertainty.js";
import { type Hearing, isMissing } from "../../spec/readings.js";
import { type KnownCarrier, viewOf } from "./carrier.js";
import { openListener } from "./listener.js";
import { isotropicOffset } from "./reach.js";

/** Another antenna stands at another height, where the ground may add less. */
const GROUND: Term = { name: "ground reflection", halfWidth: 6 };
/** A link whose eirp was not measured is taken to send at least this when it is on air. */
const LEAST_EIRP_DBM = 20;

export type KnownLink = Pick<LinkConfig, "frequencyHz" | "emission" | "distanceM">;

export const isProved = ({ proof }: Hearing): boolean => proof === "carrier" || proof === "reference";

/** Null if the carrier shows nothing either way: it is not heard, and nothing says that it would be if on air. */
async function byCarrier(
  context: RunContext,
  route: Route,
  link: KnownLink,
  carrier: KnownCarrier,
): Promise<Hearing | null> {
  const { frequencyHz, eirpDbm } = carrier;
  const view = viewOf(context, route, link, carrier, 1);
  const { minHz, maxHz } = await route.instrument.open(context.signal);
  if (view.centreHz - view.halfSpanHz < minHz || view.centreHz + view.halfSpanHz > maxHz) return null;
  const listener = await openListener(context, route, view, frequencyHz);
  if (isMissing(listener)) return null;
  const spectrum = await listener.listen();
  if (spectrum.clipped || spectrum.dead) return null;
  const { signal, sensitivity } = detectBand(spectrum);

  const path = await isotropicOffset(context, route, frequencyHz, listener.gainDb, null);
  if (!isMissing(path)) {
    const mostDbm = toDb((signal?.power ?? 0) + sensitivity) + path.offsetDb + pathLossDb(frequencyHz, link.distanceM);
    // Either the link is off air or the antenna is deaf, and the reference, which bypasses the antenna, cannot tell.
    if (eirpDbm === null && !signal && mostDbm < LEAST_EIRP_DBM) return { proof: "none", due: true };
    const shortDb = (eirpDbm ?? mostDbm) - mostDbm;
    if (shortDb > combine([...path.terms, ...carrier.levelTerms, GROUND])) return { proof: "failed", shortDb };
  }
  return signal && { proof: "carrier" };
}

/**
 * A dead input or a loose cable gives the same empty trace as a clean transmitter. So a route must be shown to hear
 * a known signal: the link's carrier, at its due level where the route's tables give one, or else the reference.
 * The route's port must be selected, and the antenna on the link.
 */
export async function proveHearing(
  context: RunContext,
  route: Route,
  link: KnownLink,
  carrier: KnownCarrier,
): Promise<Hearing> {
  const heard = await byCarrier(context, route, link, carrier);
  if (heard) return heard;
  if (!referenceFor(context.post, route)) return { proof: "none" };
  // Its own progress would pass for a step back in the run.
  const reference = await readReference({ ...context, report() {} }, route, link, null);
  return { proof: isMissing(reference) ? "none" : "reference" };
}
