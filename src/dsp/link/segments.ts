import { RBW_HZ } from "../../spec/rfs37.js";
import { slidingMean } from "../engine/arrays.js";
import type { Band, Bins } from "./bins.js";
import { FLOOR_ERROR, floorOf } from "./floor.js";
import { meanThreshold } from "./thresholds.js";

/** Wide enough to join the lines of any audio tone, or of the pilot, into one emission. */
export const SMOOTHING_HZ = 20e3;
/** Noise powers behind a Gaussian filter are independent this far apart. */
const INDEPENDENT_HZ = RBW_HZ * Math.sqrt(Math.PI / (2 * Math.LN2));

/** Independent noise powers in one frame's mean over this width. */
export const averagesIn = (widthHz: number): number => Math.hypot(1, widthHz / INDEPENDENT_HZ);

/** One emission in an averaged spectrum, from the floor or a valley to the next. */
export interface SpectrumSegment extends Band {
  /** With the noise removed. */
  power: number;
  centreHz: number;
}

/** An averaged 3 kHz spectrum, taken apart. */
export interface Landscape {
  floor: Bins;
  /** The spectrum less the floor; noise makes it negative as often as not. */
  excess: Bins;
  segments: SpectrumSegment[];
  frames: number;
  /** How far the smoothed spectrum had to stand above the floor, as a share of it. */
  threshold: number;
}

/** Cuts a run of bins at each valley that parts two emissions, rather than the horns of one. */
function split(level: Float64Array, from: number, to: number): [number, number][] {
  const pieces: [number, number][] = [];
  const highestAfter = new Float64Array(to - from + 2);
  for (let i = to; i >= from; i--) highestAfter[i - from] = Math.max(level[i]!, highestAfter[i - from + 1]!);
  let [start, peak, valley] = [from, from, from];
  for (let i = from; i <= to; i++) {
    if (level[i]! < level[valley]!) valley = i;
    const lesser = Math.min(level[peak]!, level[i]!) / level[valley]!;
    const greater = Math.max(level[peak]!, highestAfter[i - from]!) / level[valley]!;
    if (lesser >= 10 || (lesser >= 2 && greater >= 30)) {
      // The smoothing leaves a flat-bottomed valley between two lines; the cut goes in its middle.
      let end = valley;
      let begin = valley;
      while (end < i && level[end + 1]! < 1.1 * level[valley]!) end++;
      while (begin > peak && level[begin - 1]! < 1.1 * level[valley]!) begin--;
      const cut = (begin + end) >> 1;
      pieces.push([start, cut]);
      [start, peak, valley] = [cut + 1, i, i];
    } else if (level[i]! > level[peak]!) [peak, valley] = [i, i];
  }
  return [...pieces, [start, to]];
}

/** The stretches of a band where `level` exceeds `threshold`, joined over short dips and cut at deep valleys. */
export function piecesAbove(level: Bins, band: Band, threshold: (index: number) => number): Band[] {
  const bridge = level.radius(SMOOTHING_HZ);
  const runs: [number, number][] = [];
  for (let i = level.index(band.lowHz); i <= level.index(band.highHz); i++) {
    if (!(level.power[i]! > threshold(i))) continue;
    const last = runs.at(-1);
    if (last && i - last[1] <= bridge) last[1] = i;
    else runs.push([i, i]);
  }
  return runs
    .flatMap(([from, to]) => split(level.power, from, to))
    .map(([from, to]) => ({ lowHz: level.hz(from), highHz: level.hz(to) }));
}

const smoothed = (mean: Bins): Bins => mean.with(slidingMean(mean.power, mean.radius(SMOOTHING_HZ)));
const excessOf = (mean: Bins, floor: Bins): Bins => mean.with(mean.power.map((power, i) => power - floor.power[i]!));

/** The emissions that stand over a floor by this share of it, once smoothed. */
export function segmentsOf(mean: Bins, floor: Bins, threshold: number, usable: Band): SpectrumSegment[] {
  const excess = excessOf(mean, floor);
  return piecesAbove(smoothed(mean), usable, (i) => floor.power[i]! * (1 + threshold))
    .map((band) => ({ ...band, power: excess.total(band), centreHz: excess.centroidHz(band) }))
    .filter((segment) => segment.power > 0);
}

export function landscapeOf(mean: Bins, frames: number, usable: Band): Landscape {
  const averages = frames * averagesIn(SMOOTHING_HZ);
  const floor = floorOf(smoothed(mean), usable, averages);
  const threshold = meanThreshold(averages, mean.power.length) - 1 + FLOOR_ERROR + 1 / Math.sqrt(averages);
  return {
    floor,
    excess: excessOf(mean, floor),
    segments: segmentsOf(mean, floor, threshold, usable),
    frames,
    threshold,
  };
}
