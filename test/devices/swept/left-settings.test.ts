import { describe, expect, test } from "vitest";
import { silentLog } from "../../../src/base/log.js";
import { ScpiAnalyser } from "../../../src/devices/swept/scpi-analyser.js";
import { ScpiGenerator } from "../../../src/devices/swept/scpi-generator.js";
import { TinySa } from "../../../src/devices/swept/tinysa.js";
import type { SweptAnalyser } from "../../../src/devices/swept-analyser.js";
import { createGeneratorEmulator } from "../../../src/sim/swept/generator.js";
import { createScpiAnalyserEmulator } from "../../../src/sim/swept/scpi-analyser.js";
import { createTinySaEmulator } from "../../../src/sim/swept/tinysa.js";
import type { TinySaSettings } from "../../../src/sim/swept/tinysa-scan.js";
import { stoppedClock } from "../../support/fake-clock.js";
import { arrival, CARRIER_HZ, direct, never } from "../../support/measure/swept-post.js";

const OPTIONS = { feed: () => [arrival(CARRIER_HZ, -40)], speedUp: Number.POSITIVE_INFINITY };
const REQUEST = { startHz: CARRIER_HZ - 1e5, stopHz: CARRIER_HZ + 1e5, rbwHz: 10e3, points: 101, attenuationDb: 10 };

/** After the open with which each step of a run begins. */
async function expectTrueReading(analyser: SweptAnalyser): Promise<void> {
  await analyser.open(never);
  const { startHz, stepHz, levelsDbm } = await analyser.sweep(REQUEST, never);
  const highestDbm = Math.max(...levelsDbm);
  expect(Math.abs(highestDbm + 40)).toBeLessThan(0.6);
  expect(Math.abs(startHz + stepHz * levelsDbm.indexOf(highestDbm) - CARRIER_HZ)).toBeLessThan(3e3);
}

describe("a tinySA", () => {
  function start() {
    const device = createTinySaEmulator(OPTIONS);
    return { device, analyser: new TinySa("sa", direct(device.emulator), { clock: stoppedClock, log: silentLog }) };
  }

  test.each<Partial<TinySaSettings>>([
    { screenHz: [1e8, 1e8] },
    { direct: true },
    { corrected: false },
    { manualGains: ["agc", "lna2"] },
  ])("left with %j reads true, at first and between runs", async (left) => {
    const { device, analyser } = start();
    for (const _run of [1, 2]) {
      Object.assign(device.settings, left);
      await expectTrueReading(analyser);
    }
  });

  test("that stays in zero span is refused", async () => {
    const { device, analyser } = start();
    device.settings.screenHz = [1e8, 1e8];
    device.ignored = ["sweep"];
    await expect(analyser.sweep(REQUEST, never)).rejects.toThrow(/zero span; set/);
  });

  test("too old to have the later settings still works", async () => {
    const { device, analyser } = start();
    device.unknown = ["direct", "correction", "abort", "freq_corr", "deviceid"];
    await expectTrueReading(analyser);
  });

  test("names its unit, with the corrections that it keeps in flash", async () => {
    const { device, analyser } = start();
    const units = [];
    for (const change of [{ deviceId: 7 }, { frequencyCorrectionPpb: 900 }, { levelOffsetDb: 3 }, {}]) {
      Object.assign(device.settings, change);
      units.push((await analyser.open(never)).unit);
    }
    expect(units[0]).toMatchObject({ serial: "7", library: "tinySA4_v1.4-199-gde12ba2" });
    expect(new Set(units.map((unit) => unit?.corrections)).size).toBe(3);
  });
});

describe("a SCPI analyser", () => {
  function start(make: "siglent" | "rigol") {
    const device = createScpiAnalyserEmulator(make, OPTIONS);
    return { device, analyser: new ScpiAnalyser("sa", direct(device.emulator), stoppedClock) };
  }

  test.each([
    ["siglent", { levelOffsetDb: 20 }],
    ["siglent", { frequencyOffsetHz: 50e3 }],
    ["siglent", { correctionDb: -6 }],
    ["siglent", { inputOhms: 75 }],
    ["rigol", { inputOhms: 75 }],
    ["rigol", { levelOffsetDb: -10 }],
    ["rigol", { correctionDb: 6 }],
  ] as const)("a %s left with %j reads true, at first and between runs", async (make, left) => {
    const { device, analyser } = start(make);
    for (const _run of [1, 2]) {
      Object.assign(device.left, left);
      await expectTrueReading(analyser);
    }
    expect(device.hung).toBe(false);
  });

  test("that keeps its level offset is refused", async () => {
    const { device, analyser } = start("rigol");
    device.left.levelOffsetDb = 20;
    device.ignored = [":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS"];
    await expect(analyser.sweep(REQUEST, never)).rejects.toThrow(/level offset of 20 dB.*; set/);
  });

  test("that can be asked for its frequency offset, and keeps it, is refused", async () => {
    const { device, analyser } = start("siglent");
    device.identity = "Siglent Technologies,SSA3032X Plus,SIMULATED,3.2";
    device.left.frequencyOffsetHz = 50e3;
    device.ignored = [":FREQ:OFFS"];
    await expect(analyser.sweep(REQUEST, never)).rejects.toThrow(/frequency offset of 50000 Hz.*; set/);
  });

  test("names its unit", async () => {
    expect((await start("siglent").analyser.open(never)).unit).toEqual({
      maker: "Siglent Technologies",
      product: "SSA3032X",
      serial: "SIMULATED",
      library: "1.3.9.8",
    });
  });
});

describe("a generator", () => {
  test.each([
    ["plain", 10],
    ["dsg830", 0],
    ["dsg3030", 10],
  ] as const)("%s gives a plain carrier as asked, whatever was left on", async (model, levelOffsetDb) => {
    const device = createGeneratorEmulator(model);
    Object.assign(device.left, { modulated: true, sweeping: true, inDbuv: true, levelOffsetDb });
    await new ScpiGenerator(direct(device.emulator), undefined, stoppedClock).on(499_681_768, -30, never);
    expect(device.arrivals()).toMatchObject([
      { frequencyHz: 499_681_768, levelDbm: -30, modulation: { kind: "silence" } },
    ]);
  });

  test.each([
    [":MOD:STAT", /modulation/],
    [":SWE:STAT", /sweep/],
    [":LEV:OFFS", /level offset/],
  ])("that does not obey %s is never switched on", async (header, cause) => {
    const device = createGeneratorEmulator("dsg3030");
    Object.assign(device.left, { modulated: true, sweeping: true, levelOffsetDb: 10 });
    device.ignored = [header];
    const generator = new ScpiGenerator(direct(device.emulator), ":LEV", stoppedClock);
    await expect(generator.on(CARRIER_HZ, -30, never)).rejects.toThrow(cause);
    expect([device.on, generator.mayBeOn]).toEqual([false, false]);
  });
});
