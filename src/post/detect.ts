import { between, moments, quantile, sum } from "../rf/series.js";
import type { PowerSpectrum } from "./power-spectrum.js";
import { hzAt, NOISE_WIDTH, pointAt } from "./swept/sweeper.js";

/** A receiver's floor may ripple or slope by this share across a view. */
const FLOOR_RIPPLE = 0.25;

/** The standard normal deviate for about one false alarm in a thousand scans. */
const DEVIATE = 4.8;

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

function describe({ grid, rbwHz }: PowerSpectrum, from: number, excess: number[], weights: number[]) {
  const { mean, deviation } = moments(weights.some((weight) => weight > 0) ? weights : excess.map(Math.abs));
  return {
    power: (sum(excess) * grid.stepHz) / (NOISE_WIDTH * rbwHz),
    frequencyHz: hzAt(grid, from + mean),
    spreadHz: Math.sqrt(Math.max(0, (deviation * grid.stepHz) ** 2 - (0.425 * rbwHz) ** 2)),
  };
}

/** The whole power in the middle half of the spectrum, above the floor that its two outer quarters show. */
export function detectBand(spectrum: PowerSpectrum): Detection {
  const { grid, power, rbwHz, looks } = spectrum;
  const from = Math.round(grid.points / 4);
  const to = grid.points - 1 - from;
  const band = between(power, from, to);
  const sides = [power.slice(0, from), power.slice(to + 1)].map((part) => quantile(part, 0.5));
  const floor = Math.min(...sides, quantile(band, 0.5));
  const widths = (band.length * grid.stepHz) / (NOISE_WIDTH * rbwHz);
  // Where something else fills the sides, they do not show the floor, and nothing under it can be claimed.
  const share = Math.max(...sides) > 2 * floor ? 1 : FLOOR_RIPPLE + 7 / Math.sqrt(looks * widths);
  const sensitivity = floor * widths * share;
  const excess = band.map((one) => one - floor);
  const clear = floor * (FLOOR_RIPPLE + 3 / Math.sqrt(looks));
  const signal = describe(
    spectrum,
    from,
    excess,
    excess.map((one) => (one > clear ? one : 0)),
  );
  return { signal: signal.power > sensitivity ? signal : null, sensitivity, rbwHz };
}

/** The strongest line in the spectrum. `plain` if it holds most of what stands above the floor near it. */
export function detectLine(spectrum: PowerSpectrum): Detection & { plain: boolean } {
  const { grid, power, rbwHz, looks } = spectrum;
  const floor = quantile(power, 0.5);
  // A line may fall between two points.
  const sensitivity = 1.2 * floor * (1 + FLOOR_RIPPLE) * noiseMargin(looks);
  const highest = Math.max(...power);
  if (highest < sensitivity / 1.2) return { signal: null, sensitivity, rbwHz, plain: false };
  const topHz = hzAt(grid, power.indexOf(highest));
  const excessNear = (reachHz: number) =>
    between(power, pointAt(grid, topHz - reachHz), pointAt(grid, topHz + reachHz)).map((one) => one - floor);
  const excess = excessNear(2 * rbwHz);
  const signal = describe(
    spectrum,
    pointAt(grid, topHz - 2 * rbwHz),
    excess,
    excess.map((one) => Math.max(0, one)),
  );
  const beside = excessNear(25e3).filter((one) => one > sensitivity / 2);
  const plain = signal.spreadHz < 0.6 * rbwHz && sum(excess) > 0.8 * sum(beside);
  return { signal: { ...signal, power: Math.max(signal.power, highest - floor) }, sensitivity, rbwHz, plain };
}
