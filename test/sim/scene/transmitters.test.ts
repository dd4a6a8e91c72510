import { describe, expect, it } from "vitest";
import type { Arrival } from "../../../src/sim/scene/scene.js";
import { twinOf } from "../../../src/sim/scene/services.js";
import { instantaneousHz } from "../../../src/sim/signals/modulation.js";
import { frequenciesHz, powerDb } from "../../support/iq.js";
import {
  during,
  largest,
  line,
  mean,
  onAir,
  RATE_HZ,
  render,
  rms,
  TUNING,
  transmitter,
} from "../../support/sim-signals.js";

const MUSIC = { kind: "mono", seed: 7, deviationHz: 50e3 } as const;

/** One arrival's frequency about its own carrier, heard alone at the centre. */
const swingHz = (arrival: Arrival | undefined, seconds = 0.05) =>
  frequenciesHz(render([{ ...arrival!, frequencyHz: TUNING.centreHz }], {}, seconds), RATE_HZ);
const timeOf = (sample: number) => (sample + 0.5) / RATE_HZ;

describe("a synthesiser's noise", () => {
  const noisy = (seed: number) => ({ synthesiserNoise: { seed, residualFmHz: 3 } });

  it("has the stated residual FM, and no jump where its blocks join", () => {
    const swing = swingHz(onAir([transmitter(0, noisy(1))])[0], 0.2);
    expect(rms(swing)).toBeCloseTo(3, 1);
    expect(largest(swing)).toBeLessThan(15);
  });

  it("is in the transmitter's products and harmonics times their order, and in no other transmitter", () => {
    const faults = {
      products: [{ offsetHz: 3e5, levelDbc: -40, order: -1 }],
      harmonics: [{ order: 3, levelDbc: -40 }],
    };
    const signals = onAir([transmitter(0, { ...noisy(1), ...faults }), transmitter(5e5, noisy(2))]);
    const [carrier, ...others] = signals.map((signal) => swingHz(signal));
    const shared = others.map((swing) => mean(swing.map((hz, n) => hz * carrier![n]!)) / rms(carrier!) ** 2);
    expect(shared).toEqual([expect.closeTo(-1, 2), expect.closeTo(3, 2), expect.closeTo(0, 1)]);
  });

  it("stays apart for two transmitters that are heard together with one programme", () => {
    const pair = (seed: number) => onAir([transmitter(0, noisy(1)), transmitter(0, noisy(seed))]);
    const wobble = (seed: number) => {
      const { re, im } = render(pair(seed));
      const power = re.map((real, n) => real ** 2 + im[n]! ** 2);
      return rms(power.map((value) => value - power[0]!));
    };
    expect(wobble(1)).toBeLessThan(1e-5);
    expect(wobble(2)).toBeGreaterThan(5e-4);
  });
});

it.each([MUSIC, { kind: "tone", toneHz: 3000, deviationHz: 50e3 } as const])(
  "a twin of $kind has the same programme, later and at another deviation",
  (modulation) => {
    const swing = swingHz(onAir([transmitter(0, twinOf(modulation, 1.03, 15e-6))])[0]);
    const errorHz = (delayS: number) =>
      largest(swing.map((hz, n) => hz - 1.03 * instantaneousHz(modulation, timeOf(n) - delayS)));
    expect(errorHz(15e-6)).toBeLessThan(5);
    expect(errorHz(14e-6)).toBeGreaterThan(200);
  },
);

it("an intermodulation product lies at 2·f1 - f2, with twice one programme less the other", () => {
  const other = { ...MUSIC, seed: 8 };
  const parents = [transmitter(1e5, { modulation: MUSIC }), transmitter(35e4, { id: "next", modulation: other })];
  const product = onAir(parents, [{ twice: "link", less: "next", levelDbc: -60 }])[2];
  expect(product).toMatchObject({ frequencyHz: TUNING.centreHz - 15e4, levelDbm: expect.closeTo(-60, 1) });
  const expectedHz = (n: number) => 2 * instantaneousHz(MUSIC, timeOf(n)) - instantaneousHz(other, timeOf(n));
  expect(largest(swingHz(product).map((hz, n) => hz - expectedHz(n)))).toBeLessThan(10);
  expect(onAir(parents.slice(0, 1), [{ twice: "link", less: "next", levelDbc: -60 }])).toHaveLength(1);
});

describe("the path", () => {
  it("gives sidebands and products the two-ray response of an echo", () => {
    const faulty = {
      modulation: { kind: "tone", toneHz: 50e3, deviationHz: 50e3 } as const,
      products: [{ offsetHz: 625e3, levelDbc: -30, order: 0 }],
    };
    const direct = render(onAir([transmitter(1e5, faulty)]));
    const echoed = render(
      onAir([transmitter(1e5, { ...faulty, echoes: [{ delayS: 5e-6, levelDb: -20, phaseDeg: 90 }] })]),
    );
    // The echo turns by -90 degrees every 50 kHz: in phase at +50 kHz, against at -50 kHz, and 45 degrees at +625 kHz.
    const gains = [50e3, -50e3, 0, 625e3].map((hz) => 10 ** ((line(echoed, 1e5 + hz) - line(direct, 1e5 + hz)) / 20));
    const expected = [1.1, 0.9, Math.sqrt(1.01), Math.sqrt(1.01 + 0.2 * Math.SQRT1_2)];
    expect(gains).toEqual(expected.map((gain) => expect.closeTo(gain, 3)));
  });

  it("sways by the stated depth, with no steps", () => {
    const iq = render(onAir([transmitter(0, { sway: { depthDb: 1.5, periodS: 0.2 } })]), {}, 0.16);
    expect(powerDb(during(iq, 0.0495, 0.001))).toBeCloseTo(1.5, 2);
    expect(powerDb(during(iq, 0.1495, 0.001))).toBeCloseTo(-1.5, 2);
    expect(largest(iq.re.subarray(1).map((real, n) => real - iq.re[n]!))).toBeLessThan(5e-6);
  });
});
