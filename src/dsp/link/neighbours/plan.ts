import { fromDb } from "../../../rf/decibels.js";
import { around, contains, widthOf } from "../bins.js";
import { isMirrored, type LinkCarrier } from "../carrier.js";
import type { Geometry } from "../params.js";
import type { Landscape, SpectrumSegment } from "../segments.js";
import { type Neighbour, TAPER_HZ } from "./fm-remover.js";

/** Spread over 60 kHz by matching, a signal at -48 dBc puts -75 dBc in each line's bin, and so hides nothing. */
const WEAKEST_DBC = -48;
/** A band is no wider than keeps its signal 12 dB over the noise, where a limiter follows the signal and not the noise. */
const LEAST_SNR = 16;
/** The widest link is 315 kHz at -26 dB; with its taper, this fits a transform at 500 kS/s. */
const WIDEST_HZ = 470e3;
/** A mono link in a pause shows nothing of how wide it will be. */
const NARROWEST_HZ = 150e3;
/** Each costs about 4 % of a core. */
const MOST_NEIGHBOURS = 8;
/** A subcarrier's sidebands lie 15 dB or more under their carrier. */
const SIDEBAND = 0.03;

/** Joins the segments that are one emission: a stereo link in a pause is a comb, with valleys between its lines. */
export function emissionsIn(segments: SpectrumSegment[], { excess }: Landscape, channelHz: number): SpectrumSegment[] {
  const whole: SpectrumSegment[] = [];
  for (const segment of segments.toSorted((a, b) => b.power - a.power)) {
    const parent = whole.find(
      (other) =>
        contains(around(other.centreHz, Math.max(channelHz / 2, 65e3)), segment.centreHz) &&
        segment.power < SIDEBAND * other.power &&
        isMirrored(segment, other.centreHz, excess),
    );
    if (!parent) whole.push({ ...segment });
    else {
      parent.lowHz = Math.min(parent.lowHz, segment.lowHz);
      parent.highHz = Math.max(parent.highHz, segment.highHz);
      parent.power += segment.power;
    }
  }
  return whole;
}

/** Where two emissions' bands meet: midway between their centres, since either may be in a pause, but cutting neither. */
function borderHz(lower: SpectrumSegment, upper: SpectrumSegment): number {
  const [fromHz, toHz] = [lower.highHz, upper.lowHz];
  return fromHz >= toHz ? (fromHz + toHz) / 2 : Math.min(toHz, Math.max(fromHz, (lower.centreHz + upper.centreHz) / 2));
}

/** The signals that are strong enough to hide a product, each with a band that leaves room for louder programme. */
export function planNeighbours(landscape: Landscape, carrier: LinkCarrier, geometry: Geometry): Neighbour[] {
  const { channel, channelHz, rateHz, usable } = geometry;
  const strong = emissionsIn(carrier.others, landscape, channelHz).filter(
    ({ power, centreHz }) => power > carrier.power * fromDb(WEAKEST_DBC) && !contains(channel, centreHz),
  );
  // A much weaker signal in a neighbour's own channel is left in its band, to be seen through.
  const isBeneath = (one: SpectrumSegment) =>
    strong.some(
      (other) => one.power < SIDEBAND * other.power && contains(around(other.centreHz, channelHz / 2), one.centreHz),
    );
  const row = [carrier, ...strong.filter((one) => !isBeneath(one))].sort((a, b) => a.centreHz - b.centreHz);
  const reach = around(geometry.linkOffsetHz, geometry.scanSpanHz / 2 + channelHz);
  const edgeHz = rateHz / 2 - TAPER_HZ / 2;

  const planned = (segment: SpectrumSegment, below?: SpectrumSegment, above?: SpectrumSegment): Neighbour => {
    const noisePerHz = landscape.floor.total(around(segment.centreHz, 50e3)) / 100e3;
    const wantedHz = Math.min(WIDEST_HZ, Math.max(channelHz, 1.2 * widthOf(segment), NARROWEST_HZ));
    const allowedHz = segment.power / noisePerHz / LEAST_SNR;
    const { lowHz, highHz } = around(segment.centreHz, Math.min(wantedHz, allowedHz) / 2);
    const band = {
      lowHz: Math.max(lowHz, below ? borderHz(below, segment) : -edgeHz),
      highHz: Math.min(highHz, above ? borderHz(segment, above) : edgeHz),
    };
    return { segment, band, cramped: allowedHz < wantedHz };
  };
  return row
    .map((segment, i) => planned(segment, row[i - 1], row[i + 1]))
    .filter(
      ({ segment }) => segment !== carrier && contains(usable, segment.centreHz) && contains(reach, segment.centreHz),
    )
    .filter(({ band }) => widthOf(band) > 2 * TAPER_HZ)
    .sort((a, b) => b.segment.power - a.segment.power)
    .slice(0, MOST_NEIGHBOURS);
}
