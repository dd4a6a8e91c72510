import { expect, it } from "vitest";
import { Fft } from "../../../src/dsp/engine/fft.js";
import { complexOf } from "../../../src/dsp/samples.js";
import { signal } from "../../support/dsp/slow-maths.js";

it.each([64, 128, 8192])("a transform of %d puts a tone in its bin, and is undone", (size) => {
  const tone = signal(size, (n) => [
    Math.cos((-2 * Math.PI * 5 * n) / size + 1),
    Math.sin((-2 * Math.PI * 5 * n) / size + 1),
  ]);
  const fft = Fft.of(size);
  const bins = fft.forward(tone, complexOf(size));
  expect([bins.re[size / 2 - 5], bins.im[size / 2 - 5]]).toEqual([
    expect.closeTo(Math.cos(1), 5),
    expect.closeTo(Math.sin(1), 5),
  ]);
  // A Hann window puts half the amplitude in each bin beside it.
  const power = fft.power(tone, new Float32Array(size)).subarray(size / 2 - 7, size / 2 - 2);
  expect([...power]).toEqual([0, 0.25, 1, 0.25, 0].map((share) => expect.closeTo(share, 5)));
  const back = fft.inverse(bins, bins);
  expect(Math.max(...back.re.map((re, n) => Math.hypot(re - tone.re[n]!, back.im[n]! - tone.im[n]!)))).toBeLessThan(
    1e-5,
  );
});
