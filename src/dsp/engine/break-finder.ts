import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { Fft } from "./fft.js";
import { solve } from "./solve.js";

/** Enough to put a null on each of five carriers, and some on their skirts. */
const ORDER = 11;
const RUN_SAMPLES = 16;
/** A run is held against those from this near to this far. The break itself fills up to two. */
const FLANK = { from: 2, to: 12 };
/** A run of noise is a sum of 16 powers, and is never 6 times the largest of ten others: that is 20 deviations. */
const SPIKE = 6;
/** The spectrum at a spike is taken over this many samples, and held against two such stretches before it. */
const WINDOW = 128;
/** Noise in one bin is this far over the mean of two others once in 25, so chance raises 100 kHz at 2.4 MS/s. */
const RAISED = 8;
/** A break splatters across the band. A peak of deviation is a spike too, but reaches no further than it swings. */
const LEAST_SPLATTER = { hz: 350e3, share: 0.15 };
/** Samples kept from the last call: enough for those three stretches, and for a spike in the last half of one. */
const HISTORY = 3 * WINDOW;
/** Keeps the filter's gain within what single precision can carry. */
const LOADING = 1e-6;

/** The filter whose output is what each sample adds to those before it (the Yule-Walker equations). */
function errorFilterOf({ re, im }: Complex): number[] {
  // Tapered, or the ends of the stretch would count as breaks themselves.
  const taper = (value: number, n: number) => (value * 4 * n * (re.length - n)) / re.length ** 2;
  const [a, b] = [re.map(taper), im.map(taper)];
  const lags = Array.from({ length: ORDER + 1 }, (_, k) => {
    let [real, imaginary] = [0, 0];
    for (let n = k; n < a.length; n++) {
      real += a[n]! * a[n - k]! + b[n]! * b[n - k]!;
      imaginary += b[n]! * a[n - k]! - a[n]! * b[n - k]!;
    }
    return { re: real, im: imaginary };
  });
  const size = 2 * ORDER;
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < ORDER; i++) {
    for (let j = 0; j <= i; j++) {
      const { re: real, im: imaginary } = lags[i - j]!;
      const at = 2 * i * size + 2 * j;
      matrix[at] = matrix[at + size + 1] = i === j ? real * (1 + LOADING) : real;
      matrix[at + 1] = -imaginary;
      matrix[at + size] = imaginary;
    }
  }
  const wanted = lags.slice(1).flatMap((lag) => [-lag.re, -lag.im]);
  return [1, 0, ...(solve(matrix, wanted) ?? new Float64Array(size))];
}

/** The run that stands far over those on both sides, if one does. Those too near the ends wait for another call. */
function spikeIn(energy: Float32Array): number | null {
  const [first, end] = [(HISTORY - WINDOW / 2) / RUN_SAMPLES, energy.length - WINDOW / 2 / RUN_SAMPLES];
  if (end <= first) return null;
  let top = first;
  for (let run = first; run < end; run++) if (energy[run]! > energy[top]!) top = run;
  let beside = 0;
  for (let away = FLANK.from; away <= FLANK.to; away++)
    beside = Math.max(beside, energy[top - away]!, energy[top + away] ?? 0);
  return energy[top]! > SPIKE * beside ? top : null;
}

/**
 * Finds where samples went missing without a mark. Radio signals are smooth, so each sample can be foretold from those
 * before it; across a break it cannot, for as long as the filter is.
 */
export class BreakFinder {
  readonly #arena = new Arena();
  readonly #at: Record<"re" | "im" | "taps" | "energies", number>;
  readonly #leastBins: number;
  /** How much of the history follows on to the next samples. */
  #joined = 0;

  /** `example` is a stretch of the stream that shows its spectrum. */
  constructor(example: Complex, rateHz: number, mostSamples: number) {
    const arena = this.#arena;
    const plane = () => arena.allocate(RUN_SAMPLES + HISTORY + mostSamples) + 4 * RUN_SAMPLES;
    this.#at = {
      re: plane(),
      im: plane(),
      taps: arena.store(errorFilterOf(example)),
      energies: arena.allocate((HISTORY + mostSamples) / RUN_SAMPLES),
    };
    this.#leastBins = WINDOW * Math.max(LEAST_SPLATTER.hz / rateHz, LEAST_SPLATTER.share);
  }

  /** Whether there is a break in these samples, or just before them. */
  isBroken(x: Complex): boolean {
    const arena = this.#arena;
    const { re, im, taps, energies } = this.#at;
    const count = this.#joined + x.re.length;
    const runs = Math.floor(count / RUN_SAMPLES);
    arena.write(re + 4 * this.#joined, x.re);
    arena.write(im + 4 * this.#joined, x.im);
    arena.kernels.filteredEnergy(re, im, taps, ORDER + 1, energies, runs);
    const spike = spikeIn(arena.floats(energies, runs));
    const broken = spike !== null && this.#splatters(spike * RUN_SAMPLES);
    this.#joined = Math.min(count, HISTORY);
    for (const plane of [re, im]) arena.move(plane, plane + 4 * (count - this.#joined), this.#joined);
    return broken;
  }

  #splatters(sample: number): boolean {
    const [at, before, earlier] = [0.5, 1.5, 2.5].map((back) => {
      const plane = (start: number) => this.#arena.floats(start + 4 * (sample - back * WINDOW), WINDOW);
      return Fft.of(WINDOW).power({ re: plane(this.#at.re), im: plane(this.#at.im) }, new Float32Array(WINDOW));
    });
    return at!.filter((power, bin) => power > (RAISED * (before![bin]! + earlier![bin]!)) / 2).length > this.#leastBins;
  }

  /** The next samples are known not to follow the last. */
  gap(): void {
    this.#joined = 0;
  }

  dispose(): void {
    this.#arena.dispose();
  }
}
