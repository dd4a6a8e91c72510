import { hash } from "../random.js";
import { createLowPass } from "./low-pass.js";
import { BUS, CHUNK } from "./oscillator.js";
import { sampleSpline } from "./spline.js";

/** 65,536 Gaussian values of exactly zero mean and unit variance: even steps of radius, golden steps of angle. */
const GAUSSIAN = (() => {
  const half = Array.from({ length: 1 << 15 }, (_, n) => {
    return Math.sqrt(-2 * Math.log((n + 0.5) / (1 << 15))) * Math.cos(Math.PI * (Math.sqrt(5) - 1) * (n + 1));
  });
  const rms = Math.sqrt(half.reduce((sum, value) => sum + value * value, 0) / half.length);
  return Float32Array.from({ length: 1 << 16 }, (_, n) => ((n & 1 ? -1 : 1) * half[n >> 1]!) / rms);
})();

const { envelopeRe, envelopeIm } = BUS;

/** White Gaussian noise. Values are drawn from a table by a 128-bit generator (sfc32), so it never repeats. */
export class WhiteNoise {
  readonly #state: Int32Array;

  constructor(seed: number) {
    this.#state = Int32Array.from([0, 1, 2, 3], (index) => hash(seed, index));
  }

  /** Overwrites the bus's envelope; each part has unit variance. */
  draw(count: number): void {
    const state = this.#state;
    let a = state[0]! | 0;
    let b = state[1]! | 0;
    let c = state[2]! | 0;
    let turn = state[3]! | 0;
    for (let n = 0; n < count; n++) {
      const bits = (((a + b) | 0) + turn) | 0;
      turn = (turn + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + bits) | 0;
      envelopeRe[n] = GAUSSIAN[bits & 0xffff]!;
      envelopeIm[n] = GAUSSIAN[bits >>> 16]!;
    }
    state.set([a, b, c, turn]);
  }
}

const OVERSAMPLING = 8;
const band = [new Float64Array(CHUNK), new Float64Array(CHUNK)] as const;

/** Complex noise of unit power, flat across a band centred on zero. */
export class BandNoise {
  readonly #white: WhiteNoise;
  readonly #step: number;
  readonly #knots = [new Float64Array(CHUNK + 4), new Float64Array(CHUNK + 4)] as const;
  readonly #filters = [createLowPass(0.5, OVERSAMPLING), createLowPass(0.5, OVERSAMPLING)] as const;
  #position = 2 * CHUNK;

  constructor(widthHz: number, rateHz: number, seed: number) {
    this.#white = new WhiteNoise(seed);
    this.#step = (OVERSAMPLING * widthHz) / rateHz;
  }

  /** Overwrites the bus's envelope. */
  draw(count: number): void {
    const gain = Math.sqrt(OVERSAMPLING / 2);
    for (let from = 0; from < count; ) {
      for (; this.#position >= CHUNK; this.#position -= CHUNK) this.#refill();
      const to = Math.min(count, from + Math.ceil((CHUNK - this.#position) / this.#step));
      for (const part of [0, 1] as const) {
        sampleSpline(this.#knots[part], this.#position, this.#step, band[part], from, to, gain);
      }
      this.#position += (to - from) * this.#step;
      from = to;
    }
    envelopeRe.set(band[0]);
    envelopeIm.set(band[1]);
  }

  #refill(): void {
    this.#white.draw(CHUNK);
    for (const part of [0, 1] as const) {
      const white = part === 0 ? envelopeRe : envelopeIm;
      this.#filters[part](white);
      this.#knots[part].copyWithin(0, CHUNK).set(white, 4);
    }
  }
}
