import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { solve } from "./solve.js";

/** Enough to put a null on each of five carriers, and some on their skirts. */
const ORDER = 11;
const RUN_SAMPLES = 16;
/** A run is held against those from this near to this far. The break itself fills up to two. */
const FLANK = { from: 2, to: 12 };
/** A run of noise is a sum of 16 powers, and is never 6 times the largest of ten others: that is 20 deviations. */
const SPIKE = 6;
/** Keeps the filter's gain within what single precision can carry. */
const LOADING = 1e-6;

/** The filter whose output is what each sample adds to those before it (the Yule-Walker equations). */
function errorFilterOf({ re, im }: Complex, spread: number): number[] {
  const lags = Array.from({ length: ORDER + 1 }, () => ({ re: 0, im: 0 }));
  // Tapered, or the ends of the stretch would count as breaks themselves.
  const taper = (value: number, n: number) => (value * 4 * n * (re.length - n)) / re.length ** 2;
  const [a, b] = [re.map(taper), im.map(taper)];
  lags.forEach((lag, k) => {
    let [real, imaginary] = [0, 0];
    for (let n = k; n < a.length; n++) {
      real += a[n]! * a[n - k]! + b[n]! * b[n - k]!;
      imaginary += b[n]! * a[n - k]! - a[n]! * b[n - k]!;
    }
    const fade = Math.exp(-2 * (Math.PI * spread * k) ** 2);
    Object.assign(lag, { re: fade * real, im: fade * imaginary });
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

/**
 * Finds where samples went missing without a mark. Radio signals are smooth, so each sample can be foretold from those
 * before it; across a break it cannot, for as long as the filter is.
 */
export class BreakFinder {
  readonly #arena = new Arena();
  readonly #at: Record<"re" | "im" | "taps" | "energies", number>;
  #joined = false;

  /**
   * `example` shows the stream's spectrum. Each signal in it is taken to be wider by `spread` of the rate, RMS, so that
   * a louder passage than any in the example is foretold too, and is not taken for a break.
   */
  constructor(example: Complex, spread: number, mostSamples: number) {
    const arena = this.#arena;
    const plane = () => arena.allocate(RUN_SAMPLES + mostSamples) + 4 * RUN_SAMPLES;
    this.#at = {
      re: plane(),
      im: plane(),
      taps: arena.store(errorFilterOf(example, spread)),
      energies: arena.allocate(mostSamples / RUN_SAMPLES),
    };
  }

  /** Whether there is a break in these samples, or between them and the last. */
  isBroken(x: Complex): boolean {
    const arena = this.#arena;
    const { re, im, taps, energies } = this.#at;
    const count = x.re.length;
    const runs = Math.floor(count / RUN_SAMPLES);
    arena.write(re, x.re);
    arena.write(im, x.im);
    arena.kernels.filteredEnergy(re, im, taps, ORDER + 1, energies, runs);
    for (const plane of [re, im]) arena.move(plane - 4 * RUN_SAMPLES, plane + 4 * (count - RUN_SAMPLES), RUN_SAMPLES);
    const energy = arena.floats(energies, runs).subarray(this.#joined ? 0 : 1);
    this.#joined = true;
    if (energy.length < 2 * FLANK.to) return false;

    let top = 0;
    for (let run = 1; run < energy.length; run++) if (energy[run]! > energy[top]!) top = run;
    let beside = 0;
    for (let away = FLANK.from; away <= FLANK.to; away++)
      beside = Math.max(beside, energy[top - away] ?? 0, energy[top + away] ?? 0);
    return energy[top]! > SPIKE * beside;
  }

  /** The next samples are known not to follow the last. */
  gap(): void {
    this.#joined = false;
  }

  dispose(): void {
    this.#arena.dispose();
  }
}
