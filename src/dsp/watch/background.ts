import { fromDb } from "../../rf/decibels.js";
import { withoutPeaks } from "../engine/arrays.js";
import type { Background } from "./params.js";
import { BINS, meanOf, medianOf, NOISE_BINS, quietSlices, type TimeSlice } from "./time-slices.js";

/** A bin is new when it holds this many times what is known: more than a neighbour's ordinary fading adds. */
export const ABOVE_KNOWN = fromDb(6);
/** A bin this far over the floor around it holds a signal. A real dongle's floor ripples by 1 dB. */
const ABOVE_FLOOR = fromDb(1.5);
/** A mirror image is allowed for within these bounds: an uncorrected cheap receiver's, and what drift may leave. */
const IMAGE = { worst: fromDb(-25), best: fromDb(-50) };
/** An FM signal learnt during silence spreads this far when its programme returns: twice a 75 kHz deviation. */
const SPREAD_HZ = 150e3;
/** A 500 kHz channel holds a composite link's skirt, and beyond that spread one bin has under this share of its power. */
const SKIRT = { withinHz: 250e3, share: fromDb(-45) };

/** The bins of one tuning. */
export interface TuningBins {
  binHz: number;
  /** Outside every known zone, and clear of the receiver's own offset. */
  open: boolean[];
}

const mirror = (bin: number) => (BINS - bin) % BINS;

/** The power above which a bin of this spectrum is not explained by `times` what is known, and an image. */
export function allowance({ known, image }: Background, spectrum: Float32Array, bin: number, times: number): number {
  return times * known[bin]! + image * spectrum[mirror(bin)]!;
}

/** Takes in what stayed on the air through these windows. A packet that passed hides nothing afterwards. */
export function learnSpectrum(windows: TimeSlice[][], grid: TuningBins, levels: Background["levels"]): Background {
  const slices = windows.flat();
  const median = medianOf(slices);
  const strongest = median.indexOf(Math.max(...median));
  const image = (ABOVE_KNOWN * median[mirror(strongest)]!) / median[strongest]!;
  const means = windows.map(meanOf);
  const background: Background = {
    // A pulsed signal may be missing from the median, but is in every window.
    known: median.map((_, bin) => Math.min(...means.map((mean) => mean[bin]!))),
    image: image < IMAGE.worst ? Math.max(IMAGE.best, image) : IMAGE.worst,
    levels,
  };

  const reach = Math.ceil(SPREAD_HZ / grid.binHz);
  // This follows the receiver's ripple and droop.
  const floor = withoutPeaks(median, reach);
  const open = [...median.keys()].filter((bin) => grid.open[bin]);
  const holdsSignal = (bin: number, besides = 0) => median[bin]! > ABOVE_FLOOR * floor[bin]! + besides;
  // An image is allowed for as it comes, so it need not hide its surroundings.
  const isImage = (bin: number) => holdsSignal(bin) && !holdsSignal(bin, background.image * median[mirror(bin)]!);
  for (const bin of open) {
    const spread = isImage(bin) ? 0 : reach;
    raise(background.known, bin - spread, bin + spread, median[bin]!);
  }
  const signal = open.filter((bin) => holdsSignal(bin) && !isImage(bin));
  for (const bin of signal) {
    const near = signal.filter((other) => Math.abs(other - bin) <= reach);
    const quiet = quietSlices(slices, near).slices;
    const excess = (at: number) => quiet.reduce((sum, slice) => sum + slice[at]!, 0) / quiet.length - floor[at]!;
    const whole = wholeSignal(near, excess);
    if (whole) learnSignal(background, grid, whole);
  }
  return background;
}

interface WholeSignal {
  /** Its centre of power, in bins. */
  middle: number;
  power: number;
}

/** What these bins hold together, given each one's power above the floor. Null if that is nothing. */
export function wholeSignal(bins: number[], excess: (bin: number) => number): WholeSignal | null {
  let [total, moment] = [0, 0];
  for (const bin of bins) {
    const power = Math.max(0, excess(bin));
    total += power;
    moment += bin * power;
  }
  return total > 0 ? { middle: moment / total, power: total / NOISE_BINS } : null;
}

/** Takes in one signal. A pause in its programme gathers its whole power into a line, and a loud passage spreads it. */
export function learnSignal({ known }: Background, { binHz }: TuningBins, { middle, power }: WholeSignal): void {
  for (const { withinHz, share } of [{ withinHz: SPREAD_HZ, share: 1 }, SKIRT]) {
    raise(known, Math.floor(middle - withinHz / binHz), Math.ceil(middle + withinHz / binHz), share * power);
  }
}

/** The span's two edges meet: what passes one comes in at the other. */
function raise(known: Float32Array, first: number, last: number, power: number): void {
  for (let at = first; at <= last; at++) {
    const bin = at & (BINS - 1);
    known[bin] = Math.max(known[bin]!, power);
  }
}
