import { describe, expect, it } from "vitest";
import type { SimReceiver } from "../../../src/sim/iq/receiver.js";
import { IqSynthesiser, plainLine } from "../../../src/sim/iq/synthesiser.js";
import { R820T_GAIN_ERRORS_DB } from "../../../src/sim/iq/tuner.js";
import { decodeIq, frequenciesHz } from "../../support/iq.js";
import {
  densityDb,
  IDEAL,
  largest,
  line,
  onAir,
  RATE_HZ,
  render,
  TUNING,
  transmitter,
} from "../../support/sim-signals.js";

const tone = (offsetHz: number, levelDbm = 0) => plainLine(TUNING.centreHz + offsetHz, levelDbm);
const responseDb = (receiver: Partial<SimReceiver>, hz: number) => line(render([tone(hz)], receiver, 0.001), hz);

describe("the passband", () => {
  const droop = { passband: { rippleDb: 0, seed: 1 } };
  const rippled = { passband: { rippleDb: 1, seed: 5 } };

  it.each([
    [0, 0],
    [500e3, 0.06],
    [-700e3, 0.35],
    [900e3, 1],
    [-1008e3, 1.56],
  ])("droops at %d Hz by the RTL2832's %d dB", (offsetHz, lossDb) => {
    expect(Math.abs(responseDb(droop, offsetHz) + lossDb)).toBeLessThan(0.04);
  });

  it("ripples by the stated amount", () => {
    const offsetsHz = Array.from({ length: 60 }, (_, n) => 40e3 * (n - 30));
    const loose = { nyquistLossDb: 0 };
    const ripple = offsetsHz.map(
      (hz) => responseDb({ ...rippled, ...loose }, hz) - responseDb({ ...droop, ...loose }, hz),
    );
    expect(Math.max(...ripple) - Math.min(...ripple)).toBeCloseTo(1, 1);
  });

  it("gives the floor the same shape as the signals", () => {
    const deep = { passband: { rippleDb: 6, seed: 5 } };
    const floor = render([], { ...deep, noise: { dbmPerHz: -100, adcDbfs: -200 } }, 0.2);
    for (const hz of [-950e3, -400e3, 150e3, 600e3]) {
      expect(Math.abs(densityDb(floor, hz) + 100 - responseDb(deep, hz))).toBeLessThan(0.35);
    }
  });

  it("turns FM into AM, from the first sample on", () => {
    const swept = transmitter(800e3, { modulation: { kind: "tone", toneHz: 500, deviationHz: 100e3 } });
    const { re, im } = render(onAir([swept]), droop, 0.004);
    const levelsDb = re.map((real, n) => 20 * Math.log10(Math.hypot(real, im[n]!)));
    expect(Math.max(...levelsDb)).toBeCloseTo(-0.35, 1);
    expect(Math.min(...levelsDb)).toBeCloseTo(-1, 1);
  });

  it("is seamless from one block to the next", () => {
    const synthesiser = new IqSynthesiser({ ...IDEAL, ...rippled }, 1);
    const blocks = [5, 3001, 700].map((samples) => synthesiser.render([tone(3e5)], TUNING, samples));
    const measured = frequenciesHz(decodeIq(Buffer.concat(blocks), "cf32_le"), RATE_HZ);
    expect(largest(measured.map((hz) => hz - 3e5))).toBeLessThan(5);
  });
});

it.each([
  [8.7, 15.3],
  [37, 40.5],
  [60, 58.6],
])("the gain step named %d dB really gives %d dB", (nominalDb, trueDb) => {
  const iq = render([tone(1e5, -70)], { gainErrorsDb: R820T_GAIN_ERRORS_DB.at930MHz }, 0.001, nominalDb);
  expect(line(iq, 1e5)).toBeCloseTo(trueDb - 70, 2);
});

it("a strong signal outside the tuning compresses the carrier, the more so at a higher gain", () => {
  const receiver = { tunerStage: { compressionDbm: 10, halfWidthHz: 20e6 } };
  const heard = (blockerHz: number, gainDb: number) =>
    render([tone(1e5, -50), tone(blockerHz, -10)], receiver, 0.001, gainDb);
  const lossDb = (blockerHz: number, gainDb: number) => gainDb - 50 - line(heard(blockerHz, gainDb), 1e5);
  expect(lossDb(8e6, 20)).toBeCloseTo(1, 2);
  expect(lossDb(8e6, 30)).toBeGreaterThan(5);
  expect(lossDb(8e6, 0)).toBeLessThan(0.02);
  expect(lossDb(30e6, 30)).toBeLessThan(0.01);
  expect(largest(heard(8e6, 30).re)).toBeLessThan(0.1);
});

it.each([undefined, { rippleDb: 1, seed: 1 }])(
  "lost blocks leave only a jump of phase, with passband %j",
  (passband) => {
    const lostBlocks = { samples: 8192, startS: 0.002, everyS: 0.01 };
    const measured = frequenciesHz(render([tone(1e5)], { lostBlocks, passband }, 0.012), RATE_HZ);
    const jumps = [...measured.keys()].filter((n) => Math.abs(measured[n]! - 1e5) > 10);
    expect(jumps).toEqual([4799, 4799 + 24_000 - 8192]);
    // 8192 samples hold 341⅓ cycles.
    expect((measured[4799]! - 1e5) / RATE_HZ).toBeCloseTo(1 / 3, 4);
  },
);
