import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { periodOf } from "../../src/cli/period-flags.js";
import type { CheckName, Result, Verdict } from "../../src/contract/result.js";
import { csvField } from "../../src/report/csv.js";
import { episodesOf, longestUnseenMs, summarisePeriod } from "../../src/report/period.js";
import { type Sample, sampleResult } from "../support/noc/sample-results.js";

const HOUR_MS = 3_600_000;

describe("a period's bounds", () => {
  const bounds = (flags: object) => {
    const { from, to } = periodOf(flags, "Pacific/Auckland", new Date("2027-01-10T00:00:00Z"));
    return [from, to].map((time) => time?.toISOString().slice(0, 16));
  };

  it.each([
    [{ from: "2026-12", to: "2026-12" }, "2026-11-30T11:00", "2026-12-31T11:00"],
    // The days on which the clocks change have 25 and 23 hours.
    [{ from: "2027-04-04", to: "2027-04-04" }, "2027-04-03T11:00", "2027-04-04T12:00"],
    [{ from: "2027-09-26", to: "2027-09-26" }, "2027-09-25T12:00", "2027-09-26T11:00"],
    [{ from: "2027-04-04 02:30", to: "2027-04-04T03:30" }, "2027-04-03T13:30", "2027-04-03T15:30"],
    [{ from: "2026-12-01T06:00:00.000Z", to: "2026-12-02T06:00+02:00" }, "2026-12-01T06:00", "2026-12-02T04:00"],
    [{ last: "7d" }, "2027-01-03T00:00", undefined],
  ])("of %j", (flags, from, to) => expect(bounds(flags)).toEqual([from, to]));

  it.each([
    { from: "2027-02-30" },
    { from: "1/2/2027" },
    { to: "2027-13" },
    { last: "7" },
    { from: "2027-02", to: "2027-01" },
  ])("refuse %j", (flags) => expect(() => bounds(flags)).toThrow(/^--(from|to|last)/));
});

it("sums up a period the same in any order, and hides no failure or gap", () => {
  const gone = { fault: "sdr: gone" };
  const samples: Sample[] = [
    {},
    { errorHz: -40_000 },
    { errorHz: 30_000 },
    gone,
    gone,
    { eirpDbm: 47 },
    { errorHz: 30_000 },
  ];
  const results = samples.map((sample, hour) => sampleResult({ ...sample, atMs: hour * HOUR_MS }));
  const property = fc.property(fc.shuffledSubarray(results, { minLength: results.length }), (shuffled) => {
    const link = summarisePeriod(shuffled).get("city-fm")!;
    expect(link.tally).toMatchObject({ pass: 2, fail: 3, inconclusive: 2 });
    expect([link.worst, link.checks.frequency.worst, link.checks.eirp.worst]).toEqual([
      results[6],
      results[1],
      results[5],
    ]);
    expect(link.checks.harmonics.worst.checks.harmonics.verdict).toBe("not_assessed");
    expect(episodesOf(link).map(({ verdict, runs }) => `${runs} ${verdict}`)).toEqual([
      "2 fail",
      "2 inconclusive",
      "1 fail",
    ]);
    expect([7, 16].map((hours) => longestUnseenMs(link, 0, hours * HOUR_MS) / HOUR_MS)).toEqual([3, 10]);
  });
  fc.assert(property, { seed: 3, numRuns: 30 });
});

it("lets no text start a cell with a formula, whether commas or semicolons part the cells", () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@ \t\r\n;,"a1') });
  const property = fc.property(text, (value) => {
    const read = csvField(value)
      .replace(/^"(.*)"$/s, "$1")
      .replaceAll('""', '"');
    expect(read.replaceAll("'", "")).toBe(value);
    for (const cell of read.split(/[;\t\r\n]/)) expect(cell).not.toMatch(/^[\s"]*[=+\-@]/);
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});

it("counts a run as a verdict by what it measured, not by its overall verdict", () => {
  const longestH = (middle: Result) =>
    longestUnseenMs(summarisePeriod([middle]).get("city-fm")!, 0, 4 * HOUR_MS) / HOUR_MS;
  const withCheck = (sample: Sample, name: CheckName, verdict: Verdict): Result => {
    const result = sampleResult({ ...sample, atMs: HOUR_MS });
    return { ...result, verdict, checks: { ...result.checks, [name]: { ...result.checks[name], verdict } } };
  };
  expect(longestH(withCheck({}, "spurious", "inconclusive"))).toBe(3);
  expect(longestH(withCheck({ fault: "sdr: gone" }, "class_of_emission", "fail"))).toBe(4);
});
