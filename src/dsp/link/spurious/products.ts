import { around, overlaps, quantile, widthOf } from "../bins.js";
import type { Line } from "../lines.js";
import { looksIn } from "../segments.js";
import type { Footprint } from "./footprint.js";
import type { View } from "./view.js";

/** A matched line must stand this far over what unrelated signals could have made there. */
export const FOOTPRINT_MARGIN = 3;
/** And this far over the strongest plain line that it would account for. */
const LEAST_GAIN = 2;
/** Beside a stronger signal, a line must hold as much as this many of its strongest frames. */
const LEAST_FRAMES = 6;
/** And this share of the power around it: limiters bring two programmes into step again and again, at one offset. */
const LEAST_SHARE = 0.1;

/** A product has the carrier's spectrum, so the plain spectrum must hold its power. Demodulation's own phantoms fail this. */
function hasBody(line: Line, { capture, carrierHz, reference }: View): boolean {
  const { excess, floor, frames, threshold } = capture.landscape;
  const band = {
    lowHz: line.hz + excess.quantileHz(capture.carrier, 0.05) - carrierHz - 3e3,
    highHz: line.hz + excess.quantileHz(capture.carrier, 0.95) - carrierHz + 3e3,
  };
  const doubt = floor.total(band) * (threshold + 4 / Math.sqrt(frames * looksIn(widthOf(band))));
  return (excess.total(band) + doubt) / reference > line.meanPower / 3;
}

function standsOut(line: Line, view: View, footprint: Footprint): boolean {
  const { mean } = view.plain;
  // In silence a plain line and a product are the same thing: matching must gather more than was already gathered.
  const strongest = footprint.strongestBand(line.hz);
  const floor = quantile(mean.within(around(strongest.lowHz, 4e3)), 0.5);
  const gathered = mean.total(strongest) - (floor * mean.within(strongest).length) / mean.noiseBins;
  return (
    line.meanPower > LEAST_GAIN * gathered &&
    line.meanPower > FOOTPRINT_MARGIN * footprint.within(line.band) &&
    hasBody(line, view)
  );
}

/** A line in the matched spectrum as a signal that carries the link's programme, or null if it may be anything else. */
export function asProduct(line: Line, view: View, footprint: Footprint): Line | null {
  const { plain, matched, humps, capture } = view;
  // Matching cannot multiply the power of a carrier that is mostly one line, so a line that seems to gain is a fluke.
  if (LEAST_GAIN * plain.mean.total(footprint.strongestBand(view.carrierHz)) > 1) return null;
  const reach = around(line.hz, widthOf(capture.carrier.occupied) / 2);
  if (humps.some((hump) => overlaps(hump, reach) && hump.power > 1.5 * line.power)) {
    // Two programmes can fall into step for a moment, as when both are held at their limiters, and two tones for good.
    const lasting = line.meanPower * matched.frames > LEAST_FRAMES * matched.peak.max(line.band);
    const nearby = capture.landscape.excess.total(reach) / view.reference;
    return lasting && line.meanPower > LEAST_SHARE * nearby && !view.combed && standsOut(line, view, footprint)
      ? { ...line, power: line.meanPower, intermittent: false }
      : null;
  }
  const isProduct =
    line.meanPower > 0 ? standsOut(line, view, footprint) : line.power > LEAST_GAIN * plain.peak.max(reach);
  return isProduct ? line : null;
}
