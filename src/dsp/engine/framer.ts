import type { Complex } from "../samples.js";
import type { Arena } from "./arena.js";

/** Room beyond one frame: enough to move the overlap seldom, little enough to stay in cache. */
const SPARE_SAMPLES = 8192;

/** Called with the byte offsets of a frame's real and imaginary parts. */
type OnFrame = (re: number, im: number) => void;

/** Cuts a stream into frames of `size` samples that start `hop` apart, however the stream arrives. */
export class Framer {
  readonly #re: number;
  readonly #im: number;
  readonly #capacity: number;
  #filled = 0;
  /** Where the next frame starts. Past `#filled` when samples between frames are still to be skipped. */
  #start = 0;

  constructor(
    private readonly arena: Arena,
    private readonly size: number,
    private readonly hop: number,
  ) {
    this.#capacity = hop >= size ? size : size + Math.max(SPARE_SAMPLES, hop);
    this.#re = arena.allocate(this.#capacity);
    this.#im = arena.allocate(this.#capacity);
  }

  /** Samples of the next frame that have arrived. */
  get pending(): number {
    return Math.max(0, this.#filled - this.#start);
  }

  /** How many frames `samples` more would complete, at most. */
  framesAfter(samples: number): number {
    return Math.max(0, Math.floor((this.pending + samples - this.size) / this.hop) + 1);
  }

  push(x: Complex, onFrame: OnFrame): void {
    for (let taken = 0; taken < x.re.length; ) {
      if (this.#start + this.size > this.#capacity) this.#rewind();
      const skipped = this.#filled === 0 ? Math.min(this.#start, x.re.length - taken) : 0;
      this.#start -= skipped;
      taken += skipped;
      const count = Math.min(x.re.length - taken, this.#capacity - this.#filled);
      this.arena.write(this.#re + 4 * this.#filled, x.re.subarray(taken, taken + count));
      this.arena.write(this.#im + 4 * this.#filled, x.im.subarray(taken, taken + count));
      this.#filled += count;
      taken += count;
      for (; this.#start + this.size <= this.#filled; this.#start += this.hop) {
        onFrame(this.#re + 4 * this.#start, this.#im + 4 * this.#start);
      }
    }
  }

  /** Hands over the partial frame, padded with zeros, and starts afresh. */
  flush(onFrame: OnFrame): void {
    this.#rewind();
    for (const plane of [this.#re, this.#im]) this.arena.floats(plane, this.size).fill(0, this.#filled);
    onFrame(this.#re, this.#im);
    this.clear();
  }

  clear(): void {
    this.#filled = 0;
    this.#start = 0;
  }

  #rewind(): void {
    const { pending } = this;
    this.arena.move(this.#re, this.#re + 4 * this.#start, pending);
    this.arena.move(this.#im, this.#im + 4 * this.#start, pending);
    this.#start = Math.max(0, this.#start - this.#filled);
    this.#filled = pending;
  }
}
