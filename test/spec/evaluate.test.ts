import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { resultSchema } from "../../src/contract/result.js";
import { evaluate, noReadings } from "../../src/spec/evaluate.js";
import { inconclusive, notAssessed } from "../../src/spec/readings.js";
import { verdictOf } from "../../src/spec/verdict.js";
import { about, cells, eirp, emission, licence, readings } from "../support/spec-readings.js";

const checksOf = (changes, terms = licence()) => evaluate(terms, readings(changes)).checks;

describe("intervals", () => {
  it.each([
    [58, "pass"],
    [59, "pass"],
    [60, "conditional_pass"],
    [60.5, "conditional_fail"],
    [61, "conditional_fail"],
    [61.1, "fail"],
  ])("judges %d ±1 dBm against 60 as %s", (value, verdict) => {
    expect(checksOf({ eirp: eirp(value) }).eirp).toMatchObject({
      verdict,
      limit: 60,
      margin: expect.closeTo(60 - value),
    });
  });

  it.each([
    [-2300, "pass"],
    [-2400, "conditional_pass"],
    [-2600, "conditional_fail"],
    [-2800, "fail"],
    [2800, "fail"],
  ])("judges a frequency error of %d ±200 Hz as %s", (value, verdict) => {
    const { frequency } = checksOf({ frequency: { ...readings().frequency, ...about(value, 200) } });
    expect(frequency.verdict).toBe(verdict);
    expect(/on station/.test(frequency.reason ?? "")).toBe(verdict.endsWith("fail"));
  });

  it("is firm only if every value in the interval would agree", () => {
    const number = fc.integer({ min: -100, max: 100 });
    fc.assert(
      fc.property(fc.array(number, { minLength: 4, maxLength: 4 }), number, ([a, b, c, truth], limit) => {
        const [low, value, high] = [a, b, c].sort((x, y) => x - y);
        const inside = Math.min(high, Math.max(low, truth));
        expect(verdictOf({ value, low, high }, limit)).not.toBe(inside > limit ? "pass" : "fail");
      }),
      { seed: 37, numRuns: 1000 },
    );
  });

  it("never passes a reading that is not a number, or is withheld", () => {
    expect(checksOf({ eirp: eirp(Number.NaN) }).eirp).toMatchObject({ verdict: "inconclusive", value: null });
    expect(checksOf({ eirp: { ...eirp(50), withheld: inconclusive("Near field.") } }).eirp).toMatchObject({
      verdict: "inconclusive",
      value: 50,
      reason: "Near field.",
    });
  });
});

it("outside the bands, advises limits of the link's own only for the checks that read them", () => {
  const own = { frequencyToleranceHz: 5e3, bandwidth6dbHz: 1e5, bandwidth26dbHz: 2e5, spuriousDbc: -60 };
  const probe = { found: null, sensitivity: -90, terms: [], hearing: { proof: "carrier" }, path: "sdr on yagi" };
  const heard = { harmonics: [{ order: 2, frequencyHz: 1692e6, probe }], receiverRadiation: probe };
  const checksWith = (changes) => Object.entries(checksOf(heard, licence({ frequencyHz: 846e6, ...changes })));
  const unjudged = (changes) =>
    checksWith(changes).flatMap(([name, { verdict }]) => (verdict === "not_assessed" ? name : []));
  const advised = checksWith({}).flatMap(([name, { reason }]) => (/limits of its own/.test(reason) ? name : []));
  expect(unjudged({ limits: own })).toEqual(["class_of_emission", "method_of_operation", "receiver_radiation"]);
  expect(advised).toEqual(["spurious", "harmonics", "frequency", "bandwidth_6db", "bandwidth_26db"]);
  expect(unjudged({ band: "900" })).toEqual([]);
});

describe("clause 2", () => {
  it("fails a class that is not angle modulation, a designator wider than its channel, and AM on air", () => {
    expect(checksOf({}, licence({}, "110KG3E")).class_of_emission.verdict).toBe("pass");
    expect(checksOf({}, licence({}, "110KA3E")).class_of_emission.verdict).toBe("fail");
    expect(checksOf({}, licence({ channelHz: 110e3 })).class_of_emission.verdict).toBe("pass");
    expect(checksOf({}, licence({ channelHz: 109e3 })).class_of_emission.verdict).toBe("fail");
    expect(checksOf({ envelope: { envelope: "varying", ripple: 0.3 } }).class_of_emission.verdict).toBe("fail");
    expect(checksOf({ envelope: inconclusive("Echo.") }).class_of_emission.verdict).toBe("inconclusive");
  });

  it.each([
    [{ programme: "dual_mono" }, {}],
    [{}, { pilot: true }],
    [{}, { subcarrier: true }],
  ])("allows two programmes (%o, %o) only in 500 kHz", (terms, heard) => {
    const multiplex = { ...readings().multiplex, ...heard };
    const verdictIn = (channelHz) =>
      checksOf({ multiplex }, licence({ ...terms, channelHz })).method_of_operation.verdict;
    expect([verdictIn(499e3), verdictIn(500e3)]).toEqual(["fail", "pass"]);
  });
});

