import type { Complex } from "../samples.js";
import { Arena } from "./arena.js";
import { type BandPass, designBandPass, type FilterBand } from "./band-pass.js";
import { realSlot } from "./fft-plan.js";
import { Framer } from "./framer.js";

/** With x the input, y its band-passed carrier, and q = (x - y) conj(y) / max(|y|^2, floor). */
export interface Demodulated {
  /**
   * log(y[n] / y[n-1]) + q[n] - q[n-1], at the full rate: the derivative of log x, linearised about the carrier.
   * A spur that carries the carrier's programme is a single line in it.
   */
  slope: Complex;
  /** Radians that y turned through in each `decimation` samples. */
  phaseSteps: Float32Array;
  /** |y|^2 at the last of each `decimation` samples. */
  power: Float32Array;
}

/** Separates a carrier from what surrounds it and demodulates both. What it returns is valid until its next call. */
export class Demodulator {
  /** Keeps q bounded while the carrier is absent. */
  floor = 1e-12;
  /** slope[n] belongs to input `delaySamples + n`, counted from the start or the last flush. */
  readonly delaySamples: number;
  readonly #arena = new Arena();
  readonly #filter: BandPass;
  readonly #framer: Framer;
  readonly #decimation: number;
  readonly #hop: number;
  readonly #at: Record<"gains" | "yRe" | "yIm" | "qRe" | "qIm" | "power" | "steps", number>;
  /** Steps left over from the last block, at the start of `steps`, that do not yet fill a group. */
  #carried = 0;
  readonly #out = { re: 0, im: 0, steps: 0, power: 0, count: 0, groups: 0 };

  /** `decimation` is any whole number. It applies to `phaseSteps` and `power`. */
  constructor(options: FilterBand & { decimation: number }) {
    const { decimation } = options;
    if (!Number.isInteger(decimation) || decimation < 1) {
      throw new RangeError(`decimation must be a whole number, not ${decimation}`);
    }
    const arena = this.#arena;
    this.#filter = designBandPass(arena, options, 4);
    const { plan, reach, gains } = this.#filter;
    this.#decimation = decimation;
    // A block gives up one sample to the difference, and three more so that blocks start on a whole vector.
    this.#hop = plan.size - 2 * reach - 4;
    this.#framer = new Framer(arena, plan.size, this.#hop);
    this.delaySamples = reach + 1;
    const scrambled = new Float32Array(plan.size);
    for (let bin = 0; bin < plan.size; bin++) scrambled[realSlot(plan.slots[bin]!)] = gains[bin]!;
    const plane = () => arena.allocate(plan.size);
    this.#at = {
      gains: arena.store(scrambled),
      yRe: plane(),
      yIm: plane(),
      // The transform is over by the time q is needed.
      qRe: this.#filter.work,
      qIm: this.#filter.work + 4 * plan.size,
      power: plane(),
      steps: arena.allocate(plan.size + decimation),
    };
  }

  /** May be empty: samples come out a block at a time. */
  push(x: Complex): Demodulated {
    this.#makeRoom(this.#framer.framesAfter(x.re.length));
    this.#framer.push(x, this.#onFrame);
    return this.#output();
  }

  /** The rest of the samples whose filter was fully fed. What follows is a new stream. */
  flush(): Demodulated {
    const count = Math.max(0, this.#framer.pending - 2 * this.#filter.reach - 1);
    this.#makeRoom(2);
    this.#framer.flush((re, im) => this.#demodulate(re, im, count));
    this.#carried = 0;
    return this.#output();
  }

  dispose(): void {
    this.#arena.dispose();
  }

  #makeRoom(frames: number): void {
    const out = this.#out;
    const slopeBytes = Arena.bytesFor(frames * this.#hop);
    const groupBytes = Arena.bytesFor((frames * this.#hop) / this.#decimation + 1);
    out.re = this.#arena.scratch((slopeBytes + groupBytes) / 2);
    out.im = out.re + slopeBytes;
    out.steps = out.im + slopeBytes;
    out.power = out.steps + groupBytes;
    out.count = 0;
    out.groups = 0;
  }

  #output(): Demodulated {
    const [arena, out] = [this.#arena, this.#out];
    return {
      slope: { re: arena.floats(out.re, out.count), im: arena.floats(out.im, out.count) },
      phaseSteps: arena.floats(out.steps, out.groups),
      power: arena.floats(out.power, out.groups),
    };
  }

  readonly #onFrame = (re: number, im: number): void => this.#demodulate(re, im, this.#hop);

  #demodulate(re: number, im: number, count: number): void {
    const { kernels } = this.#arena;
    const { plan, reach, work } = this.#filter;
    const { gains, yRe, yIm, qRe, qIm, power, steps } = this.#at;
    const out = this.#out;
    kernels.forward(re, im, work, plan.size, plan.twiddles, plan.lanes);
    kernels.inverse(work, gains, yRe, yIm, plan.size, plan.twiddles, plan.lanes);

    const skip = 4 * reach;
    kernels.residual(re + skip, im + skip, yRe + skip, yIm + skip, qRe, qIm, power, count + 1, this.floor);
    kernels.slopeRe(power, qRe, out.re + 4 * out.count, count);
    kernels.slopeIm(yRe + skip, yIm + skip, qIm, steps + 4 * this.#carried, out.im + 4 * out.count, count);
    out.count += count;

    const length = this.#decimation;
    const groups = Math.floor((this.#carried + count) / length);
    const done = 4 * out.groups;
    kernels.decimate(steps, power - 4 * this.#carried, out.steps + done, out.power + done, groups, length);
    out.groups += groups;
    this.#carried += count - groups * length;
    this.#arena.move(steps, steps + 4 * groups * length, this.#carried);
  }
}
