import { expect, test } from "vitest";
import { filterOutput } from "../../../src/sim/swept/filter.js";
import { arrival, CARRIER_HZ, never, PROGRAMME, sweptAnalyser } from "../../support/measure/swept-post.js";

const meanDbm = (levels: Float32Array) =>
  10 * Math.log10(levels.reduce((sum, db) => sum + 10 ** (db / 10), 0) / levels.length);
const dwell = (hz: number, rbwHz: number, attenuationDb: number) => ({
  startHz: hz - 500,
  stopHz: hz + 500,
  points: 1001,
  rbwHz,
  attenuationDb,
});

test("a narrow filter resolves tone FM into its Bessel lines", () => {
  const signal = arrival(0, 0, { kind: "tone", toneHz: 15e3, deviationHz: 30e3 });
  const lines = [0, 1, 2, 3].map((line) => filterOutput(signal, line * 15e3, 3000, 0.123));
  // J0 to J3 of 2.
  for (const [line, size] of [0.2239, 0.5767, 0.3528, 0.1289].entries()) expect(lines[line]).toBeCloseTo(size, 3);
});

test("the lower of two readings under-reads a moving carrier in a narrow filter, but not in the widest", async () => {
  const analyser = sweptAnalyser("tinysa", { feed: () => [arrival(CARRIER_HZ, -30, PROGRAMME)] });
  const lossDb = async (rbwHz: number) => {
    const read = async (rejectImages: boolean) =>
      (await analyser.sweep({ ...dwell(CARRIER_HZ, rbwHz, 10), rejectImages }, never)).levelsDbm;
    return meanDbm(await read(false)) - meanDbm(await read(true));
  };
  expect(await lossDb(3000)).toBeGreaterThan(3);
  expect(Math.abs(await lossDb(850e3))).toBeLessThan(0.1);
});

test("the tinySA's phase noise is -73 dBc in 3 kHz at 100 kHz from a carrier", async () => {
  const analyser = sweptAnalyser("tinysa", { feed: () => [arrival(CARRIER_HZ, -20)] });
  expect(meanDbm((await analyser.sweep(dwell(CARRIER_HZ + 100e3, 3000, 0), never)).levelsDbm) + 20).toBeCloseTo(-73, 0);
});

test("its own second harmonic falls decibel for decibel with attenuation", async () => {
  const analyser = sweptAnalyser("tinysa", { feed: () => [arrival(CARRIER_HZ, -5)] });
  const read = async (db: number) => meanDbm((await analyser.sweep(dwell(2 * CARRIER_HZ, 3000, db), never)).levelsDbm);
  expect(Math.abs((await read(10)) - (await read(20)) - 10)).toBeLessThan(1);
});