describe("clause 4.2", () => {
  const spurious = (emissions, changes = {}, levelAt = undefined) =>
    checksOf({ spurious: { emissions, cells: cells(levelAt), skirtDbc: null }, ...changes }).spurious;

  it("does not blame noise for what the link's own modulation hides beyond its skirt", () => {
    const hiddenTo = (levelDbc) => spurious([], {}, (offsetHz) => (Math.abs(offsetHz) < 160e3 ? levelDbc : -85));
    expect(hiddenTo(0)).toMatchObject({ verdict: "inconclusive", reason: expect.stringMatching(/own modulation/) });
    expect(hiddenTo(-60)).toMatchObject({ verdict: "inconclusive", reason: expect.stringMatching(/noise hides/) });
  });

  it.each([
    ["transmitter", -60, "fail"],
    ["transmitter", -69.5, "conditional_fail"],
    ["transmitter", -70.5, "conditional_pass"],
    ["transmitter", -75, "pass"],
    ["unknown", -60, "inconclusive"],
    ["unknown", -75, "pass"],
    ["other", -10, "pass"],
    ["instrument", -40, "pass"],
  ])("takes a signal from %s at %d dBc as %s", (source, level, verdict) => {
    expect(spurious([emission(level, source)]).verdict).toBe(verdict);
  });

  it("gives the -20 dBm relief, as far as the eirp is known", () => {
    const product = [emission(-55, "transmitter")];
    expect(spurious(product, { eirp: eirp(30) })).toMatchObject({ verdict: "pass", limit: -50 });
    expect(spurious(product, { eirp: eirp(40) })).toMatchObject({ verdict: "fail", limit: -60 });
    expect(spurious(product, { eirp: eirp(40, 6) }).verdict).toBe("conditional_fail");
    expect(spurious(product, { eirp: notAssessed("No calibration.") }).verdict).toBe("inconclusive");
  });

  it("passes only what was searched down to the limit", () => {
    expect(spurious([])).toMatchObject({ verdict: "pass", covered: 1, high: -85, value: null });
    expect(spurious([], {}, (hz) => (hz > 600e3 ? -69 : -85))).toMatchObject({
      verdict: "inconclusive",
      gaps: [{ cause: "noise" }],
    });
    expect(spurious([], {}, (hz) => (hz > 600e3 ? null : -85))).toMatchObject({ verdict: "inconclusive", high: null });
    expect(spurious([], {}, (hz) => (Math.abs(hz) < 100e3 ? -50 : -85)).verdict).toBe("pass");
  });

  it("says that a product could hide under a neighbour", () => {
    const masked = spurious([emission(-5, "other")], {}, (hz) => (Math.abs(hz - 300e3) < 60e3 ? -30 : -85));
    expect(masked).toMatchObject({ verdict: "conditional_pass", high: -30, gaps: [{ cause: "another signal" }] });
  });

  it("fails on what it saw, however little of the scan that was", () => {
    expect(spurious([emission(-40, "transmitter")], {}, () => -50).verdict).toBe("fail");
  });
});

describe("harmonics and clause 5", () => {
  const probe = (level, source, sensitivity = -90) => ({
    found: level === null ? null : { level, source, evidence: [] },
    sensitivity,
    terms: [{ name: "level", halfWidth: 3 }],
    hearing: { proof: "carrier" },
    path: "sdr on yagi",
  });

  it.each([
    [probe(null), "pass"],
    [probe(null, null, -60), "inconclusive"],
    [probe(-60, "transmitter"), "fail"],
    [probe(-60, "instrument"), "inconclusive"],
    [notAssessed("Out of reach."), "not_assessed"],
  ])("judges harmonic %#, and lists what is out of reach", (second, verdict) => {
    const { harmonics } = checksOf({
      harmonics: [
        { order: 2, frequencyHz: 820e6, probe: second },
        { order: 3, frequencyHz: 1230e6, probe: notAssessed("Out of reach.") },
      ],
    });
    expect(harmonics.verdict).toBe(verdict);
    expect(harmonics.harmonics[1]).toMatchObject({ verdict: "not_assessed", reason: "Out of reach." });
  });

  it("holds a receiver to -47 dBm", () => {
    const verdictOf = (level) =>
      checksOf({ receiverRadiation: probe(level, "transmitter") }).receiver_radiation.verdict;
    expect([-51, -48, -46, -43].map(verdictOf)).toEqual(["pass", "conditional_pass", "conditional_fail", "fail"]);
  });
});

describe("the overall verdict", () => {
  it("is the worst check, beside what was not assessed", () => {
    const overall = (changes) => evaluate(licence(), readings(changes)).verdict;
    const unclear = { bandwidth6db: inconclusive("Silence.") };
    expect(evaluate(licence(), readings())).toMatchObject({
      verdict: "pass",
      not_assessed: ["harmonics", "receiver_radiation"],
    });
    expect(overall({ eirp: eirp(59.5) })).toBe("conditional_pass");
    expect(overall({ eirp: eirp(59.5), ...unclear })).toBe("inconclusive");
    expect(overall({ eirp: eirp(60.5), ...unclear })).toBe("conditional_fail");
    expect(overall({ eirp: eirp(60.5), bandwidth26db: about(200e3, 1e3) })).toBe("fail");
  });

  it("is inconclusive if no on-air limit was assessed, though the values are given", () => {
    const { verdict, checks } = evaluate(licence({ frequencyHz: 846e6, eirpLimitDbm: undefined }), readings());
    expect(verdict).toBe("inconclusive");
    expect(checks.bandwidth_6db).toMatchObject({ verdict: "not_assessed", value: 40e3, limit: null });
  });

  it("gives a reason for every check that it could not make", () => {
    const { checks, verdict } = evaluate(licence(), noReadings(inconclusive("The dongle is unplugged.")));
    expect(verdict).toBe("inconclusive");
    expect(resultSchema.shape.checks.parse(checks)).toEqual(checks);
    expect(new Set(Object.values(checks).map((check) => check.reason))).toEqual(new Set(["The dongle is unplugged."]));
  });
});
