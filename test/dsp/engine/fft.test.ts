import fc from "fast-check";
import { expect, it } from "vitest";
import { Fft } from "../../../src/dsp/engine/fft.js";
import { SampleQueue } from "../../../src/dsp/engine/queue.js";
import { addOuterProduct, solve } from "../../../src/dsp/engine/solve.js";
import { complexOf } from "../../../src/dsp/samples.js";
import { seededRandom } from "../../../src/sim/random.js";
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

it("least squares gives back the weights that made the data, and refuses what has no answer", () => {
  const random = seededRandom(1);
  const truth = Array.from({ length: 12 }, () => random() - 0.5);
  const [normal, wanted] = [new Float64Array(144), new Float64Array(12)];
  expect(solve(normal, wanted)).toBeNull();
  for (let i = 0; i < 40; i++) {
    const row = truth.map(() => random() - 0.5);
    const value = row.reduce((sum, x, k) => sum + x * truth[k]!, 0);
    addOuterProduct(normal, row, 1);
    for (let k = 0; k < 12; k++) wanted[k]! += row[k]! * value;
  }
  expect([...solve(normal, wanted)!]).toEqual(truth.map((weight) => expect.closeTo(weight, 9)));
});

it("a queue holds the samples that were pushed and not dropped, even those dropped before they came", () => {
  const steps = fc.array(fc.tuple(fc.nat(50), fc.nat(50)));
  const holds = (moves: [number, number][]) => {
    const queue = new SampleQueue();
    let [pushed, dropped] = [0, 0];
    for (const [push, drop] of moves) {
      queue.push(signal(push, (n) => [pushed + n, 0]));
      queue.drop(drop);
      [pushed, dropped] = [pushed + push, dropped + drop];
      expect([...queue.peek(queue.length).re]).toEqual(Array.from({ length: pushed - dropped }, (_, n) => dropped + n));
    }
  };
  fc.assert(fc.property(steps, holds), { seed: 1 });
});
