import { expect, it } from "vitest";
import { SampleClock } from "../../../src/measure/align/sample-clock.js";

it("dates samples that came in a late burst by when they were taken", () => {
  const clock = new SampleClock(1000);
  for (const arrivedMs of [100, 400, 400, 400, 500]) clock.arrived(100, arrivedMs);
  expect([50, 150, 250, 450].map((sample) => clock.timeMs(sample))).toEqual([50, 150, 250, 450]);
});
