import { expect, test } from "vitest";
import { DeviceError } from "../../src/base/errors.js";
import { silentLog } from "../../src/base/log.js";
import { referenceSchema } from "../../src/config/reference.js";
import { guardAntenna } from "../../src/devices/swept/guard-antenna.js";
import { ScpiGenerator } from "../../src/devices/swept/scpi-generator.js";
import { betweenReferences } from "../../src/measure/corrections.js";
import type { RunSetup } from "../../src/measure/run-setup.js";
import { readCarrier } from "../../src/post/read-carrier.js";
import { readReference, withReference } from "../../src/post/reference.js";
import { combine } from "../../src/rf/uncertainty.js";
import type { Arrival } from "../../src/sim/scene/scene.js";
import { createGeneratorEmulator } from "../../src/sim/swept/generator.js";
import { hastyClock } from "../support/fake-clock.js";
import {
  arrival,
  CARRIER_HZ,
  direct,
  FakeSwitchgear,
  iqSource,
  linkOf,
  MODELS,
  type Model,
  PROGRAMME,
  postOf,
  present,
  sweptAnalyser,
} from "../support/measure/swept-post.js";

const COMMON = { switch_port: "ref", frequency_uncertainty: "0.01 ppm", settle: "0 s" };
const GENERATOR = {
  ...COMMON,
  driver: "scpi",
  host: "127.0.0.1",
  level: "-34 dBm",
  loss: "6 dB",
  level_uncertainty: "0.5 dB",
};
const FIXED = { ...COMMON, driver: "fixed", frequency: "925 MHz", level: "-40 dBm", level_uncertainty: "0.5 dB" };
const TUNING = { centreHz: CARRIER_HZ - 400_123, gainDb: 20 };
const LO_STEP_HZ = 2000;
const refused = (reason: RegExp) => ({ missing: "inconclusive", reason: expect.stringMatching(reason) });

/** Each instrument reads 18 ppm and 2 dB high. */
function site(file: object, model: Model | "iq" = "iq") {
  const reference = referenceSchema.parse(file);
  const device = createGeneratorEmulator();
  const gear = new FakeSwitchgear();
  const stop = new AbortController();
  const rf = { cableDb: 0, leak: [] as Arrival[], radiated: false };
  const watch = () => {
    rf.radiated ||= gear.port !== "ref" && (device.on || gear.powered);
  };
  gear.onChange = watch;
  const feed = () => {
    watch();
    if (gear.port !== "ref") return [arrival(CARRIER_HZ, -40, PROGRAMME)];
    const fixed =
      reference.driver === "fixed" && gear.powered ? [arrival(reference.frequencyHz, reference.levelDbm ?? -40)] : [];
    const lossDb = reference.lossDb + rf.cableDb;
    return [
      ...[...device.arrivals(), ...fixed].map((one) => ({ ...one, levelDbm: one.levelDbm - lossDb })),
      ...rf.leak,
    ];
  };
  const instrument =
    model === "iq"
      ? iqSource(feed, { ppm: 18, fullScaleDbm: -12, loStepHz: LO_STEP_HZ })
      : sweptAnalyser(model, { feed, model: { ppm: 18, levelErrorDb: 2 } });
  const generator =
    reference.driver === "scpi" ? new ScpiGenerator(direct(device.emulator), ":POW", hastyClock(10)) : null;
  const switchgear = generator ? guardAntenna(gear, generator, "ref", silentLog) : gear;
  const { context, route } = postOf([[instrument]], { reference, generator, switchgear, signal: stop.signal });
  const read = (tuning = TUNING) => readReference(context, route, linkOf(), model === "iq" ? tuning : null);
  const atRest = () => expect([gear.port, gear.powered, device.on, rf.radiated]).toEqual(["yagi", false, false, false]);
  return { context, route, device, gear, rf, stop, read, atRest };
}

test("a generator at the hold's tuning corrects level, crystal and the tuner's rounding together", async () => {
  const { read, atRest } = site(GENERATOR);
  const reading = present(await read());
  const roundingHz = TUNING.centreHz - LO_STEP_HZ * Math.round(TUNING.centreHz / LO_STEP_HZ);
  expect(reading.errorPpm).toBeCloseTo(18 + (1e6 * roundingHz) / CARRIER_HZ, 2);
  expect(reading.coversTuningError).toBe(true);
  expect(reading.level?.offsetDb).toBeCloseTo(-12 - 20, 1);
  atRest();
});

test.each(MODELS)("it corrects a %s", async (model) => {
  const { read, atRest } = site(GENERATOR, model);
  const reading = present(await read());
  expect(Math.abs(reading.errorPpm - 18)).toBeLessThan(combine(reading.frequencyTerms));
  expect(combine(reading.frequencyTerms)).toBeLessThan(0.15);
  expect(Math.abs(reading.level!.offsetDb + 2)).toBeLessThan(0.3);
  atRest();
});

test("a generator that would clip is turned down", async () => {
  const reading = present(await site(GENERATOR).read({ ...TUNING, gainDb: 40 }));
  expect(reading.level?.offsetDb).toBeCloseTo(-12 - 40, 0);
  expect(reading.description).toBe("generator at 931.25 MHz, -60.0 dBm");
});

