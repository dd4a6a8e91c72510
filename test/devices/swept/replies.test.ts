import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_REPLY_BYTES, parseNumber, parseQuantity, parseTrace } from "../../../src/devices/swept/scpi-replies.js";
import { MAX_TEXT_BYTES, parseExchange, parseSetting, ScanParser } from "../../../src/devices/swept/tinysa-replies.js";
import { mutationsOf } from "../../support/mutations.js";

const SEEDED = { seed: 37, numRuns: 500 };
const COMMAND = "scanraw 1 2 3 0";
const scanOf = (values: number[]) =>
  Buffer.concat([
    Buffer.from(`${COMMAND}\r\n{`),
    Buffer.from(values.flatMap((one) => [0x78, one & 255, one >> 8])),
    Buffer.from("}ch> "),
  ]);
/** Their low bytes are often the stream's own markers. */
const values = fc.array(
  fc.tuple(fc.constantFrom(0x78, 0x7d, 0x7b, 0x0d, 0x0a, 0, 0x80), fc.nat(20)).map(([low, high]) => low + 256 * high),
  { minLength: 1, maxLength: 40 },
);

test("78 80 0B is -82 dBm on an Ultra", () => {
  expect(new ScanParser(COMMAND, 1, 174).push(scanOf([0x0b80]))).toEqual({ levelsDbm: Float32Array.of(-82) });
});

test("a scan reads the same wherever it is cut", () => {
  const property = fc.property(values, fc.nat(), (raw, cut) => {
    const bytes = scanOf(raw);
    const parser = new ScanParser(COMMAND, raw.length, 174);
    expect(parser.push(bytes.subarray(0, cut % bytes.length))).toBe("incomplete");
    expect(parser.push(bytes.subarray(cut % bytes.length))).toEqual({
      levelsDbm: Float32Array.from(raw, (one) => one / 32 - 174),
    });
  });
  fc.assert(property, SEEDED);
});

test("a scan that lost or gained any one byte is never accepted", () => {
  const property = fc.property(values, fc.nat(), fc.option(fc.nat(255)), (raw, at, extra) => {
    const bytes = [...scanOf(raw)];
    if (extra === null) bytes.splice(at % bytes.length, 1);
    else bytes.splice(at % bytes.length, 0, extra);
    expect(new ScanParser(COMMAND, raw.length, 174).push(Buffer.from(bytes))).not.toHaveProperty("levelsDbm");
  });
  fc.assert(property, SEEDED);
});

test("shell replies are read by their echo, within a size limit", () => {
  const reply = (text: string) => parseExchange("rbw ?", Buffer.from(text));
  expect(parseSetting(reply("rbw ?\r\nusage: rbw 0.2..850|auto\r\n3kHz\r\nch> ")!)).toBe(3000);
  expect(["174dBm", "1000Hz", "10.00", "auto"].map((line) => parseSetting([line]))).toEqual([174, 1000, 10, null]);
  expect(reply("rb ?\r\n3kHz\r\nch> ")).toBeNull();
  expect(reply(`rbw ?\r\n${"x".repeat(MAX_TEXT_BYTES)}ch> `)).toBeNull();
});

test("both makes' traces are read, and a cut or overlong one is not", () => {
  const levels = Float32Array.of(-13.9053, -71.08871);
  expect(parseTrace("#9000000029 -1.390530e+01, -7.108871e+01", 2)).toEqual(levels);
  expect(parseTrace("-1.390530e+01,-7.108871e+01,", 2)).toEqual(levels);
  expect(parseTrace("#9000000029 -1.390530e+01, -7.108871", 2)).toBeNull();
  expect(parseTrace("-13,,-71", 3)).toBeNull();
  expect(parseTrace("-13,9.91e37", 2)).toBeNull();
  expect(parseTrace(`-13,${" ".repeat(MAX_REPLY_BYTES)}-71`, 2)).toBeNull();
  expect(["", "0x10", "1e999", "Infinity"].map(parseNumber)).toEqual([null, null, null, null]);
});

test("mutated replies give possible levels or nothing, and never throw", () => {
  const originals = [scanOf([2944, 3000, 0x0d7d]), "#9000000029 -1.390530e+01, -7.108871e+01", "rbw ?\r\n3kHz\r\nch> "];
  const property = fc.property(fc.oneof(...originals.map((one) => mutationsOf(Buffer.from(one)))), (bytes) => {
    const scan = new ScanParser(COMMAND, 3, 174).push(bytes);
    const levels = [
      ...(parseTrace(bytes.toString("latin1"), 2) ?? []),
      ...(typeof scan === "object" && "levelsDbm" in scan ? scan.levelsDbm : []),
    ];
    expect(levels.every((dbm) => dbm >= -250 && dbm <= 50)).toBe(true);
    expect(Number.isFinite(parseSetting(parseExchange("rbw ?", bytes) ?? []) ?? 0)).toBe(true);
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test.each([
  ["499.6817682MHz", "Hz", 499_681_768.2],
  ["931.250 00000MHZ", "Hz", 931.25e6],
  ["1.862 500 000 ghz", "Hz", 1862.5e6],
  ["100.5 kHz", "Hz", 100_500],
  ["9.3125E+08", "Hz", 931.25e6],
  ["-20.00 dBm", "dBm", -20],
  ["0.000000e+00dB", "dB", 0],
  ["20 ms", "s", 0.02],
] as const)("%s is read in %s", (text, unit, value) => {
  expect(parseQuantity(text, unit)).toBeCloseTo(value, 3);
});

test.each([
  ["87.00dBuV", "dBm"],
  ["10 dB", "Hz"],
  ["931 250MHz", "Hz"],
  ["MHz", "Hz"],
] as const)("%s is not taken for %s", (text, unit) => {
  expect(parseQuantity(text, unit)).toBeNull();
});
