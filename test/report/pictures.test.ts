import fc from "fast-check";
import { h } from "preact";
import { renderToString } from "preact-render-to-string";
import { expect, it } from "vitest";
import { CHECK_NAMES } from "../../src/contract/check-names.js";
import { VERDICTS } from "../../src/contract/result.js";
import { CHECK_UNITS } from "../../src/report/figures.js";
import { CLAUSES } from "../../src/report/parts/checks-table.js";
import { IntervalBar } from "../../src/report/pictures/interval.js";
import { Mark } from "../../src/report/pictures/marks.js";
import { Spectrum } from "../../src/report/pictures/spectrum.js";
import { Trend } from "../../src/report/pictures/trend.js";
import { sampleResult, sampleTraces } from "../support/noc/sample-results.js";

const numbers = (svg: string, pattern: RegExp) => [...svg.matchAll(pattern)].map((match) => Number(match[1]));

it("draws a value between the limit lines exactly when it is within the tolerance", () => {
  const clear = fc.integer({ min: -90, max: 90 }).filter((kHz) => Math.abs(kHz) !== 23);
  const property = fc.property(clear, (kHz) => {
    const check = sampleResult({ errorHz: kHz * 1000 }).checks.frequency;
    const svg = renderToString(h(IntervalBar, { name: "frequency", check, width: 300 }));
    const [dot] = numbers(svg, /cx="([\d.]+)"/g);
    const [upper, lower] = numbers(svg, /class="limit" d="M([\d.]+)/g);
    expect(dot! > lower! && dot! < upper!).toBe(Math.abs(kHz) < 23);
    expect(dot).toBeLessThan(300);
  });
  fc.assert(property, { seed: 1 });
});

it("places an emission to scale with the channel and the limit", () => {
  const result = sampleResult();
  const { spurious } = result.checks;
  spurious.limit = -70;
  spurious.emissions = [{ ...spurious.emissions[0]!, frequency_hz: 931.75e6, level_dbc: -70 }];
  const svg = renderToString(h(Spectrum, { result, traces: sampleTraces(result), width: 800, height: 300 }));
  const [limitY, left, right] = /class="limit" d="M0 ([\d.]+)H([\d.]+)M([\d.]+)/.exec(svg)!.slice(1).map(Number);
  const [x, y] = /translate\(([\d.]+) ([\d.]+)\)"><path class="emission/.exec(svg)!.slice(1).map(Number);
  expect(y).toBe(limitY);
  // 500 kHz from the centre is half a channel beyond the edge.
  expect((x! - right!) / (right! - left!)).toBeCloseTo(0.5, 2);
});

it("breaks a trend where runs are missing or gave no value", () => {
  const check = sampleResult().checks.eirp;
  const hours = [0, 1, 2, 3, 4, 5, 6, 7, 8, 40, 41];
  const points = hours.map((hour) => ({ ...check, atMs: hour * 3_600_000, value: hour === 3 ? null : check.value }));
  const svg = renderToString(h(Trend, { name: "eirp", points, width: 400, timeZone: "UTC" }));
  expect(/class="line peak" d="([^"]*)"/.exec(svg)?.[1]?.match(/M/g)).toHaveLength(3);
});

it("draws whatever numbers a post sends", () => {
  const any = fc.option(fc.double({ noNaN: true, noDefaultInfinity: true }));
  const point = fc.record({ atMs: fc.integer({ min: -8e15, max: 8e15 }), value: any, low: any, high: any, limit: any });
  const property = fc.property(fc.array(point, { minLength: 1, maxLength: 5 }), (figures) => {
    const points = figures
      .map((one) => ({ ...one, verdict: "fail" as const, unit: "Hz" }))
      .sort((a, b) => a.atMs - b.atMs);
    const bar = h(IntervalBar, { name: "frequency", check: points[0]!, width: 200 });
    expect(renderToString(h(Trend, { name: "frequency", points, width: 300 })) + renderToString(bar)).not.toMatch(
      / d="[^"]*(NaN|Infinity)/,
    );
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

it("gives every sign a shape of its own, but for a fail, which is a conditional fail filled in", () => {
  const shapes = ([...VERDICTS, "blind", "attention"] as const).map((sign) =>
    renderToString(h(Mark, { sign }))
      .match(/ d="[^"]*"/g)
      ?.join(),
  );
  expect(new Set(shapes).size).toBe(shapes.length - 1);
});

it("agrees with the evaluator on each check's clause and unit", () => {
  const { checks } = sampleResult();
  expect(CHECK_NAMES.map((name) => [CLAUSES[name], CHECK_UNITS[name]])).toEqual(
    CHECK_NAMES.map((name) => [checks[name].clause, checks[name].unit]),
  );
});
