import { type EnvelopeReading, inconclusive, type Reading } from "../../spec/readings.js";
import type { Modulation } from "./modulation.js";

/** Filters and mild echoes turn a little of any FM into AM: up to 10 % RMS still counts as a constant envelope. */
const CONSTANT_EXCESS = 0.04;

/** The envelope's unevenness, less what an error of a third in the noise estimate would explain. */
export const unexplainedExcess = (modulation: Modulation, noiseRatio: number): number =>
  Math.max(0, modulation.envelopeExcess - 0.7 * noiseRatio);

/** Only the transmitter can move the amplitude without moving the phase as much. */
export const isAmplitudeModulated = (modulation: Modulation, noiseRatio: number): boolean =>
  unexplainedExcess(modulation, noiseRatio) > CONSTANT_EXCESS && modulation.amplitudeToPhase > 3;

/**
 * How far an echo could lift or lower the level at any one frequency. One of amplitude g makes the envelope's power
 * vary by 2g² if the modulation sweeps through its whole pattern, and by less if not, so half as much again is allowed.
 */
export const echoDbOf = (modulation: Modulation, noiseRatio: number): number =>
  isAmplitudeModulated(modulation, noiseRatio)
    ? 0
    : 20 * Math.log10(1 + 1.5 * Math.sqrt(unexplainedExcess(modulation, noiseRatio) / 2));

/** Clause 2.1. */
export function envelopeOf(modulation: Modulation, noiseRatio: number): Reading<EnvelopeReading> {
  const excess = unexplainedExcess(modulation, noiseRatio);
  const ripple = Math.sqrt(excess) / 2;
  if (isAmplitudeModulated(modulation, noiseRatio)) return { envelope: "varying", ripple };
  if (excess <= CONSTANT_EXCESS) return { envelope: "constant", ripple };
  return inconclusive(
    `The envelope varies by ${Math.round(100 * ripple)} %, which an echo or another signal could cause as well as the transmitter. Check the antenna's aim.`,
  );
}
