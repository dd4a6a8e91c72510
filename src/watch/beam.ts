import type { AntennaConfig } from "../config/antennas.js";
import type { LinkConfig } from "../config/links.js";
import type { Position } from "../devices/positioner.js";
import type { AlignmentMemory } from "../measure/measurement.js";
import { fromDb } from "../rf/decibels.js";

/** Gain times the square of the -3 dB beamwidth in degrees, for a practical antenna with a round beam. */
const GAIN_BEAM_PRODUCT = 30_000;
/** A polarisation this far off costs 3 dB, as the beam's edge does. */
const POLARISATION_DEG = 45;

export interface WatchCandidate {
  link: LinkConfig;
  alignment: AlignmentMemory | null;
}

const apartDeg = (a: number, b: number, turnDeg: number) => Math.abs(a - b - turnDeg * Math.round((a - b) / turnDeg));

/** Why the antenna at `position` does not face the link, or null if it does. An axis that cannot move is taken to. */
export function outOfBeam(
  { link, alignment }: WatchCandidate,
  antenna: AntennaConfig,
  position: Position,
): string | null {
  if (position.azimuth !== undefined) {
    const bearingDeg = alignment?.position.azimuth ?? link.bearingDeg;
    if (bearingDeg === undefined) return "its bearing is not known until it has been measured";
    const beamwidthDeg = Math.sqrt(GAIN_BEAM_PRODUCT / fromDb(antenna.gain.dbAt(link.frequencyHz) ?? 0));
    const offDeg = apartDeg(position.azimuth, bearingDeg, 360);
    if (offDeg > beamwidthDeg / 2) return `the antenna points ${offDeg.toFixed(0)} deg away from it`;
  }
  const polarisationDeg = alignment?.position.polarisation ?? link.polarisationDeg;
  if (position.polarisation === undefined || polarisationDeg === undefined) return null;
  const crossed = apartDeg(position.polarisation, polarisationDeg, 180) > POLARISATION_DEG;
  return crossed ? "the antenna is in the other polarisation" : null;
}
