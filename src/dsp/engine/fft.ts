import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { type FftPlan, planFft } from "./fft-plan.js";
import { hann } from "./windows.js";

/** The noise bandwidth of a Hann window. */
export const HANN_BINS = 1.5;

const shared = new Map<number, Fft>();

/**
 * Single transforms with their bins in ascending order: bin size / 2 is 0 Hz. Nothing is kept from one call to the
 * next, so a thread needs only one of each size. An output may be the input too.
 */
export class Fft {
  /** Periodic, with a mean of 1. */
  readonly window: Float32Array;
  readonly #arena = new Arena();
  readonly #plan: FftPlan;
  readonly #at: Record<"re" | "im" | "work" | "window" | "held" | "ones" | "slots", number>;
  readonly #slots: Uint32Array;

  static of(size: number): Fft {
    const fft = shared.get(size) ?? new Fft(size);
    shared.set(size, fft);
    return fft;
  }

  private constructor(readonly size: number) {
    const arena = this.#arena;
    this.window = hann(size).map((value) => 2 * value);
    this.#plan = planFft(arena, size);
    this.#slots = this.#plan.slots.map((_, bin, slots) => slots[bin ^ (size / 2)]!);
    this.#at = {
      re: arena.allocate(size),
      im: arena.allocate(size),
      work: arena.allocate(2 * size),
      held: arena.allocate(2 * size),
      window: arena.store(this.window.map((value) => value / size)),
      ones: arena.store(new Float32Array(size).fill(1)),
      slots: arena.allocate(size),
    };
    new Uint32Array(arena.kernels.memory.buffer, this.#at.slots, size).set(this.#slots);
  }

  /** A unit tone on a bin reads 1. */
  forward(x: Complex, out: Complex): Complex {
    const { size, twiddles, lanes } = this.#plan;
    const { re, im, work } = this.#load(x);
    this.#arena.kernels.forward(re, im, work, size, twiddles, lanes);
    const [bins, slots, scale] = [this.#arena.floats(work, 2 * size), this.#slots, 1 / size];
    const { re: outRe, im: outIm } = out;
    for (let bin = 0; bin < size; bin++) {
      const slot = slots[bin]!;
      outRe[bin] = bins[slot]! * scale;
      outIm[bin] = bins[slot + 4]! * scale;
    }
    return out;
  }

  /** The same behind the window. */
  windowed(x: Complex, out: Complex): Complex {
    const { window, size } = this;
    for (let n = 0; n < size; n++) {
      out.re[n] = x.re[n]! * window[n]!;
      out.im[n] = x.im[n]! * window[n]!;
    }
    return this.forward(out, out);
  }

  /** The power in each bin behind the window. */
  power(x: Complex, out: Float32Array): Float32Array {
    const { size, twiddles, lanes } = this.#plan;
    const { re, im, work, window, held, slots } = this.#load(x);
    const arena = this.#arena;
    arena.floats(held, 2 * size).fill(0);
    arena.kernels.holdFrame(re, im, window, work, size, twiddles, lanes, held);
    arena.kernels.gather(held, slots, re, size);
    out.set(arena.floats(re, size));
    return out;
  }

  /** Undoes `forward`. */
  inverse(spectrum: Complex, out: Complex): Complex {
    const { size, twiddles, lanes } = this.#plan;
    const { re, im, work, ones } = this.#at;
    const [bins, slots] = [this.#arena.floats(work, 2 * size), this.#slots];
    const { re: inRe, im: inIm } = spectrum;
    for (let bin = 0; bin < size; bin++) {
      const slot = slots[bin]!;
      bins[slot] = inRe[bin]!;
      bins[slot + 4] = inIm[bin]!;
    }
    this.#arena.kernels.inverse(work, ones, re, im, size, twiddles, lanes);
    out.re.set(this.#arena.floats(re, size));
    out.im.set(this.#arena.floats(im, size));
    return out;
  }

  #load(x: Complex) {
    this.#arena.write(this.#at.re, x.re);
    this.#arena.write(this.#at.im, x.im);
    return this.#at;
  }
}
