import { expect, test } from "vitest";
import { Converter } from "../../../src/dsp/engine/converter.js";
import { SAMPLE_BYTES, type SampleFormat } from "../../../src/dsp/samples.js";
import { worstError } from "../../support/dsp/slow-maths.js";

function encode(format: SampleFormat, codes: number[]): Uint8Array {
  const size = SAMPLE_BYTES[format] / 2;
  // The odd offset stands for a block cut from a network buffer.
  const bytes = Buffer.alloc(codes.length * size + 1).subarray(1);
  codes.forEach((code, i) => {
    if (format.startsWith("cf")) bytes[size === 4 ? "writeFloatLE" : "writeDoubleLE"](code, i * size);
    else bytes[format.startsWith("cu") ? "writeUIntLE" : "writeIntLE"](code, i * size, size);
    if (format.endsWith("_be")) bytes.subarray(i * size, (i + 1) * size).reverse();
  });
  return bytes;
}

const formats = Object.keys(SAMPLE_BYTES) as SampleFormat[];

test.each(formats.filter((format) => !format.startsWith("cf")))("%s is scaled, and its rails are counted", (format) => {
  const half = 2 ** (4 * SAMPLE_BYTES[format] - 1);
  const inside = Math.max(1, half / 2 ** 20);
  const signed = [-half, 0, 3, half - 1, half - 1, -half, inside - half, half - 1 - inside, 5, -7];
  const converter = new Converter(format);
  converter.convert(encode(format, new Array(64).fill(format.startsWith("cu") ? half : 0)));
  const x = converter.convert(encode(format, format.startsWith("cu") ? signed.map((v) => v + half) : signed));
  const value = (i: number) => (format === "cu8" ? (signed[i]! + 0.5) / 127.5 : signed[i]! / half);
  expect(worstError(x.re, (n) => value(2 * n))).toBeLessThan(2e-7);
  expect(worstError(x.im, (n) => value(2 * n + 1))).toBeLessThan(2e-7);
  expect([x.re.length, converter.samples, converter.clipped]).toEqual([5, 37, 3]);
  expect(converter.peak).toBeCloseTo(1, 6);
});

test.each(formats.filter((format) => format.startsWith("cf")))(
  "%s never clips, and loses only bad samples",
  (format) => {
    const converter = new Converter(format);
    converter.convert(encode(format, new Array(16).fill(Number.NaN)));
    const x = converter.convert(encode(format, [0.5, -3, Number.NaN, 1, 1, Number.NEGATIVE_INFINITY]));
    expect([...x.re, ...x.im]).toEqual([0.5, 0, 0, -3, 0, 0]);
    expect([converter.clipped, converter.nonFinite, converter.peak]).toEqual([0, 10, 3]);
  },
);

test("a correction removes the offset, then the image", () => {
  const converter = new Converter("cf32_le");
  converter.balance = { dcRe: 1, dcIm: 2, imageRe: 0.25, imageIm: 0.5 };
  const x = converter.convert(encode("cf32_le", [3, 6]));
  // (2 + 4j) - (0.25 + 0.5j)(2 - 4j)
  expect([x.re[0], x.im[0]]).toEqual([-0.5, 4]);
});

test("a part of a sample, and use after dispose, are refused", () => {
  const converter = new Converter("ci16_le");
  expect(() => converter.convert(new Uint8Array(6))).toThrow(/whole/);
  converter.dispose();
  expect(() => converter.convert(new Uint8Array(4))).toThrow(/dispose/);
});
