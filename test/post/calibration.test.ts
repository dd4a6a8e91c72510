import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { AnalyserConfig, StatedCalibration } from "../../src/config/analysers.js";
import type { CalibrationRecord } from "../../src/contract/calibration-record.js";
import type { ReceiverUnit } from "../../src/contract/receiver-unit.js";
import { calibrationOf } from "../../src/post/calibration/in-force.js";
import { combine, type Term } from "../../src/rf/uncertainty.js";
import { isMissing, type Reading } from "../../src/spec/readings.js";
import {
  findCalibrationRecord,
  latestCalibrationRecord,
  saveCalibrationRecord,
} from "../../src/store/calibration-records.js";
import { scratchFolder } from "../support/scratch.js";

const DAY_S = 86_400;
const STATED = { fullScaleDbm: -10, levelUncertaintyDb: 1, frequencyErrorPpm: 18, frequencyUncertaintyPpm: 0.5 };
const dongle = (calibration: Partial<StatedCalibration> = {}): AnalyserConfig => ({
  id: "sdr",
  driver: "rtl_sdr",
  paths: [],
  calibration: { validForS: 100 * DAY_S, ...calibration },
});
const MEASURED = {
  analyser: "sdr",
  driver: "rtl_tcp",
  model: "R820T",
  date: "2026-01-01T00:00:00.000Z",
  valid_for_s: 100 * DAY_S,
  standard: "generator",
  technician: null,
  bands: [
    { frequency_hz: 410e6, steps: [{ gain_db: 0, offset_db: -14, uncertainty_db: 0.6 }] },
    {
      frequency_hz: 930e6,
      steps: [0, 20].map((gain_db) => ({ gain_db, offset_db: -9 - 0.9 * gain_db, uncertainty_db: 0.7 })),
    },
  ],
  frequency: { error_ppm: -3, uncertainty_ppm: 1 },
};
const RECORD: CalibrationRecord = { schema: "stlmon.calibration/1", id: "sdr/0001", ...MEASURED };
const onDay = (day: number) => new Date(Date.parse(RECORD.date) + day * DAY_S * 1000);
const width = (reading: Reading<{ terms: Term[] }>) => (isMissing(reading) ? Number.NaN : combine(reading.terms));

describe("stated figures", () => {
  test("hold as written at 0 dB, and less surely at other gains", () => {
    const { level, frequency, citation, notes } = calibrationOf(dongle(STATED), null, onDay(9999));
    expect([level(930e6, 0), level(930e6, 30), frequency]).toMatchObject([
      { offsetDb: -10 },
      { offsetDb: -40 },
      { errorPpm: 18 },
    ]);
    expect([width(level(930e6, 0)), width(frequency)]).toEqual([1, 0.5]);
    expect([3.7, 40].map((gainDb) => width(level(930e6, gainDb)))).toEqual([1 + 7, 1 + 7]);
    expect([citation.source, citation.expired, notes]).toEqual(["station_file", false, []]);
  });

  test("of a swept analyser need only an uncertainty", () => {
    const tinysa: AnalyserConfig = { ...dongle({ levelUncertaintyDb: 2 }), driver: "tinysa", path: "/dev/ttyACM0" };
    expect(calibrationOf(tinysa, null, onDay(0)).level(930e6, 0)).toMatchObject({ offsetDb: 0 });
    expect(calibrationOf(dongle({ levelUncertaintyDb: 2 }), null, onDay(0)).level(930e6, 0)).toHaveProperty("missing");
  });

  test("that are missing leave the clause not assessed, and say what to do", () => {
    const { level, frequency, citation } = calibrationOf(dongle(), null, onDay(0));
    const missing = { missing: "not_assessed", reason: expect.stringContaining("stlmon calibrate") };
    expect([level(930e6, 0), frequency, citation.source]).toEqual([missing, missing, "none"]);
  });
});

describe("a record", () => {
  const { level, frequency, citation } = calibrationOf(dongle(STATED), RECORD, onDay(10));

  test("is cited, and gives each band's and each step's own figure", () => {
    expect(citation).toEqual({
      source: "record",
      id: "sdr/0001",
      date: "2026-01-01",
      due: "2026-04-11",
      expired: false,
    });
    expect([level(410e6, 0), level(930e6, 20), frequency]).toMatchObject([
      { offsetDb: -14 },
      { offsetDb: -27 },
      { errorPpm: -3 },
    ]);
    expect(width(level(930e6, 20))).toBe(0.7);
  });

  test("is less sure off its steps and frequencies, and is not stretched to another band", () => {
    expect(level(930e6, 25)).toMatchObject({ offsetDb: -32 });
    expect(width(level(930e6, 25))).toBeGreaterThan(1);
    expect(width(level(860e6, 20))).toBeGreaterThan(1);
    expect(level(1500e6, 0)).toMatchObject({ offsetDb: -10, terms: [{ name: "level calibration (station file)" }] });
    expect(calibrationOf(dongle(), RECORD, onDay(10)).level(1500e6, 0)).toMatchObject({ missing: "not_assessed" });
  });

  test.each([
    ["another kind of analyser", { ...dongle(STATED), driver: "hackrf" } as const],
    ["figures are newer", dongle({ ...STATED, date: "2026-01-08" })],
  ])("gives way: %s", (why, analyser) => {
    const calibration = calibrationOf(analyser, RECORD, onDay(10));
    expect(calibration).toMatchObject({ frequency: { errorPpm: 18 }, notes: [expect.stringContaining(why)] });
  });
});

