import { largest, quantile, sum } from "../../engine/arrays.js";
import type { Band } from "../bins.js";
import { detectable, meanThreshold, medianOfMeans } from "../thresholds.js";
import { type FineSpectrum, isSharp } from "./average.js";

export interface Line {
  hz: number;
  /** Over the whole capture, with the floor removed; zero if it shows only in single frames. */
  meanPower: number;
  /** While it is on. */
  power: number;
  intermittent: boolean;
  /** The number of frames in which it stood out by itself. */
  hits: number;
  /** Of `power`, as a share of it, at 95 %. */
  scatter: number;
  /** The bins that it covers. */
  band: Band;
}

/** A Hann window puts nearly all of a line within two bins either side. */
export const LINE_RADIUS = 2;
const WIDEST_RADIUS = 12;
const GUARD = 4;
const FLANK = 48;
/** A line midway between two bins reads this much low. */
const SCALLOP = 1.39;
/** The floor is a median of a few bins, so it has a scatter of its own: the mean counts as this many fewer averages. */
const FLOOR_PENALTY = 1.15;

/** How far over the true floor a line must stand, in a mean of this many frames with this many bins. */
export const lineThreshold = (averages: number, bins: number): number => meanThreshold(averages / FLOOR_PENALTY, bins);

/** The weakest steady line that is found at this frequency, against the floor. */
export function lineSensitivity({ averages }: FineSpectrum, hz: number): number {
  return SCALLOP * detectable(lineThreshold(averages.at(hz), averages.power.length), averages.at(hz));
}

function flanks(power: Float64Array, index: number): [number, number] {
  return [
    quantile(power.subarray(Math.max(0, index - GUARD - FLANK), index - GUARD), 0.5),
    quantile(power.subarray(index + GUARD + 1, index + GUARD + 1 + FLANK), 0.5),
  ];
}

const isTop = (power: Float64Array, index: number) =>
  power[index]! >= largest(power.subarray(index - GUARD, index + GUARD + 1));

/** Local maxima that last, and stand over the medians on both sides, so that a slope or a shoulder is no line. */
function standing({ steady, lasting, averages }: FineSpectrum, from: number, to: number): number[] {
  const { power } = lasting;
  const found: number[] = [];
  for (let start = from; start <= to; start += FLANK) {
    const fewest = Math.min(averages.power[start]!, averages.power[Math.min(to, start + FLANK)]!);
    const ratio = lineThreshold(fewest, power.length) / medianOfMeans(fewest);
    // A quick, low floor for the block spares nearly every bin its two medians.
    const rough = quantile(power.subarray(Math.max(0, start - GUARD), start + FLANK + GUARD), 0.25);
    for (let i = start; i < Math.min(to + 1, start + FLANK); i++) {
      if (!(power[i]! > ratio * rough) || !isTop(steady.power, i)) continue;
      if (power[i]! > ratio * Math.max(...flanks(power, i)) && isSharp(steady.power, i, Math.min(2, Math.sqrt(ratio))))
        found.push(i);
    }
  }
  return found;
}

function measure({ steady: mean, brief, hits, averages }: FineSpectrum, index: number, lasts: boolean): Line {
  const frames = averages.power[index]!;
  const floor = sum(flanks(mean.power, index)) / 2 / medianOfMeans(frames);
  const raised = floor * (1 + 4 / Math.sqrt(frames));
  let [from, to] = [index - LINE_RADIUS, index + LINE_RADIUS];
  while (index - from < WIDEST_RADIUS && mean.power[from - 1]! > raised && mean.power[from - 1]! < mean.power[from]!)
    from--;
  while (to - index < WIDEST_RADIUS && mean.power[to + 1]! > raised && mean.power[to + 1]! < mean.power[to]!) to++;
  const band = { lowHz: mean.hz(from), highHz: mean.hz(to) };
  const count = to - from + 1;
  const summed = mean.total(band) - (floor * count) / mean.noiseBins;
  const meanPower = Math.max(summed, mean.power[index]! - floor, 1e-30);

  const [highest, noise] = [Math.sqrt(brief.max(band)), Math.sqrt(floor)];
  const intermittent = !lasts || highest - 3.5 * noise > 1.3 * Math.sqrt(meanPower);
  const power = intermittent ? Math.max((highest - noise) ** 2, meanPower) : meanPower;
  // Neighbouring Hann bins are correlated: their sum scatters as if there were half as many.
  const variance = ((2 * count * floor ** 2) / mean.noiseBins ** 2 + 2 * meanPower * floor * 1.3) / frames;
  return {
    hz: lasts ? mean.centroidHz(band) : mean.hz(index),
    meanPower: lasts ? meanPower : 0,
    power,
    intermittent,
    hits: sum(hits.within(band)),
    scatter: intermittent ? 0.4 + (4 * noise) / highest : (2 * Math.sqrt(variance)) / meanPower,
    band,
  };
}

/** Every line in a band, steady or not, strongest first. */
export function findLines(spectrum: FineSpectrum, band: Band): Line[] {
  const { brief } = spectrum;
  const from = Math.max(GUARD + WIDEST_RADIUS, brief.index(band.lowHz));
  const to = Math.min(brief.power.length - 1 - GUARD - WIDEST_RADIUS, brief.index(band.highHz));
  const steady = standing(spectrum, from, to);
  const taken = new Set(steady.flatMap((index) => Array.from({ length: 2 * GUARD + 1 }, (_, k) => index + k - GUARD)));
  const lines = steady.map((i) => measure(spectrum, i, true));
  for (let i = from; i <= to; i++)
    if (brief.power[i]! > 0 && !taken.has(i) && isTop(brief.power, i)) lines.push(measure(spectrum, i, false));
  return lines.sort((a, b) => b.power - a.power);
}
