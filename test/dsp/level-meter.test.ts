import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { levelMeter } from "../../src/dsp/level-meter.js";
import { fromDb, toDb } from "../../src/rf/decibels.js";
import { CLEAN_DONGLE } from "../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../src/sim/iq/synthesiser.js";
import type { Arrival } from "../../src/sim/scene/scene.js";

const CARRIER_HZ = 931.25e6;
const RECEIVER = { ...CLEAN_DONGLE, fullScaleDbm: 0, imageDbc: -28, dcDbfs: -35 };

const fm = (offsetHz: number, levelDbm: number, seed: number, deviationHz = 75e3): Arrival => ({
  frequencyHz: CARRIER_HZ + offsetHz,
  levelDbm,
  modulation: { kind: "mono", seed, deviationHz },
  order: 1,
  gates: [],
});

function meterFor(channelHz: number, centreHz: number) {
  const stream = { format: RECEIVER.format, rateHz: RECEIVER.rateHz, centreHz, usableHalfSpanHz: 1e6 };
  return levelMeter({ stream, carrierHz: CARRIER_HZ, channelHz, readingS: 0.02 });
}

function read(arrivals: Arrival[], channelHz = 250e3, centreHz = CARRIER_HZ - 0.6 * channelHz) {
  const job = meterFor(channelHz, centreHz);
  const readings = job.push(new IqSynthesiser(RECEIVER, 1).render(arrivals, { centreHz, gainDb: 0 }, 240_000)) ?? [];
  job.finish();
  expect(readings).toHaveLength(5);
  return readings;
}

describe("the level meter", () => {
  it("reads the whole carrier, whatever its level, error and deviation, beside a neighbour 20 dB stronger", () => {
    const site = fc.record({
      dbfs: fc.integer({ min: -40, max: -24 }),
      errorHz: fc.integer({ min: -10e3, max: 10e3 }),
      deviationHz: fc.integer({ min: 0, max: 75e3 }),
      side: fc.constantFrom(-1, 1),
    });
    const property = fc.property(site, ({ dbfs, errorHz, deviationHz, side }) => {
      const arrivals = [fm(errorHz, dbfs, 1, deviationHz), fm(side * 250e3, dbfs + 20, 2)];
      for (const { power, floor } of read(arrivals, 250e3, CARRIER_HZ + side * -150e3)) {
        expect(Math.abs(toDb(power) - dbfs)).toBeLessThan(0.2);
        expect(power).toBeGreaterThan(floor);
      }
    });
    fc.assert(property, { seed: 36, numRuns: 15 });
  });

  it("takes the noise off a weak carrier", () => {
    // The noise in the channel is -54 dBFS, which would add 2 dB.
    const mean = read([fm(0, -52, 1, 20e3)]).reduce((sum, { power }) => sum + power / 5, 0);
    expect(Math.abs(toDb(mean) + 52)).toBeLessThan(0.3);
  });

  it.each<[string, Arrival[], number?]>([
    ["noise", []],
    ["the skirts of two neighbours", [fm(250e3, -8, 2, 110e3), fm(-250e3, -8, 3, 110e3)]],
    ["an IQ image", [fm(-300e3, -6, 2)]],
    ["the line at 0 Hz", [], CARRIER_HZ],
  ])("hears nothing in %s", (_, arrivals, centreHz) => {
    for (const { power, floor } of read(arrivals, 250e3, centreHz)) expect(power).toBeLessThan(floor);
  });

  it("reports the mirror channel and clipping", () => {
    expect(read([fm(-300e3, -6, 2)])[1]).toMatchObject({ mirrorPower: expect.closeTo(fromDb(-6), 2), clipped: false });
    expect(read([fm(0, 1, 1)])[1]?.clipped).toBe(true);
  });

  it("keeps time across odd blocks and lost ones", () => {
    const job = meterFor(500e3, CARRIER_HZ - 300e3);
    const push = (samples: number) => job.push(new Uint8Array(2 * samples).fill(128)) ?? [];
    const spans = [...push(47_999), ...push(1)];
    job.skip(100_000);
    spans.push(...push(50_000));
    job.dispose();
    expect(spans.map(({ fromSample, toSample }) => [fromSample, toSample])).toEqual([
      [0, 48_000],
      [148_000, 196_000],
    ]);
  });
});
