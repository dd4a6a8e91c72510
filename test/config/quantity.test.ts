import fc from "fast-check";
import { expect, test } from "vitest";
import { parseQuantity, readQuantity } from "../../src/config/quantity.js";
import type { QuantityKind } from "../../src/rf/units.js";

test.each<[QuantityKind, number, string[]]>([
  ["frequency", 931_250_000, ["931.25 MHz", "931.25MHz", "931,25 MHz", "931.25 mhz", "0.93125 GHZ", "9.3125e8 Hz"]],
  ["frequency", 931_250_000, ["931,250,000 Hz", "931 250 kHz", "931.250.000 Hz", "931,250.0 kHz", "931.25\u00a0MHz"]],
  ["frequency", 100_100_000, ["100.1 MHz"]],
  ["power", 50, ["50 dBm", "20 dBW", "100 W", "0.1 kW", "100000 mW", "+20 DBW"]],
  ["power", -30, ["\u221230 dBm", "\u201330 dBm", "1 µW", "1 uW"]],
  ["gain", 12.15, ["10 dBd", "12.15 dBi"]],
  ["length", 304.8, ["1000 ft", "0,3048 km", "304.8 metres"]],
  ["angle", 20, ["20 deg", "20°", "20 degrees"]],
  ["duration", 5400, ["90 min", "1.5 h", "1,5 hours"]],
  ["ratio", 0.125, ["0,125 dB", "±0.125 dB", ".125 dB"]],
  ["sampleRate", 2_400_000, ["2.4 MS/s", "2.4Msps", "2400k", "2.4 MHz"]],
])("%s of %d in every spelling", (kind, value, spellings) => {
  expect(spellings.map((text) => parseQuantity(kind, text))).toEqual(spellings.map(() => value));
});

test.each<[QuantityKind, string, RegExp]>([
  ["power", "20", /needs its unit: dBm, dBW/],
  ["frequency", "1,250 MHz", /ambiguous: write 1.25 MHz or 1250 MHz/],
  ["power", "20 dB", /is a ratio, not a power/],
  ["gain", "10 dB", /use dBi or dBd/],
  ["duration", "5 m", /is a length, not a duration/],
  ["power", "5 MW", /milliwatts or megawatts/],
  ["power", "0 W", /above zero/],
  ["frequency", "9.3.1 MHz", /does not start with a number/],
  ["frequency", "1e999 Hz", /number/],
  ["frequency", "5 constructor", /not a frequency/],
])("%s refuses %s", (kind, text, message) => {
  expect(() => parseQuantity(kind, text, "--flag")).toThrow(message);
});

test("a range includes its ends, and is told in the units that it was given in", () => {
  const range = { min: "1 min", max: "1 h" };
  expect(readQuantity("duration", "3600 s", range)).toBe(3600);
  expect(readQuantity("duration", "59 s", range)).toEqual({ problem: expect.stringContaining("from 1 min to 1 h") });
});

test("a decimal comma gives the value of a decimal point, or is called ambiguous", () => {
  const property = fc.property(fc.nat(9999), fc.stringMatching(/^\d{1,5}$/), (whole, fraction) => {
    const read = readQuantity("ratio", `${whole},${fraction} dB`);
    const ambiguous = fraction.length === 3 && whole > 0 && whole < 1000;
    expect(read).toEqual(
      ambiguous ? { problem: expect.stringContaining("ambiguous") } : Number(`${whole}.${fraction}`),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
