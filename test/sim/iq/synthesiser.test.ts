import { describe, expect, it } from "vitest";
import { CLEAN_DONGLE, REAL_DONGLE, type SimReceiver } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser, plainLine } from "../../../src/sim/iq/synthesiser.js";
import type { Arrival, Modulation } from "../../../src/sim/scene/scene.js";
import { instantaneousHz } from "../../../src/sim/signals/modulation.js";
import { decodeIq, frequenciesHz, type Iq, lineDb, powerDb } from "../../support/iq.js";
import { IDEAL, largest, line, RATE_HZ, render, TUNING } from "../../support/sim-signals.js";

const STEREO = { kind: "composite", seed: 7, deviationHz: 75e3 } as const;

const at = (offsetHz: number, levelDbm: number, modulation: Modulation = { kind: "silence" }, order = 1): Arrival => ({
  ...plainLine(TUNING.centreHz + offsetHz, levelDbm),
  modulation,
  order,
});

/** All the power more than 400 kHz from zero, by a windowed-sinc high-pass filter. */
function farPowerDb({ re, im }: Iq): number {
  const taps = Float64Array.from({ length: 161 }, (_, n) => {
    const x = (Math.PI * (n - 80)) / 3;
    return (Math.sin((Math.PI * n) / 160) ** 8 * (x === 0 ? 1 : Math.sin(x) / x)) / 3;
  });
  const highPass = (values: Float64Array) =>
    new Float64Array(Math.floor(values.length / 7) - 24).map((_, n) => {
      let low = 0;
      for (let tap = 0; tap < taps.length; tap++) low += taps[tap]! * values[7 * n + tap]!;
      return values[7 * n + 80]! - low;
    });
  return powerDb({ re: highPass(re), im: highPass(im) });
}

describe("programme", () => {
  it.each(["mono", "composite"] as const)(
    "%s reaches its peak deviation, never passes it, and does not drift",
    (kind) => {
      const modulation = { kind, seed: 3, deviationHz: 60e3 };
      const values = new Float64Array(400_000).map((_, n) => instantaneousHz(modulation, 86_400 + n / 200_000));
      expect(largest(values)).toBeGreaterThan(59.4e3);
      expect(largest(values)).toBeLessThan(60.05e3);
      expect(Math.abs(values.reduce((sum, value) => sum + value) / values.length)).toBeLessThan(150);
    },
  );

  it("has a 9 % pilot only when composite, and nothing between it and the audio", () => {
    const baseband = (modulation: Modulation): Iq => {
      const re = new Float64Array(20_000).map((_, n) => instantaneousHz(modulation, n / 200e3) / 75e3);
      return { re, im: new Float64Array(re.length) };
    };
    expect(lineDb(baseband(STEREO), 19e3, 200e3)).toBeCloseTo(20 * Math.log10(0.09 / 2), 1);
    expect(lineDb(baseband(STEREO), 17.5e3, 200e3)).toBeLessThan(-80);
    expect(lineDb(baseband({ ...STEREO, kind: "mono" }), 19e3, 200e3)).toBeLessThan(-90);
  });

  it("leaves the pilot alone in a break", () => {
    const modulation = { ...STEREO, breaks: { everyS: 0.3, forS: 0.1 } };
    const during = (startS: number) =>
      new Float64Array(9000).map((_, n) => instantaneousHz(modulation, startS + n / 91e3));
    expect(largest(during(0.5))).toBeCloseTo(6750, -1);
    expect(largest(during(0.61))).toBeGreaterThan(60e3);
  });
});

