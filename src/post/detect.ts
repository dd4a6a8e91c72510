import { between, moments, quantile, sum } from "../rf/series.js";
import type { PowerSpectrum } from "./power-spectrum.js";
import { hzAt, NOISE_WIDTH, pointAt } from "./swept/sweeper.js";

/** A receiver's floor may ripple or slope by this share across a view. */
const FLOOR_RIPPLE = 0.25;

/** The standard normal deviate for about one false alarm in a thousand scans. */
const DEVIATE = 4.8;

/** A line may fall between two points, and read low by this factor. */
const SCALLOPING = 1.2;

/** A Gaussian filter's standard deviation, as a share of its width at half power: 1 / (2 √(2 ln 2)). */
const FILTER_SIGMA = 0.425;

/** A plain line spreads over less than this share of the filter, and holds this share of the power within reach. */
const PLAIN = { spread: 0.6, power: 0.8, reachHz: 25e3 };

/** What the mean of this many noise readings stays under, against their true mean (Wilson and Hilferty). */
export function noiseMargin(readings: number): number {
  return (1 - 1 / (9 * readings) + DEVIATE / Math.sqrt(9 * readings)) ** 3;
}

export interface Detection {
  /** Null if nothing stands above the noise. */
  signal: {
    power: number;
    frequencyHz: number;
    /** RMS width beyond the filter's own: for FM, the RMS deviation. */
    spreadHz: number;
  } | null;
  /** The weakest whole power that would have been found. */
  sensitivity: number;
  rbwHz: number;
}

/** `excess` is the power over the floor, from point `from` on. What is over `clear` places the signal, if any is. */
function signalIn({ grid, rbwHz }: PowerSpectrum, from: number, excess: number[], clear: number) {
  const weights = excess.map((one) => (one > clear ? one : 0));
  const { mean, deviation } = moments(weights.some((weight) => weight > 0) ? weights : excess.map(Math.abs));
  return {
    power: (sum(excess) * grid.stepHz) / (NOISE_WIDTH * rbwHz),
    frequencyHz: hzAt(grid, from + mean),
    spreadHz: Math.sqrt(Math.max(0, (deviation * grid.stepHz) ** 2 - (FILTER_SIGMA * rbwHz) ** 2)),
  };
}

/** The whole power in the middle half of the spectrum, above the floor that its two outer quarters show. */
export function detectBand(spectrum: PowerSpectrum): Detection {
  const { grid, power, rbwHz, averages } = spectrum;
  const from = Math.round(grid.points / 4);
  const to = grid.points - 1 - from;
  const band = between(power, from, to);
  const sides = [power.slice(0, from), power.slice(to + 1)].map((part) => quantile(part, 0.5));
  const floor = Math.min(...sides, quantile(band, 0.5));
  const widths = (band.length * grid.stepHz) / (NOISE_WIDTH * rbwHz);
  // Where something else fills the sides, they do not show the floor, and nothing under it can be claimed.
  const share = Math.max(...sides) > 2 * floor ? 1 : FLOOR_RIPPLE + 7 / Math.sqrt(averages * widths);
  const sensitivity = floor * widths * share;
  const excess = band.map((one) => one - floor);
  const clear = floor * (FLOOR_RIPPLE + 3 / Math.sqrt(averages));
  const signal = signalIn(spectrum, from, excess, clear);
  return { signal: signal.power > sensitivity ? signal : null, sensitivity, rbwHz };
}

/** The strongest line in the spectrum. `plain` if it holds most of what stands above the floor near it. */
export function detectLine(spectrum: PowerSpectrum): Detection & { plain: boolean } {
  const { grid, power, rbwHz, averages } = spectrum;
  const floor = quantile(power, 0.5);
  const sensitivity = SCALLOPING * floor * (1 + FLOOR_RIPPLE) * noiseMargin(averages);
  const highest = Math.max(...power);
  if (highest < sensitivity / SCALLOPING) return { signal: null, sensitivity, rbwHz, plain: false };
  const topHz = hzAt(grid, power.indexOf(highest));
  const excessNear = (reachHz: number) =>
    between(power, pointAt(grid, topHz - reachHz), pointAt(grid, topHz + reachHz)).map((one) => one - floor);
  const excess = excessNear(2 * rbwHz);
  const signal = signalIn(spectrum, pointAt(grid, topHz - 2 * rbwHz), excess, 0);
  const beside = excessNear(PLAIN.reachHz).filter((one) => one > sensitivity / 2);
  const plain = signal.spreadHz < PLAIN.spread * rbwHz && sum(excess) > PLAIN.power * sum(beside);
  return { signal: { ...signal, power: Math.max(signal.power, highest - floor) }, sensitivity, rbwHz, plain };
}
