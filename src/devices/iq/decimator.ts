import { Converter } from "../../dsp/engine/converter.js";
import { Downconverter } from "../../dsp/engine/downconverter.js";

export interface Decimation {
  /** Of the input. */
  rateHz: number;
  /** A power of two. */
  factor: number;
  /** The response is flat, and aliases are 100 dB down, this far either side of the centre. */
  flatHz: number;
}

const FULL_SCALE = 32_768;
const onRail = (code: number) => code === 127 || code === -128;

/**
 * Turns signed 8-bit I and Q into a slower stream of 16-bit ones with the same full scale. The filter would hide
 * clipping by a signal that it removes, so wherever the input was on a rail, the output is put on one too.
 */
export class Decimator {
  readonly #converter = new Converter("ci8");
  readonly #filter: Downconverter;
  /** An I whose Q has not come yet. */
  #odd: Uint8Array = new Uint8Array(0);
  #valuesOut = 0;
  /** Ascending by sample: the place of each output value to put on a rail, and that rail. */
  #rails: { at: number; code: number }[] = [];

  constructor(private readonly decimation: Decimation) {
    const { rateHz, factor, flatHz } = decimation;
    const transitionHz = rateHz / factor - 2 * flatHz;
    this.#filter = new Downconverter({ rateHz, lowHz: -flatHz, highHz: flatHz, transitionHz, decimation: factor });
  }

  /** Takes pieces of any length. Returns whole `ci16_le` samples, perhaps none. */
  push(piece: Uint8Array): Uint8Array {
    const bytes = this.#odd.length > 0 ? Buffer.concat([this.#odd, piece]) : piece;
    const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
    this.#odd = bytes.subarray(whole.length);
    const { samples, clipped } = this.#converter;
    const { re, im } = this.#filter.push(this.#converter.convert(whole));
    if (this.#converter.clipped > clipped) this.#noteRails(whole, samples);

    const values = new Int16Array(2 * re.length);
    const code = (value: number) => Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(value * FULL_SCALE)));
    for (let n = 0; n < re.length; n++) {
      values[2 * n] = code(re[n] ?? 0);
      values[2 * n + 1] = code(im[n] ?? 0);
    }
    const end = this.#valuesOut + values.length;
    for (const rail of this.#rails) if (rail.at < end) values[rail.at - this.#valuesOut] = rail.code;
    this.#rails = this.#rails.filter(({ at }) => at >= end);
    this.#valuesOut = end;
    return new Uint8Array(values.buffer);
  }

  dispose(): void {
    this.#converter.dispose();
    this.#filter.dispose();
  }

  #noteRails(bytes: Uint8Array, firstSample: number): void {
    const codes = new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    let lastOutput = -1;
    for (let n = 0; n < codes.length; n++) {
      const code = codes[n] ?? 0;
      if (!onRail(code)) continue;
      const output = Math.round((firstSample + (n >> 1) - this.#filter.delaySamples) / this.decimation.factor);
      if (output <= lastOutput) continue;
      lastOutput = output;
      this.#rails.push({ at: 2 * output + (n & 1), code: code > 0 ? FULL_SCALE - 1 : -FULL_SCALE });
    }
  }
}
