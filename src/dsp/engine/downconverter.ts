import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { type BandPass, designBandPass, type FilterBand } from "./band-pass.js";
import { type FftPlan, isPowerOfTwo, planFft } from "./fft-plan.js";
import { Framer } from "./framer.js";

/** Band-pass, shift to 0 Hz and decimation, by overlap-save. What it returns is valid until its next call. */
export class Downconverter {
  /** The input frequency that comes out at 0 Hz: the FFT bin nearest the band's middle. */
  readonly centreHz: number;
  /** Output m is input `delaySamples + m * decimation`, counted from the start or the last flush. */
  readonly delaySamples: number;
  readonly #arena = new Arena();
  readonly #filter: BandPass;
  readonly #framer: Framer;
  readonly #decimation: number;
  readonly #hop: number;
  readonly #centreBin: number;
  readonly #narrow: FftPlan & { work: number; gains: number; re: number; im: number };
  readonly #routes: { at: number; count: number };
  /** The oscillator's phase at the start of the next block, in turns times the FFT's size. */
  #phase = 0;
  readonly #out = { re: 0, im: 0, count: 0 };

  /** `decimation` is a power of two, or 1. A transition that does not fit in the lower rate aliases. */
  constructor(options: FilterBand & { decimation: number }) {
    const { rateHz, lowHz, highHz, transitionHz, decimation } = options;
    if (!isPowerOfTwo(decimation)) throw new RangeError(`decimation must be a power of two, not ${decimation}`);
    const arena = this.#arena;
    this.#filter = designBandPass(arena, options, decimation);
    const { plan, reach, gains } = this.#filter;
    const binHz = rateHz / plan.size;
    this.#decimation = decimation;
    this.#hop = plan.size - 2 * reach;
    this.#framer = new Framer(arena, plan.size, this.#hop);
    this.#centreBin = Math.round((lowHz + highHz) / 2 / binHz);
    this.centreHz = this.#centreBin * binHz;
    this.delaySamples = reach;

    const size = plan.size / decimation;
    this.#narrow = {
      ...planFft(arena, size),
      work: arena.allocate(2 * size),
      gains: arena.store(new Float32Array(size).fill(1)),
      re: arena.allocate(size),
      im: arena.allocate(size),
    };
    const firstBin = Math.floor((lowHz - transitionHz) / binHz);
    const count = Math.min(plan.size, Math.ceil((highHz + transitionHz) / binHz) - firstBin + 1);
    this.#routes = { at: arena.allocate(3 * count), count };
    const routes = arena.floats(this.#routes.at, 3 * count);
    const offsets = new Uint32Array(routes.buffer, routes.byteOffset, routes.length);
    for (let i = 0; i < count; i++) {
      const bin = (firstBin + i) & (plan.size - 1);
      offsets[3 * i] = 4 * plan.slots[bin]!;
      offsets[3 * i + 1] = 4 * this.#narrow.slots[(bin - this.#centreBin) & (size - 1)]!;
      routes[3 * i + 2] = gains[bin]!;
    }
  }

  /** May be empty: samples come out a block at a time. */
  push(x: Complex): Complex {
    this.#makeRoom(this.#framer.framesAfter(x.re.length));
    this.#framer.push(x, this.#onFrame);
    return this.#output(this.#out.count);
  }

  /** The rest of the samples whose filter was fully fed. What follows is a new stream. */
  flush(): Complex {
    const count = Math.max(0, Math.ceil((this.#framer.pending - 2 * this.#filter.reach) / this.#decimation));
    this.#makeRoom(1);
    this.#framer.flush(this.#onFrame);
    this.#phase = 0;
    return this.#output(count);
  }

  dispose(): void {
    this.#arena.dispose();
  }

  #makeRoom(frames: number): void {
    const count = (frames * this.#hop) / this.#decimation;
    this.#out.re = this.#arena.scratch(2 * count);
    this.#out.im = this.#out.re + 4 * count;
    this.#out.count = 0;
  }

  #output(count: number): Complex {
    return { re: this.#arena.floats(this.#out.re, count), im: this.#arena.floats(this.#out.im, count) };
  }

  readonly #onFrame = (re: number, im: number): void => {
    const { kernels } = this.#arena;
    const { plan, reach, work } = this.#filter;
    const narrow = this.#narrow;
    const angle = (-2 * Math.PI * this.#phase) / plan.size;
    this.#phase = (this.#phase + this.#centreBin * this.#hop) % plan.size;
    kernels.forward(re, im, work, plan.size, plan.twiddles, plan.lanes);
    kernels.fold(work, narrow.work, narrow.size, this.#routes.at, this.#routes.count, Math.cos(angle), Math.sin(angle));
    kernels.inverse(narrow.work, narrow.gains, narrow.re, narrow.im, narrow.size, narrow.twiddles, narrow.lanes);

    const out = this.#out;
    const skipBytes = (4 * reach) / this.#decimation;
    const count = this.#hop / this.#decimation;
    this.#arena.move(out.re + 4 * out.count, narrow.re + skipBytes, count);
    this.#arena.move(out.im + 4 * out.count, narrow.im + skipBytes, count);
    out.count += count;
  };
}
