import { around, type Band, type Bins, contains, intersectionOf, widthOf } from "./bins.js";
import type { Geometry } from "./params.js";
import type { Landscape, SpectrumSegment } from "./segments.js";

/** The wanted emission, skirts included. */
export interface LinkCarrier extends SpectrumSegment {
  /** Holds 99.99 % of its power. */
  occupied: Band;
  /** Every other emission in the spectrum. */
  others: SpectrumSegment[];
  /** Against the noise in its designator's bandwidth. */
  snr: number;
}

/** A neighbour weaker than this disturbs neither the demodulator nor the -26 dB points. */
const INTRUDER = 10 ** -3.5;
/** From 25 dB, the demodulator can bear the noise of the whole channel. */
const WHOLE_CHANNEL_SNR = 300;

/** Whether as much power, within 6 dB, lies on the other side of a centre. */
export function isMirrored(segment: SpectrumSegment, centreHz: number, excess: Bins): boolean {
  const image = excess.total({ lowHz: 2 * centreHz - segment.highHz, highHz: 2 * centreHz - segment.lowHz });
  return image > segment.power / 4 && image < segment.power * 4;
}

/**
 * The emission centred in the channel. A subcarrier can break it into several segments, but FM sidebands come in
 * pairs: a segment with no counterpart across the centre is some other signal.
 */
export function findCarrier({ excess, floor, segments }: Landscape, geometry: Geometry): LinkCarrier | null {
  const inChannel = segments.filter((segment) => contains(geometry.channel, segment.centreHz));
  const [strongest] = inChannel.toSorted((a, b) => b.power - a.power);
  if (!strongest) return null;

  const weighted = inChannel.reduce((total, segment) => total + segment.power * segment.centreHz, 0);
  const middleHz = weighted / inChannel.reduce((total, segment) => total + segment.power, 0);
  const centreHz = isMirrored(strongest, middleHz, excess) ? middleHz : strongest.centreHz;
  const own = inChannel.filter((segment) => segment === strongest || isMirrored(segment, centreHz, excess));

  const band = { lowHz: own[0]!.lowHz, highHz: own.at(-1)!.highHz };
  const power = excess.total(band);
  return {
    ...band,
    power,
    centreHz: excess.centroidHz(band),
    occupied: { lowHz: excess.quantileHz(band, 5e-5), highHz: excess.quantileHz(band, 1 - 5e-5) },
    others: segments.filter((segment) => !contains(band, segment.centreHz)),
    snr: power / floor.total(around(centreHz, geometry.designatorHz / 2)),
  };
}

/** The nearest emission on each side that is strong enough to matter. */
export function intrudersOf(carrier: LinkCarrier): { below?: SpectrumSegment; above?: SpectrumSegment } {
  const strong = carrier.others.filter((other) => other.power > carrier.power * INTRUDER);
  return {
    below: strong.findLast((other) => other.centreHz < carrier.centreHz),
    above: strong.find((other) => other.centreHz > carrier.centreHz),
  };
}

/** The demodulator's pass band: room for louder programme later, but no more noise than the signal can bear. */
export function passBandOf(carrier: LinkCarrier, geometry: Geometry, transitionHz: number): Band {
  const { channelHz, designatorHz, rateHz } = geometry;
  const leastHz = (carrier.snr > WHOLE_CHANNEL_SNR ? Math.max(channelHz, designatorHz) : designatorHz) / 2;
  const wanted = around(carrier.centreHz, Math.max(leastHz, 0.55 * widthOf(carrier.occupied)));
  const { below, above } = intrudersOf(carrier);
  const guardHz = transitionHz / 3;
  const clear = intersectionOf(wanted, {
    lowHz: (below?.highHz ?? -Infinity) + guardHz,
    highHz: (above?.lowHz ?? Infinity) - guardHz,
  });
  const edgeHz = rateHz / 2 - transitionHz;
  return {
    lowHz: Math.max(-edgeHz, Math.min(clear.lowHz, carrier.centreHz - 5e3)),
    highHz: Math.min(edgeHz, Math.max(clear.highHz, carrier.centreHz + 5e3)),
  };
}
