import { type EnvelopeReading, inconclusive, type Reading } from "../../spec/readings.js";
import type { ModulationReadings } from "./modulation.js";

/** Filters and mild echoes turn a little of any FM into AM: up to 10 % RMS still counts as a constant envelope. */
const CONSTANT_EXCESS = 0.04;
/** A second signal 30 dB down makes the envelope this uneven. */
export const CLEAN_EXCESS = 0.002;

/** How far the carrier's envelope is from constant, and what may have made it so. */
interface Unevenness {
  /** The variance of its power over its mean squared, less what an error of a third in the noise would explain. */
  excess: number;
  /** Only the transmitter can move the amplitude without moving the phase as much. */
  amplitudeModulated: boolean;
  /** How far an echo could lift or lower the level at any one frequency. */
  echoDb: number;
}

export function unevennessOf(modulation: ModulationReadings, noiseRatio: number): Unevenness {
  const excess = Math.max(0, modulation.envelopeExcess - 0.7 * noiseRatio);
  const amplitudeModulated = excess > CONSTANT_EXCESS && modulation.amplitudeToPhase > 3;
  // An echo of amplitude g makes the envelope's power vary by 2g² if the modulation sweeps through its whole pattern,
  // and by less if not, so half as much again is allowed.
  const echoDb = amplitudeModulated ? 0 : 20 * Math.log10(1 + 1.5 * Math.sqrt(excess / 2));
  return { excess, amplitudeModulated, echoDb };
}

/** Clause 2.1. */
export function envelopeOf({ excess, amplitudeModulated }: Unevenness): Reading<EnvelopeReading> {
  const ripple = Math.sqrt(excess) / 2;
  if (amplitudeModulated) return { envelope: "varying", ripple };
  if (excess <= CONSTANT_EXCESS) return { envelope: "constant", ripple };
  return inconclusive(
    `The envelope varies by ${Math.round(100 * ripple)} %, which an echo or another signal could cause as well as the transmitter. Check the antenna's aim.`,
  );
}
