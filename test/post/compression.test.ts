import { describe, expect, it } from "vitest";
import { DeviceError } from "../../src/base/errors.js";
import { R820T } from "../../src/devices/iq/rtl-tuners.js";
import { tunerFindings } from "../../src/doctor/tuner.js";
import { correctionsOf } from "../../src/measure/corrections.js";
import { openRoute } from "../../src/post/routes.js";
import { fromDb, toDb } from "../../src/rf/decibels.js";
import { eirpFor, fm, site, termOf } from "../support/measure/level-site.js";

const INPUT_DBM = -40;
const TRUE_DBM = eirpFor(INPUT_DBM);
const EVERY_STEP = R820T.gainTenths.map((tenths) => tenths / 10);

/** The tuner loses 1 dB when the blocker's dBm and the true gain add to 10. The link alone would be held at 25 dB. */
const blocked = (blockerDbm, parts = {}) =>
  site(() => [fm(0, INPUT_DBM), fm(3e6, blockerDbm, 2)], {
    receiver: { tunerStage: { compressionDbm: 10, halfWidthHz: 5e6 } },
    ...parts,
  });

/** A soft limiter ahead of the gain control, which takes `lossDb` off every signal until the attenuator goes in. */
const limiter = (lossDb) => (arrivals) => {
  const drive = (fromDb(lossDb) - 1) * fromDb(arrivals[0].levelDbm - INPUT_DBM);
  return arrivals.map((one) => ({ ...one, levelDbm: one.levelDbm - toDb(1 + drive) }));
};

describe.each([
  ["the attenuator", { attenuatorDb: 10, calibratedDb: EVERY_STEP }],
  ["calibrated steps", { calibratedDb: EVERY_STEP }],
  ["some calibrated steps", { calibratedDb: [0, 2.7, 7.7, 8.7, 12.5, 14.4, 16.6, 19.7, 22.9] }],
  ["one calibrated step", {}],
])("tried by %s", (_, parts) => {
  it("a tuner with nothing to compress it keeps its gain", async () => {
    const result = await blocked(-60, parts).measure();
    expect(result.equipment.gain_db).toBe(19.7);
    expect(result.notes.join()).not.toMatch(/Before the hold/);
    expect(termOf(result, /compression/)).toBeUndefined();
  });

  it.each([-14, -8, 0])("a signal of %d dBm outside the tuning does not make the eirp read low", async (dbm) => {
    const { value, high } = (await blocked(dbm, parts).measure()).checks.eirp;
    expect(Math.abs(value - TRUE_DBM)).toBeLessThan(0.6);
    expect(high - value).toBeLessThan(2);
  });

  it("lowers the gain, and says so", async () => {
    const result = await blocked(-3, parts).measure();
    expect(result.equipment.gain_db).toBeLessThan(8);
    expect(result.notes.join()).toMatch(/compresses the tuner.*The gain was lowered/);
  });

  it("reaches up to the truth when even the lowest gain is compressed a little", async () => {
    // 10 log(1 + 0.259 × 10^0.3) is 1.8 dB.
    const result = await blocked(13, parts).measure();
    expect(TRUE_DBM - result.checks.eirp.value).toBeCloseTo(1.8, 0);
    expect(termOf(result, /compression/)).toBeGreaterThan(1.75);
  });

  it("gives no eirp when every gain is deep in compression", async () => {
    const { eirp } = (await blocked(28, parts).measure()).checks;
    expect(eirp).toMatchObject({ verdict: "inconclusive", value: null, reason: expect.stringMatching(/compressed/) });
  });
});

describe("compression ahead of the gain control", () => {
  const air = () => [fm(0, INPUT_DBM)];

  it("is bounded by the attenuator, and costs no gain, since less would not help", async () => {
    const { measure, switchgear } = site(air, { attenuatorDb: 10, firstStage: limiter(3) });
    const result = await measure();
    expect(TRUE_DBM - result.checks.eirp.value).toBeCloseTo(3, 0);
    expect(termOf(result, /compression/)).toBeGreaterThan(3);
    expect(termOf(result, /compression/)).toBeLessThan(4.5);
    expect(result.notes.join()).not.toMatch(/was lowered|could not be checked/);
    expect(switchgear.padded).toBe(false);
  });

  it.each(["an abort", "a fault"])("leaves the attenuator out after %s while it is in", async (cause) => {
    const run = new AbortController();
    let struck = false;
    const { measure, switchgear } = site(air, {
      attenuatorDb: 10,
      firstStage(arrivals) {
        struck ||= switchgear.padded;
        if (struck && cause === "a fault") throw new DeviceError("sdr", "disconnected", "it was unplugged");
        if (struck) run.abort();
        return arrivals;
      },
    });
    expect((await measure({ signal: run.signal })).checks.eirp.verdict).toBe("inconclusive");
    expect([struck, switchgear.padded]).toEqual([true, false]);
  });

  it("cannot be seen without one, and the result says so", async () => {
    const result = await site(air, { firstStage: limiter(3) }).measure();
    expect(result.notes.join()).toMatch(/could not be checked ahead of its gain control/);
  });
});

it("a reference that was read with the antenna out does not hide what the measured step took in", async () => {
  const { context, link } = site(() => []);
  const alignment = { position: {}, scans: [], groundGain: null, pointingLossDb: 0 };
  const setup = { context, link, route: await openRoute(context, link), alignment };
  const terms = [{ name: "calibration", halfWidth: 1 }];
  const reference = { errorPpm: 0, frequencyTerms: [], level: { offsetDb: -35, terms } };
  const corrected = (offsetDb) =>
    correctionsOf(
      setup,
      { before: reference, after: reference },
      {
        gainDb: 19.7,
        tuningErrorHz: 0,
        asReference: true,
        level: { offsetDb, terms, gainStep: { kind: "measured" } },
        compression: { triedBy: "gain", found: null, leftDb: 0 },
      },
    ).conditions;
  expect([-34, -31].map((db) => corrected(db).compression.leftDb)).toEqual([0, 4]);
  // Nor does a step that gives more than its name hide a reference that is 12 dB weak.
  expect([-38, -47].map((db) => corrected(db).level.offsetDb)).toEqual([-35, -47]);
});

it("doctor tells of compression, of a step that it could measure, and of one that it could not", async () => {
  const lines = async ({ context, link }) =>
    (await tunerFindings(context, await openRoute(context, link), link))
      .map(({ status, message }) => `${status}: ${message}`)
      .join("\n");
  expect(await lines(blocked(-60, { attenuatorDb: 10 }))).toMatch(/^ok: .* not compressed\nok: .* 5.[678] dB more/);
  expect(await lines(blocked(-3))).toMatch(/^warning: .*compresses the tuner/);
  expect(await lines(blocked(28))).toMatch(/^fault: .*compresses the tuner/);
  expect(await lines(site(() => [fm(0, -75)]))).toMatch(/^unchecked: .*\nwarning: .*7 dB less sure/);
});
