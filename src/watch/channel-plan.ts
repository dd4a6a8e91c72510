import type { LinkConfig } from "../config/links.js";
import type { IqCapabilities } from "../devices/iq-source.js";
import { TRANSITION_SHARE } from "../dsp/watch/channel.js";
import type { WatchedLink, Zone } from "../dsp/watch/params.js";
import type { Licence } from "../spec/licence.js";
import { limitsFor } from "../spec/rfs37.js";

/** The top of the baseband: audio alone, or audio and a subcarrier at 38 kHz. */
const BASEBAND_HZ = { mono: 15e3, composite: 53e3, dual_mono: 53e3 };
const CENTRE_STEP_HZ = 5000;
/** Of a neighbour's bandwidth, either side of its centre: a half for its listed band, and a quarter as a margin. */
const NEIGHBOUR_ZONE_SHARE = 0.75;

/**
 * RFS 37 limits bandwidth, not deviation. This is the larger of what the designator implies by Carson's rule, and half
 * the -6 dB limit of clause 4.4, which a slow swing would just reach.
 */
function permittedDeviationHz(licence: Licence): number {
  const { bandwidthHz } = licence.emission;
  const carsonHz = Math.max(bandwidthHz / 2 - BASEBAND_HZ[licence.programme], bandwidthHz / 4);
  return Math.max(carsonHz, (limitsFor(licence).bandwidth6dbHz ?? 0) / 2);
}

/** `scale` turns a true frequency into the one that the receiver indicates. */
export function watchedLink(link: LinkConfig, scale: number, usableHalfSpanHz: number, expected: boolean): WatchedLink {
  const deviationHz = permittedDeviationHz(link);
  const emissionHz = Math.max(link.emission.bandwidthHz / 2, 1.3 * deviationHz);
  const narrowHalfHz = Math.max(1.3 * deviationHz, Math.min(link.channelHz / 2, 1.3 * emissionHz));
  const wideHalfHz = Math.max(narrowHalfHz, Math.min(3 * deviationHz, usableHalfSpanHz / 2.5));
  return { id: link.id, frequencyHz: link.frequencyHz * scale, deviationHz, narrowHalfHz, wideHalfHz, expected };
}

/** Every configured link with its skirts, and every listed neighbour. */
export function knownZones(links: readonly LinkConfig[], scale: number): Zone[] {
  return links.flatMap((link) => [
    {
      frequencyHz: link.frequencyHz * scale,
      halfWidthHz: Math.max(link.channelHz / 2, 0.9 * link.emission.bandwidthHz, 2 * permittedDeviationHz(link)),
    },
    ...link.neighbours.map((other) => ({
      frequencyHz: other.frequencyHz * scale,
      halfWidthHz: NEIGHBOUR_ZONE_SHARE * other.bandwidthHz,
    })),
  ]);
}

type ReceiverRange = Pick<IqCapabilities, "usableHalfSpanHz" | "minHz" | "maxHz">;

/** The centre nearest the links' middle that holds them all, clear of its own offset and of each other's images. */
function centreFor(links: WatchedLink[], { usableHalfSpanHz, minHz, maxHz }: ReceiverRange): number | null {
  const frequenciesHz = links.map(({ frequencyHz }) => frequencyHz);
  const steps = (Math.min(...frequenciesHz) + Math.max(...frequenciesHz)) / 2 / CENTRE_STEP_HZ;
  const middleHz = CENTRE_STEP_HZ * Math.round(steps);
  const edgeHz = (link: WatchedLink) => (1 + TRANSITION_SHARE) * link.narrowHalfHz;
  const holds = (centreHz: number) =>
    centreHz >= minHz &&
    centreHz <= maxHz &&
    links.every(
      (link) =>
        Math.abs(link.frequencyHz - centreHz) + link.wideHalfHz <= usableHalfSpanHz &&
        links.every(
          (other) => Math.abs(link.frequencyHz + other.frequencyHz - 2 * centreHz) >= edgeHz(link) + edgeHz(other),
        ),
    );
  for (let shiftHz = 0; shiftHz <= usableHalfSpanHz; shiftHz += CENTRE_STEP_HZ) {
    const centreHz = [middleHz - shiftHz, middleHz + shiftHz].find(holds);
    if (centreHz !== undefined) return centreHz;
  }
  return null;
}

/** Packs links into tunings, in order of frequency. A link that the receiver is too narrow for is in none. */
export function packTunings(links: WatchedLink[], range: ReceiverRange): { centreHz: number; links: WatchedLink[] }[] {
  const tunings: { centreHz: number; links: WatchedLink[] }[] = [];
  for (const link of links.toSorted((a, b) => a.frequencyHz - b.frequencyHz)) {
    const together = [...(tunings.at(-1)?.links ?? []), link];
    const sharedHz = together.length > 1 ? centreFor(together, range) : null;
    if (sharedHz !== null) {
      tunings[tunings.length - 1] = { centreHz: sharedHz, links: together };
      continue;
    }
    const centreHz = centreFor([link], range);
    if (centreHz !== null) tunings.push({ centreHz, links: [link] });
  }
  return tunings;
}
