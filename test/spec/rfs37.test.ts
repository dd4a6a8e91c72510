import { describe, expect, it } from "vitest";
import { spuriousLimitOf } from "../../src/spec/clauses/4.2-limit.js";
import { parseDesignator } from "../../src/spec/licence.js";
import { inconclusive } from "../../src/spec/readings.js";
import { limitsFor, scanSpanHz } from "../../src/spec/rfs37.js";
import { licence } from "../support/spec-readings.js";

describe("designators", () => {
  it.each([
    ["256KF8EHF", 256e3, "F"],
    ["75K0F3EGN", 75e3, "F"],
    ["110k g3e", 110e3, "G"],
    ["1M25F8E", 1.25e6, "F"],
    ["6K00A3E", 6e3, "A"],
  ])("reads %s", (text, bandwidthHz, modulation) => {
    expect(parseDesignator(text)).toMatchObject({ bandwidthHz, modulation });
  });

  it.each(["", "256K", "75KF3E", "2560KF8E", "256KF8EH", "000KF3E", "256XF8E"])("refuses %j", (text) => {
    expect(parseDesignator(text)).toBeNull();
  });
});

describe("clause 1", () => {
  it.each([
    [404e6 - 1, null],
    [404e6, "400"],
    [420e6, "400"],
    [420e6 + 1, null],
    [846e6, null],
    [915e6 - 1, null],
    [915e6, "900"],
    [921e6, "900"],
    [921e6 + 1, null],
    [929e6 - 1, null],
    [929e6, "900"],
    [935e6, "900"],
    [935e6 + 1, null],
  ])("puts %d Hz in band %s", (frequencyHz, band) => {
    expect(limitsFor(licence({ frequencyHz })).band).toBe(band);
  });

  it("sets no limit outside its bands unless one is borrowed or given", () => {
    expect(Object.values(limitsFor(licence({ frequencyHz: 846e6 }))).every((limit) => limit === null)).toBe(true);
    expect(limitsFor(licence({ frequencyHz: 846e6, band: "900" }))).toMatchObject({
      frequencyToleranceHz: 21_150,
      bandwidth26dbHz: 290e3,
      spuriousDbc: -70,
    });
    expect(limitsFor(licence({ frequencyHz: 846e6, limits: { bandwidth6dbHz: 1e5 } }))).toMatchObject({
      frequencyToleranceHz: null,
      bandwidth6dbHz: 1e5,
    });
  });

  it("keeps a link in scope to its own band", () => {
    expect(limitsFor(licence({ band: "900" })).frequencyToleranceHz).toBe(2500);
  });
});

it("clause 4.3.2 allows 2.5 kHz, or 25 ppm", () => {
  expect(limitsFor(licence({ frequencyHz: 404e6 })).frequencyToleranceHz).toBe(2500);
  expect(limitsFor(licence({ frequencyHz: 920e6 })).frequencyToleranceHz).toBe(23_000);
});

it.each([
  ["16K0", 410e6, 42e3, 95e3],
  ["75K0", 410e6, 42e3, 95e3],
  ["75K0", 930e6, 42e3, 95e3],
  ["75K1", 410e6, null, null],
  ["109K", 930e6, null, null],
  ["110K", 410e6, 84e3, 168e3],
  ["111K", 410e6, null, null],
  ["180K", 410e6, null, null],
  ["110K", 930e6, 126e3, 290e3],
  ["180K", 916e6, 126e3, 290e3],
  ["181K", 930e6, null, null],
  ["225K", 930e6, null, null],
  ["226K", 930e6, 126e3, 315e3],
  ["256K", 410e6, 126e3, 315e3],
  ["257K", 930e6, null, null],
])("clause 4.4.2 gives %s at %d Hz %s and %s", (bandwidth, frequencyHz, bandwidth6dbHz, bandwidth26dbHz) => {
  expect(limitsFor(licence({ frequencyHz }, `${bandwidth}F3E`))).toMatchObject({ bandwidth6dbHz, bandwidth26dbHz });
});

it("clause 4.2 scans by programme, and relieves a link under 50 dBm", () => {
  expect(["mono", "composite", "dual_mono"].map((programme) => scanSpanHz({ programme }))).toEqual([
    1.3e6, 2.6e6, 2.6e6,
  ]);
  const eirps = [...[60, 50, 49, 30].map((value) => ({ value, low: value, high: value })), inconclusive("No eirp.")];
  expect(eirps.map((eirp) => spuriousLimitOf(licence(), eirp)?.nominal)).toEqual([-70, -70, -69, -50, -70]);
});
