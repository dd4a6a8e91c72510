import fc from "fast-check";
import { expect, it } from "vitest";
import type { CheckName, Result, Verdict } from "../../src/contract/result.js";
import { episodesOf, longestUnseenMs, summarisePeriod } from "../../src/report/period.js";
import { type Sample, sampleResult } from "../support/noc/sample-results.js";

const HOUR_MS = 3_600_000;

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
    expect(link.verdicts).toMatchObject({ pass: 2, fail: 3, inconclusive: 2 });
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
