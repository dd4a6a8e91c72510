import { type Complex, SAMPLE_BYTES, type SampleFormat } from "../samples.js";
import { Arena } from "./arena.js";
import type { Balance } from "./balance.js";

/** Half a step inside the lowest and highest codes, so that rounding cannot hide a rail. */
function railsOf(format: SampleFormat): [low: number, high: number] | null {
  if (format.startsWith("cf")) return null;
  if (format === "cu8") return [-127 / 127.5, 127 / 127.5];
  const step = 2 ** (1 - 4 * SAMPLE_BYTES[format]);
  return [-1 + step / 2, 1 - 1.5 * step];
}

/** The rare layouts, which are read one value at a time. */
const READERS: Partial<Record<SampleFormat, (view: DataView, at: number) => number>> = {
  ci16_be: (view, at) => view.getInt16(at) / 32768,
  cu16_le: (view, at) => view.getUint16(at, true) / 32768 - 1,
  cu16_be: (view, at) => view.getUint16(at) / 32768 - 1,
  ci32_le: (view, at) => view.getInt32(at, true) / 2 ** 31,
  ci32_be: (view, at) => view.getInt32(at) / 2 ** 31,
  cf32_be: (view, at) => view.getFloat32(at),
  cf64_le: (view, at) => view.getFloat64(at, true),
  cf64_be: (view, at) => view.getFloat64(at),
};

/** Bytes to planar floats, counting on the way. The counters describe the samples before any correction. */
export class Converter {
  samples = 0;
  /** Samples with I or Q on a rail. Floats have no rails. */
  clipped = 0;
  /** Samples with I or Q not finite, which were replaced by 0. */
  nonFinite = 0;
  /** The largest |I| or |Q|. */
  peak = 0;
  /** The correction that is applied to the output. */
  balance: Balance | null = null;
  readonly #arena = new Arena();
  readonly #rails: [number, number] | null;

  constructor(readonly format: SampleFormat) {
    this.#rails = railsOf(format);
  }

  /** Takes whole samples. The result is valid until the next call. */
  convert(bytes: Uint8Array): Complex {
    const count = bytes.length / SAMPLE_BYTES[this.format];
    if (!Number.isInteger(count)) throw new RangeError(`${bytes.length} bytes are not whole ${this.format} samples`);
    const arena = this.#arena;
    const { kernels } = arena;
    const planeBytes = Arena.bytesFor(count);
    const re = arena.scratch(planeBytes);
    const im = re + planeBytes;
    this.#unpack(bytes, count, im + planeBytes, re, im);
    // The last vector's spare lanes must not count.
    arena.floats(re + 4 * count, 3).fill(0);
    arena.floats(im + 4 * count, 3).fill(0);

    const peak = kernels.largest(re, im, count);
    if (this.#rails && peak >= Math.fround(this.#rails[1])) {
      this.clipped += kernels.countOnRails(re, im, count, ...this.#rails);
    }
    this.peak = Math.max(this.peak, peak);
    this.samples += count;
    const fix = this.balance;
    if (fix) kernels.correct(re, im, count, fix.dcRe, fix.dcIm, fix.imageRe, fix.imageIm);
    return { re: arena.floats(re, count), im: arena.floats(im, count) };
  }

  dispose(): void {
    this.#arena.dispose();
  }

  #unpack(bytes: Uint8Array, count: number, raw: number, re: number, im: number): void {
    const { kernels } = this.#arena;
    const staged = this.#arena.floats(raw, 2 * count + 8).fill(0, 2 * count);
    const read = READERS[this.format];
    if (read) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      const valueBytes = SAMPLE_BYTES[this.format] / 2;
      for (let i = 0; i < 2 * count; i++) staged[i] = read(view, i * valueBytes);
    } else {
      new Uint8Array(staged.buffer, raw).set(bytes);
    }
    if (this.format === "cu8") kernels.unpack8(raw, re, im, count, 0, 127.5, 1 / 127.5);
    else if (this.format === "ci8") kernels.unpack8(raw, re, im, count, 0x80, 128, 1 / 128);
    else if (this.format === "ci16_le") kernels.unpack16(raw, re, im, count, 1 / 32768);
    else this.nonFinite += kernels.unpackFloat(raw, re, im, count);
  }
}
