import { describe, expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { frequencyOfBands } from "../../src/calibration/band.js";
import { calibrate, frequenciesToCalibrate, openPostToCalibrate } from "../../src/calibration/calibrate.js";
import { loadStation } from "../../src/config/load.js";
import { inlineHost } from "../../src/dsp/host.js";
import { SimBoard } from "../../src/sim/motion/gpio-board.js";
import type { Arrival } from "../../src/sim/scene/scene.js";
import { createGeneratorEmulator } from "../../src/sim/swept/generator.js";
import { createScpiAnalyserEmulator } from "../../src/sim/swept/scpi-analyser.js";
import { serveTcp } from "../../src/sim/wire.js";
import { latestCalibrationRecord, saveCalibrationRecord } from "../../src/store/calibration-records.js";
import { carrier, DONGLE, startDongle, writeStation } from "../support/dongle-station.js";
import { stlmon } from "../support/stlmon.js";

const CABLE_DB = 3;

/** Someone at a generator, who does as told unless `setLevel` says otherwise. */
function technician(setLevel = (askedDbm: number) => askedDbm) {
  const person = {
    output: [] as Arrival[],
    levelsDbm: [] as number[],
    answer(question: string): string {
      const [, mhz, dbm] = /Set the generator to ([\d.]+) MHz, (-?\d+) dBm/.exec(question) ?? [];
      if (mhz) {
        person.levelsDbm.push(Number(dbm));
        person.output = [carrier(Number(mhz) * 1e6, setLevel(Number(dbm)) - CABLE_DB)];
      }
      if (/serial number/.test(question)) return "Generator 7";
      // The first answer lacks its unit, and must be asked for again.
      if (/level uncertainty/.test(question)) return /needs its unit/.test(question) ? "0,5 dB" : "0.5";
      if (/frequency uncertainty/.test(question)) return "100 ppb";
      if (/loss of the cable/.test(question)) return `${CABLE_DB} dB`;
      return /again\?/.test(question) ? "n" : "";
    },
  };
  return person;
}

async function sweptAnalyser(feed: () => Arrival[]) {
  const server = await serveTcp(createScpiAnalyserEmulator("siglent", { feed, speedUp: Infinity }).emulator);
  onTestFinished(() => server.close());
  return `driver: scpi, host: 127.0.0.1, port: ${server.port}`;
}

describe("with a generator set by hand", () => {
  test("finds a dongle's true gain at every step, and its clock's error", async () => {
    const person = technician();
    const { port } = await startDongle(() => person.output);
    const { path, dataDir } = writeStation({
      analyser: `driver: rtl_tcp, host: 127.0.0.1, port: ${port}, antenna: yagi`,
    });
    const { status, stdout, stderr } = await stlmon(["calibrate", "--config", path, "--json"], person.answer);
    expect(status, stderr).toBe(0);
    expect(stderr).toContain("connect the antenna's cable again");
    expect(person.levelsDbm).toEqual([-27, -47, -67]);

    const record = latestCalibrationRecord(dataDir, "rx");
    expect(JSON.parse(stdout)).toEqual(record);
    expect(record).toMatchObject({
      standard: "Generator 7",
      unit: { tuner: "R820T" },
      bands: [{ frequency_hz: 931_250_000 }],
    });
    expect(record?.bands[0]?.steps).toHaveLength(29);
    for (const step of record?.bands[0]?.steps ?? []) {
      expect(Math.abs(step.offset_db - (DONGLE.fullScaleDbm - DONGLE.trueGainDb(step.gain_db)))).toBeLessThan(0.2);
      expect(step.uncertainty_db).toBeGreaterThan(0.5);
    }
    expect(record?.frequency?.error_ppm).toBeCloseTo(DONGLE.ppm, 1);
    // The R820T's rounding, 1380 Hz, and the default drift of 1 ppm.
    expect(record?.frequency?.uncertainty_ppm).toBeCloseTo(Math.hypot(1380 / 931.25, 1, 0.1), 1);
  }, 300_000);

  test("saves nothing if the level was never changed", async () => {
    const person = technician(() => -27);
    const { path, dataDir } = writeStation({ analyser: `${await sweptAnalyser(() => person.output)}, antenna: yagi` });
    const { status, stderr } = await stlmon(["calibrate", "--config", path], person.answer);
    expect(stderr).toMatch(/missed the change of level by (19|20)\.\d dB/);
    expect([status, latestCalibrationRecord(dataDir, "rx")]).toEqual([3, null]);
  });

  test.each([
    ["saves nothing if the technician declines", [], 3],
    ["saves without asking, given --yes", ["--yes"], 0],
  ])("%s", async (_, flags, due) => {
    const person = technician();
    const { path, dataDir } = writeStation({ analyser: `${await sweptAnalyser(() => person.output)}, antenna: yagi` });
    const decline = (question: string) => (/Save it/.test(question) ? "n" : person.answer(question));
    const { status, stderr } = await stlmon(["calibrate", "--config", path, ...flags], decline);
    expect([status, latestCalibrationRecord(dataDir, "rx") !== null], stderr).toEqual([due, due === 0]);
  });

  test("saves nothing if the answers end early", async () => {
    const { path, dataDir } = writeStation({ analyser: `${await sweptAnalyser(() => [])}, antenna: yagi` });
    const { status, stderr } = await stlmon(["calibrate", "--config", path]);
    expect(stderr).toContain("stlmon: the answers ended early");
    expect([status, latestCalibrationRecord(dataDir, "rx")]).toEqual([2, null]);
  });
});

describe("with the post's reference", () => {
  const READS_LOW_DB = 1.5;
  const SWITCH_PIN = 5;

  async function run(reference: string, source: () => Arrival[], air: Arrival[], board = new SimBoard()) {
    const input = () => (board.level(SWITCH_PIN) ? source() : air);
    const analyser = await sweptAnalyser(() =>
      input().map((one) => ({ ...one, levelDbm: one.levelDbm - READS_LOW_DB })),
    );
    const { path } = writeStation({
      analyser: `${analyser}, paths: [{antenna: yagi, port: air}]`,
      sections: `gpio: {rf_switch: {pins: [${SWITCH_PIN}], ports: {air: [0], ref: [1]}}}
reference: {${reference}, level: -30 dBm, switch_port: ref, frequency_uncertainty: 10 ppb, level_uncertainty: 0.4 dB}`,
    });
    const config = loadStation(path);
    const post = await openPostToCalibrate(config, {
      clock: systemClock,
      log: silentLog,
      dsp: inlineHost,
      openLine: board.openLine,
    });
    const { signal } = new AbortController();
    const unasked = (question: string) => Promise.reject(new Error(`it asked: ${question}`));
    const dialogue = { say() {}, ask: unasked, confirm: unasked };
    const options = { analyser: config.analysers[0]!, manual: false, driftPpm: 0, technician: null };
    try {
      const { measured } = await calibrate({ post, signal, report() {} }, dialogue, options);
      return saveCalibrationRecord(config.station.dataDir, measured).record;
    } finally {
      await post.close();
    }
  }

  const expected = {
    bands: [{ steps: [{ gain_db: 0, offset_db: expect.closeTo(READS_LOW_DB, 0) }] }],
    frequency: { error_ppm: expect.closeTo(0, 0) },
  };

  test("drives a generator, which is never on with the antenna in", async () => {
    const [generator, board] = [createGeneratorEmulator(), new SimBoard()];
    const server = await serveTcp(generator.emulator);
    onTestFinished(() => server.close());
    const onAtSwitching: boolean[] = [];
    board.onChange(() => onAtSwitching.push(generator.on));
    const record = await run(`driver: scpi, host: 127.0.0.1, port: ${server.port}`, generator.arrivals, [], board);
    expect(record).toMatchObject({ standard: "the post's generator", ...expected });
    expect([new Set(onAtSwitching), generator.on]).toEqual([new Set([false]), false]);
  });

  test("reads a fixed source, unless it is there with the antenna in too", async () => {
    const source = [carrier(925e6, -30)];
    expect(await run("driver: fixed, frequency: 925 MHz", () => source, [])).toMatchObject(expected);
    await expect(run("driver: fixed, frequency: 925 MHz", () => source, source)).rejects.toThrow(/Nothing was saved/);
  });
});

test("the plan has one frequency a band, and the harmonics that the analyser and its antenna reach", () => {
  const { links, analysers } = loadStation(writeStation({ analyser: "driver: rtl_sdr, antenna: yagi" }).path);
  const at = (...mhz: number[]) => mhz.map((one) => ({ ...links[0]!, frequencyHz: one * 1e6 }));
  expect(frequenciesToCalibrate(at(931, 917, 410), analysers[0]!, { minHz: 24e6, maxHz: 1766e6 })).toEqual([
    931e6, 820e6,
  ]);
});

test("bands that disagree about the clock are refused", () => {
  const band = (frequencyHz: number, errorPpm: number, uncertaintyPpm: number) => ({
    frequencyHz,
    errorPpm,
    uncertaintyPpm,
    steps: [],
  });
  expect(frequencyOfBands([band(930e6, 21, 5), band(410e6, 20, 3)], 4)).toEqual({ error_ppm: 20, uncertainty_ppm: 5 });
  expect(frequencyOfBands([band(930e6, 40, 1), band(410e6, 20, 1)], 1)).toHaveProperty("missing");
});