describe("the unit that a record names", () => {
  const UNIT = { serial: "00000101", tuner: "R820T", library: "librtlsdr", build: "librtlsdr.so.2.0.2 0123456789ab" };
  const withUnit = (unit: ReceiverUnit, analyser = dongle(STATED)) =>
    calibrationOf(analyser, { ...RECORD, unit: UNIT }, onDay(10), { model: RECORD.model, unit });

  test("uses it with no remark", () => {
    expect(withUnit(UNIT)).toMatchObject({ citation: { source: "record" }, frequency: { errorPpm: -3 }, notes: [] });
  });

  test.each([
    { serial: "00000102" },
    { tuner: "R828D" },
    { library: "RTL-SDR Blog librtlsdr" },
    { build: "librtlsdr.so.2.0.2 ba9876543210" },
  ])("another with %j gets neither it nor the older figures of the station file", (change) => {
    const { level, frequency, citation } = withUnit({ ...UNIT, ...change });
    const withheld = { missing: "inconclusive", reason: expect.stringContaining(`now ${Object.values(change)[0]}`) };
    expect([level(930e6, 0), level(1500e6, 0), frequency, citation.source]).toEqual([
      withheld,
      withheld,
      withheld,
      "none",
    ]);
  });

  test("another can be given figures of a later date in the station file", () => {
    const later = dongle({ ...STATED, date: "2026-01-08" });
    expect(withUnit({ ...UNIT, serial: "00000102" }, later).frequency).toMatchObject({ errorPpm: 18 });
  });

  test("behind rtl_tcp, which tells only the tuner, uses it and says so", () => {
    const notes = [expect.stringContaining("cannot be shown")];
    expect(withUnit({ tuner: "R820T" })).toMatchObject({ frequency: { errorPpm: -3 }, notes });
  });

  test("a record of release 0.1.0 names none: it opens whole, and serves its own model with a note", () => {
    const dataDir = scratchFolder();
    const released = { ...RECORD, model: "RTL-SDR (R820T)" };
    mkdirSync(join(dataDir, "calibration/sdr"), { recursive: true });
    writeFileSync(join(dataDir, "calibration/sdr/0001-2026-01-01.json"), JSON.stringify(released));
    const record = latestCalibrationRecord(dataDir, "sdr");
    expect(record).toEqual(released);
    const on = (model: string) => calibrationOf(dongle(), record, onDay(10), { model, unit: UNIT });
    expect(on("RTL-SDR (R820T)")).toMatchObject({
      frequency: { errorPpm: -3 },
      notes: [expect.stringContaining("cannot be shown")],
    });
    expect(on("RTL-SDR (R828D)").frequency).toMatchObject({ missing: "inconclusive" });
  });
});

describe.each([
  ["record", dongle(STATED), RECORD],
  ["station file", dongle({ ...STATED, date: "2026-01-01" }), null],
])("the age of a calibration in the %s", (_, analyser, record) => {
  const at = (day: number) => calibrationOf(analyser, record, onDay(day));

  test("widens both intervals after expiry, more as time passes, and says so", () => {
    for (const widths of [
      [99, 101, 199].map((day) => width(at(day).level(930e6, 0))),
      [99, 101, 199].map((day) => width(at(day).frequency)),
    ]) {
      expect(widths[1]).toBeGreaterThan(widths[0]!);
      expect(widths[2]).toBeGreaterThan(widths[1]!);
    }
    expect(at(101)).toMatchObject({
      citation: { expired: true },
      notes: [expect.stringContaining("expired on 2026-04-11")],
    });
  });

  test("withholds at twice its life", () => {
    const withheld = { missing: "inconclusive", reason: expect.stringContaining("too long ago") };
    expect([at(201).level(930e6, 0), at(201).frequency]).toEqual([withheld, withheld]);
  });

  test("is called unknown by a clock that boots in the past", () => {
    expect(at(-400)).toMatchObject({
      citation: { expired: false },
      notes: [expect.stringContaining("age is unknown")],
    });
  });
});

test("the record saved last is used whatever the clock said, and a damaged one is passed over and named", () => {
  const dataDir = scratchFolder();
  expect(latestCalibrationRecord(dataDir, "sdr")).toBeNull();
  const first = saveCalibrationRecord(dataDir, MEASURED);
  const second = saveCalibrationRecord(dataDir, { ...MEASURED, date: "2020-01-01T00:00:00.000Z" });
  expect(latestCalibrationRecord(dataDir, "sdr")).toEqual({ ...second.record, id: "sdr/0002-2020-01-01" });
  writeFileSync(second.path, '{"schema":');
  expect(findCalibrationRecord(dataDir, "sdr")).toEqual({ record: first.record, damaged: [second.path] });
});
