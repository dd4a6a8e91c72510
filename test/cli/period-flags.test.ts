import { describe, expect, it } from "vitest";
import { periodOf } from "../../src/cli/period-flags.js";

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