test("a fixed source outside the tuning carries the tuner's rounding in its terms", async () => {
  const { read, atRest } = site({ ...FIXED, frequency: "925.0007 MHz" });
  const reading = present(await read());
  expect(reading.coversTuningError).toBe(false);
  expect(Math.abs(reading.errorPpm - 18)).toBeGreaterThan(0.5);
  expect(Math.abs(reading.errorPpm - 18)).toBeLessThan(combine(reading.frequencyTerms));
  expect(reading.level?.offsetDb).toBeCloseTo(-32, 0);
  atRest();
});

test.each([
  ["clips at the hold's gain", FIXED, 40],
  ["is far from the link", { ...FIXED, frequency: "100 MHz" }, 20],
])("a fixed source that %s gives frequency only", async (_, file, gainDb) => {
  expect(present(await site(file).read({ ...TUNING, gainDb })).level).toBeNull();
});

test("a reference out of the receiver's range, or wired to another analyser, is not assessed", async () => {
  expect(await site({ ...FIXED, frequency: "10 MHz" }).read()).toMatchObject({ missing: "not_assessed" });
  expect(await site({ ...FIXED, analysers: ["other"] }).read()).toMatchObject({ missing: "not_assessed" });
});

test("an absent or weak reference is not used, nor is a silent link that leaks in its place", async () => {
  const { read, rf, atRest } = site(GENERATOR);
  rf.cableDb = 200;
  expect(await read()).toEqual(refused(/No carrier/));
  rf.cableDb = 15;
  expect(await read()).toEqual(refused(/reads 13.0 dB low/));
  Object.assign(rf, { cableDb: 200, leak: [arrival(CARRIER_HZ + 9000, -44)] });
  expect(await read()).toEqual(refused(/is there without it/));
  atRest();
});

test("a dead generator costs the run only its reference", async () => {
  const { read, device, atRest } = site(GENERATOR);
  device.hung = true;
  expect(await read()).toEqual(refused(/no reply/));
  atRest();
});

test("a receiver that fails at the second reference costs the run only its reference", async () => {
  const { context, route, atRest } = site(GENERATOR);
  const hold = async () => {
    route.instrument.open = () => Promise.reject(new DeviceError(route.analyser.id, "timeout", "sent no samples"));
    return "held";
  };
  const { outcome, references } = await betweenReferences({ context, route, link: linkOf() } as RunSetup, TUNING, hold);
  expect([outcome, references.after]).toEqual(["held", refused(/sent no samples/)]);
  atRest();
});

test("a level that the generator clamps is never switched on", async () => {
  const { read, atRest } = site({ ...GENERATOR, level: "-120 dBm" });
  expect(await read()).toEqual(refused(/reads back as -110/));
  atRest();
});

test("a fault or an abort in the work still ends with the reference off and then the antenna in", async () => {
  const { context, route, stop, device, atRest } = site(GENERATOR);
  await expect(withReference(context, route, CARRIER_HZ, () => Promise.reject(new Error("broke")))).rejects.toThrow(
    "broke",
  );
  atRest();
  const aborted = withReference(context, route, CARRIER_HZ, async () => {
    expect(device.on).toBe(true);
    stop.abort(new Error("stopped"));
    stop.signal.throwIfAborted();
  });
  await expect(aborted).rejects.toThrow("stopped");
  atRest();
});

test.each(["stuckOn", "hung"] as const)(
  "a generator that is %s keeps every antenna out until it confirms off",
  async (fault) => {
    const { context, route, device, gear, atRest } = site(GENERATOR);
    const spoilt = withReference(context, route, CARRIER_HZ, async () => {
      device[fault] = true;
    });
    await expect(spoilt).rejects.toThrow(/cannot be confirmed off/);
    await expect(context.post.switchgear.selectPort("yagi")).rejects.toThrow(/cannot be confirmed off/);
    expect([gear.port, gear.powered]).toEqual(["ref", false]);
    device[fault] = false;
    await context.post.switchgear.selectPort("yagi");
    atRest();
  },
);

test("a generator that a killed process left on is switched off before the first antenna", async () => {
  const { context, device, gear, atRest } = site(GENERATOR);
  gear.port = "ref";
  device.on = true;
  await context.post.switchgear.selectPort("yagi");
  atRest();
});

test.each(["iq", "tinysa"] as const)("%s: a modulated signal is not read as a plain carrier", async (model) => {
  const { context, route } = site(GENERATOR, model);
  expect(await readCarrier(context, route, CARRIER_HZ, null)).toMatchObject({ missing: "inconclusive" });
});

test("the station file refuses a level that could damage the analyser, and a command with more in it", () => {
  expect(referenceSchema.safeParse({ ...GENERATOR, level: "10 dBm" }).error?.issues[0]?.path).toEqual(["level"]);
  expect(referenceSchema.safeParse({ ...GENERATOR, level_command: ":POW 0;:OUTP" }).success).toBe(false);
});