describe("the synthesiser", () => {
  it("gives the same samples for the same seed, and others for another", () => {
    const samplesOf = (seed: number) =>
      new IqSynthesiser(REAL_DONGLE, seed).render([at(2e5, -30, STEREO)], TUNING, 5000);
    const [first, other, again] = [1, 2, 1].map(samplesOf);
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  it("gives tone FM its Bessel sidebands", () => {
    // J0(1), J1(1), J2(1), from tables; an index of 2.4048 nulls the carrier.
    const iq = render([at(2e5, 0, { kind: "tone", toneHz: 5000, deviationHz: 5000 })]);
    [0.765198, 0.440051, 0.114903].forEach((bessel, order) => {
      expect(line(iq, 2e5 + 5000 * order)).toBeCloseTo(20 * Math.log10(bessel), 2);
    });
    expect(line(render([at(0, 0, { kind: "tone", toneHz: 1e4, deviationHz: 24_048.26 })]), 0)).toBeLessThan(-100);
  });

  it.each([1, 3, -1])("modulates a signal of order %i as the programme says", (order) => {
    const measured = frequenciesHz(render([at(1e5, 0, STEREO, order)], {}, 0.12), RATE_HZ);
    const errors = measured.map((hz, n) => hz - 1e5 - order * instantaneousHz(STEREO, (n + 0.5) / RATE_HZ));
    // A phase step averages over a sample, which takes 0.04 % off the 38 kHz subcarrier.
    expect(largest(errors)).toBeLessThan(30 * Math.abs(order));
  });

  it("stays clean to -100 dBc while the level changes and a gate closes", () => {
    const synthesiser = new IqSynthesiser(IDEAL, 1);
    const blocks = [0, -6, -1, -20, 0, 0].map((levelDbm) => {
      const arrival = { ...at(1234.5, levelDbm, STEREO), gates: [{ startS: 0.01, forS: 0.1 }] };
      return synthesiser.render([arrival], TUNING, 50_001);
    });
    expect(farPowerDb(decodeIq(Buffer.concat(blocks), "cf32_le"))).toBeLessThan(-100);
    expect(farPowerDb(render([at(0, 0, STEREO), at(7e5, -90)]))).toBeCloseTo(-90, 0);
  });

  it("keeps its phase when the deviation or the tuning changes", () => {
    const synthesiser = new IqSynthesiser(IDEAL, 1);
    const blocks = [40e3, 75e3, 20e3, 60e3].map((deviationHz, step) =>
      synthesiser.render([at(0, 0, { ...STEREO, deviationHz })], { ...TUNING, centreHz: 931e6 + 1e3 * step }, 7001),
    );
    expect(largest(frequenciesHz(decodeIq(Buffer.concat(blocks), "cf32_le"), RATE_HZ))).toBeLessThan(78e3);
  });

  it.each(["cu8", "ci8", "ci16_le"] as const)("scales, rounds and clips %s", (format) => {
    const receiver = { ...CLEAN_DONGLE, format };
    expect(line(render([at(3e5, -30)], receiver), 3e5)).toBeCloseTo(-20, 1);
    expect(line(render([], receiver), 0)).toBeLessThan(-75);
    expect(powerDb(render([at(3.1e5, 40)], receiver))).toBeCloseTo(3, 0);
  });

  it("has noise of the stated density, and bands of noise of the stated power and width", () => {
    expect(powerDb(render([], { noise: { dbmPerHz: -100, adcDbfs: -200 } }))).toBeCloseTo(-36.2, 1);
    const band = render([{ ...at(0, -20), noiseWidthHz: 1e5 }], {}, 0.1);
    expect(powerDb(band)).toBeCloseTo(-20, 0);
    expect(line(band, 40e3)).toBeGreaterThan(-80);
    expect(line(band, 100e3)).toBeLessThan(-110);
  });

  it("keys a gated signal for its share of the time", () => {
    const gated = { ...at(0, 0), gates: [{ startS: 0.02, forS: 0.025, everyS: 0.1 }] };
    expect(powerDb(render([gated], {}, 0.2))).toBeCloseTo(-6.1, 1);
  });

  it.each<[string, Partial<SimReceiver>, number, number]>([
    ["crystal error", { ppm: 20 }, 3e5 + 18_626, -10],
    ["tuner rounding", { loStepHz: 3000 }, 3e5 + 1000, -10],
    ["DC", { dcDbfs: -50 }, 0, -50],
    ["image", { imageDbc: -45 }, -3e5, -55],
    ["oscillator sideband", { loSidebands: [{ offsetHz: 1e5, levelDbc: -60 }] }, 2e5, -70],
    ["clock line", { ppm: 20, clockLines: [{ frequencyHz: 931.6e6, levelDbm: -66 }] }, 6e5, -66],
    ["line fixed to the centre", { clockLines: [{ offsetHz: -6e5, levelDbfs: -66 }] }, -6e5, -66],
    ["third-order product", { interceptDbfs: 15 }, 1e5, -60],
    ["alias", { nyquistLossDb: 6 }, 1_392_000 - RATE_HZ, -80 - 24],
  ])("shows a receiver's %s", (_, receiver, offsetHz, levelDbfs) => {
    const arrivals = [at(3e5, -10), at(5e5, -10), at(1_392_000, -80)];
    expect(line(render(arrivals, receiver), offsetHz)).toBeCloseTo(levelDbfs, 1);
    expect(line(render(arrivals), offsetHz)).toBeLessThan(levelDbfs - 20);
  });
});
