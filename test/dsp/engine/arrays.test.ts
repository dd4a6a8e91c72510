import fc from "fast-check";
import { expect, it } from "vitest";
import { withoutPeaks } from "../../../src/dsp/engine/arrays.js";

it("taking off the peaks leaves the largest of the minima around each value, at the ends too", () => {
  const opens = (values: number[], radius: number) => {
    const near = (all: number[], i: number) => all.slice(Math.max(0, i - radius), i + radius + 1);
    const minima = values.map((_, i) => Math.min(...near(values, i)));
    expect([...withoutPeaks(values, radius)]).toEqual(minima.map((_, i) => Math.max(...near(minima, i))));
  };
  fc.assert(fc.property(fc.array(fc.nat(20), { maxLength: 60, size: "max" }), fc.nat(70), opens), { seed: 1 });
});
