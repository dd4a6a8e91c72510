import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { type FftPlan, planFft } from "./fft-plan.js";
import { Framer } from "./framer.js";

/** Single-precision sums move to double precision this often, before rounding can build up. */
const FRAMES_PER_SUM = 256;

/**
 * Peak-hold and mean power of windowed frames. Traces ascend in frequency, bin size / 2 is 0 Hz, and a unit tone on a
 * bin reads 1. Each trace returned is a new array.
 */
export class Spectrum {
  readonly size: number;
  readonly hop: number;
  frames = 0;
  readonly #arena = new Arena();
  readonly #plan: FftPlan;
  readonly #framer: Framer;
  readonly #window: number;
  readonly #work: number;
  /** A bin's peak is at its slot, and its recent sum 4 floats on. */
  readonly #held: number;
  readonly #slots: Uint32Array;
  readonly #total: Float64Array;
  readonly #block: Float64Array;
  #blockFrames = 0;

  /** The window's length is the FFT's size. Frames start `hop` samples apart, which may be more than that. */
  constructor({ window, hop }: { window: Float32Array; hop: number }) {
    if (!Number.isInteger(hop) || hop < 1) throw new RangeError(`hop must be a whole number of samples, not ${hop}`);
    const size = window.length;
    const sum = window.reduce((a, b) => a + b, 0);
    this.size = size;
    this.hop = hop;
    this.#plan = planFft(this.#arena, size);
    this.#window = this.#arena.store(window.map((value) => value / sum));
    this.#work = this.#arena.allocate(2 * size);
    this.#held = this.#arena.allocate(2 * size);
    this.#framer = new Framer(this.#arena, size, hop);
    this.#slots = this.#plan.slots.map((_, bin, slots) => slots[bin ^ (size / 2)]!);
    this.#total = new Float64Array(size);
    this.#block = new Float64Array(size);
  }

  push(x: Complex): void {
    this.#framer.push(x, this.#onFrame);
  }

  /** Samples are missing here: forgets the partial frame. */
  gap(): void {
    this.#framer.clear();
  }

  peak(): Float32Array {
    const held = this.#heldFloats();
    const peak = new Float32Array(this.size);
    for (let bin = 0; bin < this.size; bin++) peak[bin] = held[this.#slots[bin]!]!;
    return peak;
  }

  /** All zeros before the first frame. */
  mean(): Float64Array {
    const held = this.#heldFloats();
    const mean = new Float64Array(this.size);
    const scale = 1 / Math.max(1, this.frames);
    for (let bin = 0; bin < this.size; bin++) {
      mean[bin] = (this.#total[bin]! + this.#block[bin]! + held[this.#slots[bin]! + 4]!) * scale;
    }
    return mean;
  }

  /** The mean since the last call. */
  takeMean(): Float32Array {
    this.#drainSums();
    const [total, block, scale] = [this.#total, this.#block, 1 / Math.max(1, this.#blockFrames)];
    const mean = new Float32Array(this.size);
    for (let bin = 0; bin < mean.length; bin++) {
      mean[bin] = block[bin]! * scale;
      total[bin]! += block[bin]!;
    }
    block.fill(0);
    this.#blockFrames = 0;
    return mean;
  }

  /** As if new. */
  reset(): void {
    this.gap();
    this.#heldFloats().fill(0);
    this.#total.fill(0);
    this.#block.fill(0);
    this.frames = 0;
    this.#blockFrames = 0;
  }

  dispose(): void {
    this.#arena.dispose();
  }

  readonly #onFrame = (re: number, im: number): void => {
    const { size, twiddles, lanes } = this.#plan;
    this.#arena.kernels.holdFrame(re, im, this.#window, this.#work, size, twiddles, lanes, this.#held);
    this.frames++;
    if (++this.#blockFrames % FRAMES_PER_SUM === 0) this.#drainSums();
  };

  #heldFloats(): Float32Array {
    return this.#arena.floats(this.#held, 2 * this.size);
  }

  #drainSums(): void {
    const [held, slots, block] = [this.#heldFloats(), this.#slots, this.#block];
    for (let bin = 0; bin < block.length; bin++) {
      const at = slots[bin]! + 4;
      block[bin]! += held[at]!;
      held[at] = 0;
    }
  }
}
