import fc from "fast-check";
import { expect, test } from "vitest";
import { Spectrum } from "../../../src/dsp/engine/spectrum.js";
import { blackmanHarris, gaussianWindow, hann, noiseBandwidthBins } from "../../../src/dsp/engine/windows.js";
import { seededRandom } from "../../../src/sim/random.js";
import { pieces, polar, referenceSpectrum, signal, worstError } from "../../support/dsp/slow-maths.js";

function noise(length: number, seed: number) {
  const random = seededRandom(seed);
  return signal(length, () => [random() - 0.5, random() - 0.5]);
}

test.each([6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17])("2^%i points match the plain transform", (bits) => {
  const window = hann(2 ** bits);
  const x = noise(window.length, bits);
  const spectrum = new Spectrum({ window, hop: window.length });
  spectrum.push(x);
  const { peak } = referenceSpectrum(x, window, window.length);
  expect(worstError(spectrum.peak(), (bin) => peak[bin]!) * window.length).toBeLessThan(1e-5);
});

test("an FM carrier's traces are within 0.05 dB of the reference down to -100 dBc", () => {
  const { window } = gaussianWindow(3000, 2.4e6);
  const x = signal(20_000, (n) => {
    const [re, im] = polar(0.5, 0.3 * n + 15 * Math.sin(0.013 * n));
    const [spurRe, spurIm] = polar(0.5e-5 * 1.1, -1.7 * n);
    return [re + spurRe, im + spurIm];
  });
  const spectrum = new Spectrum({ window, hop: 424 });
  spectrum.push(x);
  const expected = referenceSpectrum(x, window, 424);
  for (const [actual, wanted] of [
    [spectrum.peak(), expected.peak],
    [spectrum.mean(), expected.mean],
  ] as const) {
    const errorsDb = [...wanted].flatMap((p, bin) => (p > 0.25e-10 ? [10 * Math.log10(actual[bin]! / p)] : []));
    expect(errorsDb.length).toBeGreaterThan(150);
    expect(worstError(errorsDb, () => 0)).toBeLessThan(0.05);
  }
});

test("any hop and any split of the input give the reference's frames", () => {
  const x = noise(20_000, 1);
  fc.assert(
    fc.property(fc.integer({ min: 40, max: 400 }), fc.nat(), (hop, seed) => {
      const window = hann(128);
      const [whole, split] = [new Spectrum({ window, hop }), new Spectrum({ window, hop })];
      whole.push(x);
      for (const piece of pieces(x, seed, 900)) split.push(piece);
      const expected = referenceSpectrum(x, window, hop);
      expect(split.frames).toBe(expected.frames);
      expect(split.mean()).toEqual(whole.mean());
      expect(worstError(split.mean(), (bin) => expected.mean[bin]!)).toBeLessThan(1e-8);
    }),
    { seed: 1, numRuns: 12 },
  );
});

test("a unit tone reads 1 on its bin after two million frames", () => {
  const spectrum = new Spectrum({ window: hann(64), hop: 1 });
  const x = signal(64_000, (n) => polar(1, (2 * Math.PI * 5 * n) / 64));
  for (let i = 0; i < 32; i++) spectrum.push(x);
  expect(spectrum.mean()[37]).toBeCloseTo(1, 4);
});

test("a mean that is taken covers only the frames since the last, and a gap forgets the partial one", () => {
  const spectrum = new Spectrum({ window: hann(64), hop: 64 });
  spectrum.push(signal(100, () => [1, 0]));
  expect(spectrum.takeMean()[32]).toBeCloseTo(1, 5);
  spectrum.gap();
  spectrum.push(signal(192, () => [0, 2]));
  expect(spectrum.frames).toBe(1 + 3);
  expect(spectrum.takeMean()[32]).toBeCloseTo(4, 5);
  expect(spectrum.mean()[32]).toBeCloseTo(13 / 4, 5);
  spectrum.reset();
  expect([spectrum.frames, spectrum.peak()[32], spectrum.mean()[32]]).toEqual([0, 0, 0]);
});

test("windows have their textbook widths", () => {
  expect(noiseBandwidthBins(hann(256))).toBeCloseTo(1.5, 5);
  expect(noiseBandwidthBins(blackmanHarris(256))).toBeCloseTo(2.0044, 3);
  const { window } = gaussianWindow(3000, 2.4e6);
  const spectrum = new Spectrum({ window, hop: 1 });
  spectrum.push(signal(2048, (n) => polar(1, (2 * Math.PI * 1500 * n) / 2.4e6)));
  expect(spectrum.peak()[1024]).toBeCloseTo(0.5, 4);
});

test("a size that is not a power of two is refused", () => {
  expect(() => new Spectrum({ window: hann(100), hop: 1 })).toThrow(/power of two/);
});
