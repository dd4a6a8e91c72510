import fc from "fast-check";
import { expect, test } from "vitest";
import { Demodulator } from "../../../src/dsp/engine/demodulator.js";
import { Downconverter } from "../../../src/dsp/engine/downconverter.js";
import type { Complex } from "../../../src/dsp/samples.js";
import { pieces, polar, referenceSlope, signal, worstError } from "../../support/dsp/slow-maths.js";

const rateHz = 2.4e6;
const radians = (hz: number, n: number) => (2 * Math.PI * hz * n) / rateHz;

/** Everything that a stage returns for these inputs and its flush, as one array for each of `planes`. */
function collect<T>(
  stage: { push(x: Complex): T; flush(): T },
  inputs: Iterable<Complex>,
  planes: (output: T) => Float32Array[],
): number[][] {
  const outputs = Array.from(inputs, (x) => planes(stage.push(x)).map((plane) => [...plane]));
  outputs.push(planes(stage.flush()).map((plane) => [...plane]));
  return outputs[0]!.map((_, plane) => outputs.flatMap((output) => output[plane]!));
}

const bands = fc.record({
  middleHz: fc.integer({ min: -900_000, max: 900_000 }),
  transitionHz: fc.integer({ min: 8000, max: 60_000 }),
  decimation: fc.constantFrom(1, 2, 4, 8),
  place: fc.integer({ min: -100, max: 100 }),
  seed: fc.nat(),
});

test("a tone in the band comes out at its offset, with its amplitude and a continuous phase", () => {
  fc.assert(
    fc.property(bands, ({ middleHz, place, seed, ...rest }) => {
      const down = new Downconverter({ rateHz, lowHz: middleHz - 1e5, highHz: middleHz + 1e5, ...rest });
      const toneHz = middleHz + 1000 * place;
      const x = signal(40_001, (n) => polar(1, radians(toneHz, n)));
      const [re, im] = collect(down, pieces(x, seed, 30_000), (y) => [y.re, y.im]);
      const angle = (m: number) => radians(toneHz - down.centreHz, down.delaySamples + m * rest.decimation);
      expect(re!.length).toBe(Math.ceil((40_001 - 2 * down.delaySamples) / rest.decimation));
      expect(worstError(re!, (m) => Math.cos(angle(m)))).toBeLessThan(2e-5);
      expect(worstError(im!, (m) => Math.sin(angle(m)))).toBeLessThan(2e-5);
    }),
    { seed: 2, numRuns: 25 },
  );
});

test("a tone beyond the transition is 100 dB down", () => {
  fc.assert(
    fc.property(bands, ({ middleHz, place, seed, ...rest }) => {
      const down = new Downconverter({ rateHz, lowHz: middleHz - 1e5, highHz: middleHz + 1e5, ...rest });
      const toneHz = middleHz + (place < 0 ? -1 : 1) * (1e5 + rest.transitionHz + place ** 2);
      const x = signal(30_000, (n) => polar(1, radians(toneHz, n)));
      const [re, im] = collect(down, pieces(x, seed, 30_000), (y) => [y.re, y.im]);
      expect(re!.reduce((sum, r, m) => sum + r * r + im![m]! ** 2, 0) / re!.length).toBeLessThan(1e-10);
    }),
    { seed: 3, numRuns: 40 },
  );
});

test("the slope of a modulated carrier with a spur follows its definition, anywhere in the span", () => {
  fc.assert(
    fc.property(bands, fc.integer({ min: 1, max: 13 }), ({ middleHz, transitionHz, seed }, decimation) => {
      const options = { rateHz, lowHz: middleHz - 125e3, highHz: middleHz + 125e3, transitionHz, decimation };
      const phase = (n: number) => radians(middleHz, n) + 20 * Math.sin(radians(3000, n));
      const amplitude = (n: number) => 0.5 + 0.1 * Math.cos(radians(5000, n));
      const y = (n: number) => polar(amplitude(n), phase(n));
      const at = (n: number): [number, number] => {
        const spur = polar(0.005, phase(n) + radians(400e3, n));
        return [y(n)[0] + spur[0], y(n)[1] + spur[1]];
      };
      const x = signal(25_003, at);
      const run = (inputs: Iterable<Complex>) =>
        collect(new Demodulator(options), inputs, (d) => [d.slope.re, d.slope.im, d.phaseSteps, d.power]);
      const [re, im, steps, power] = run(pieces(x, seed, 20_000));
      expect(run([x])).toEqual([re, im, steps, power]);

      const first = new Demodulator(options).delaySamples;
      const slope = (i: number) => referenceSlope([at(first + i - 1), at(first + i)], [y(first + i - 1), y(first + i)]);
      const end = (m: number) => first - 1 + (m + 1) * decimation;
      expect(re!.length).toBe(25_003 - 2 * first + 1);
      expect(steps!.length).toBe(Math.floor(re!.length / decimation));
      expect(worstError(re!, (i) => slope(i)[0])).toBeLessThan(2e-6);
      expect(worstError(im!, (i) => slope(i)[1])).toBeLessThan(2e-6);
      expect(worstError(steps!, (m) => phase(end(m)) - phase(end(m - 1)))).toBeLessThan(2e-5);
      expect(worstError(power!, (m) => amplitude(end(m)) ** 2)).toBeLessThan(2e-5);
    }),
    { seed: 4, numRuns: 10 },
  );
});

test("large steps of level and phase are exact too", () => {
  const demodulator = new Demodulator({ rateHz, lowHz: -1.2e6, highHz: 1.2e6, transitionHz: 1e5, decimation: 1 });
  const level = (n: number) => Math.sin(n * n);
  const x = signal(3000, (n) => polar(Math.exp(level(n)), 1.5 * Math.cos(n * n * n) + 0.1 * n));
  const [re, im] = collect(demodulator, [x], (d) => [d.slope.re, d.slope.im]);
  const pair = (i: number) =>
    [i - 1, i].map((n): [number, number] => [x.re[n + demodulator.delaySamples]!, x.im[n + demodulator.delaySamples]!]);
  expect(worstError(re!, (i) => referenceSlope(pair(i), pair(i))[0])).toBeLessThan(1e-6);
  expect(worstError(im!, (i) => referenceSlope(pair(i), pair(i))[1])).toBeLessThan(1e-6);
});

test("silence gives finite output, and nothing spans a flush", () => {
  const demodulator = new Demodulator({ rateHz, lowHz: -1e5, highHz: 1e5, transitionHz: 2e4, decimation: 5 });
  demodulator.push(signal(3000, () => [1, 0]));
  demodulator.flush();
  const planes = collect(demodulator, [signal(9000, () => [0, 0])], (d) => [d.slope.re, d.power]);
  expect(planes[0]!.length).toBeGreaterThan(0);
  expect(worstError(planes.flat(), () => 0)).toBeLessThan(1e-20);
});
