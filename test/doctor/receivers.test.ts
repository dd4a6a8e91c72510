import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { loadStation } from "../../src/config/load.js";
import { type ExamineOptions, examine } from "../../src/doctor/examine.js";
import type { LoadMeter } from "../../src/doctor/processor.js";
import { inlineHost } from "../../src/dsp/host.js";
import { openPost } from "../../src/post/open-post.js";
import { measureDspLoad } from "../../src/sim/dsp-load.js";
import { SimBoard } from "../../src/sim/motion/gpio-board.js";
import { createGeneratorEmulator } from "../../src/sim/swept/generator.js";
import { createScpiAnalyserEmulator } from "../../src/sim/swept/scpi-analyser.js";
import { createTinySaEmulator } from "../../src/sim/swept/tinysa.js";
import { type Emulator, serveTcp } from "../../src/sim/wire.js";
import { saveCalibrationRecord } from "../../src/store/calibration-records.js";
import { installSdrProgram, type ProgramState } from "../support/devices/sdr-programs.js";
import { attachMock } from "../support/devices/wire.js";
import { carrier, startDongle, writeStation } from "../support/dongle-station.js";
import { stlmon } from "../support/stlmon.js";

const STATED = "calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_uncertainty: 1 ppm}";
const ON_AIR = { feed: () => [carrier(931.25e6, -40)], speedUp: Number.POSITIVE_INFINITY };

/** The findings that are not ok, a line each. */
async function troubles({ path }: { path: string }, options: Partial<ExamineOptions> = {}): Promise<string> {
  const { findings } = await examine(path, {
    clock: systemClock,
    log: silentLog,
    dsp: inlineHost,
    signal: new AbortController().signal,
    syncProbe: async () => true,
    board: { temperatureC: 40, undervoltage: false },
    loadOf: () => null,
    ...options,
  });
  return findings
    .filter(({ status }) => status !== "ok")
    .map(({ status, subject, message, fix }) => `${status} ${subject}: ${message} > ${fix}`)
    .join("\n");
}

async function served(emulator: Emulator): Promise<string> {
  const server = await serveTcp(emulator);
  onTestFinished(() => server.close());
  return `driver: scpi, host: 127.0.0.1, port: ${server.port}`;
}

test("a tinySA in zero span", async () => {
  const device = createTinySaEmulator(ON_AIR);
  device.settings.screenHz = [1e8, 1e8];
  const { path, binding } = attachMock(device.emulator, 3);
  const station = writeStation({ analyser: `driver: tinysa, path: ${path}, antenna: yagi` });
  expect(await troubles(station, { binding })).toMatch(/^warning analyser rx: .*zero span.* > set a start and a stop/m);
});

test("a level offset on a SCPI analyser", async () => {
  const device = createScpiAnalyserEmulator("rigol", ON_AIR);
  device.left.levelOffsetDb = 20;
  const station = writeStation({ analyser: `${await served(device.emulator)}, antenna: yagi` });
  expect(await troubles(station)).toMatch(/^warning analyser rx: a level offset of 20 dB.* > .*cable_loss/m);
});

test.each(["SSA3032X", "SSA3032X Plus"])("a frequency offset on an %s", async (model) => {
  const device = createScpiAnalyserEmulator("siglent", ON_AIR);
  device.identity = `Siglent Technologies,${model},SIMULATED,1`;
  device.left.frequencyOffsetHz = 50e3;
  const found = await troubles(writeStation({ analyser: `${await served(device.emulator)}, antenna: yagi` }));
  expect(found).toMatch(/^warning analyser rx: a frequency offset of 50000 Hz.* > .*frequency_error/m);
  expect(/^unchecked analyser rx: .*frequency offset.* > /m.test(found)).toBe(model === "SSA3032X");
});

test("the run that clears an offset says so, as a calibration may have leant on it", async () => {
  const device = createScpiAnalyserEmulator("rigol", { ...ON_AIR, feed: () => [] });
  device.left.levelOffsetDb = 20;
  const { path } = writeStation({
    analyser: `${await served(device.emulator)}, antenna: yagi`,
    link: "hold_time: 1 s",
  });
  const { notes } = JSON.parse((await stlmon(["once", "--config", path, "--link", "north", "--json"])).stdout);
  expect(notes).toContainEqual(expect.stringMatching(/level offset of 20 dB.*calibrate again/));
}, 120_000);

test("a HackRF's decimation is timed, and draws a warning if it crowds the main thread", async () => {
  const { program, set } = installSdrProgram("hackrf_transfer");
  set({ arrivals: [] });
  const station = writeStation({ analyser: `driver: hackrf, program: "${program}", antenna: yagi` });
  let timed = 0;
  const loadOf: LoadMeter = (...given) => {
    const load = measureDspLoad(...given);
    timed = load?.decimating ?? 0;
    return { measuring: 0.1, watching: 0.1, links: 1, decimating: 0.6 };
  };
  expect(await troubles(station, { loadOf })).toMatch(/^warning processor: .*decimating 60 %/m);
  expect(timed).toBeGreaterThan(0.001);
}, 120_000);

test("a generator whose modulation stays on", async () => {
  const generator = createGeneratorEmulator("dsg830");
  generator.left.modulated = true;
  generator.ignored = [":MOD:STAT"];
  const analyser = await served(createScpiAnalyserEmulator("siglent", { ...ON_AIR, feed: () => [] }).emulator);
  const station = writeStation({
    analyser: `${analyser}, paths: [{antenna: yagi, port: air}]`,
    sections: `gpio: {rf_switch: {pins: [17], ports: {air: [0], ref: [1]}}}
reference: {${await served(generator.emulator)}, level: -30 dBm, switch_port: ref, frequency_uncertainty: 0.1 ppm}`,
  });
  expect(await troubles(station, { openLine: new SimBoard().openLine })).toMatch(
    /^fault reference: .*modulation.*front panel/m,
  );
});

test("a second analyser that hears no known signal", async () => {
  const deaf = await served(createScpiAnalyserEmulator("siglent", { ...ON_AIR, feed: () => [] }).emulator);
  const live = await served(createScpiAnalyserEmulator("siglent", ON_AIR).emulator);
  const station = writeStation({ analyser: `${live}, antenna: yagi}, {id: second, ${deaf}, antenna: yagi` });
  writeFileSync(station.path, readFileSync(station.path, "utf8").replace("to: 1 GHz", "to: 2 GHz"));
  expect(await troubles(station)).toMatch(/^warning analyser second: .*hears neither.* > .*cable/m);
});

const TWINS = [{ serial: "00000001" }, { serial: "00000001" }];
const V4 = [{ serial: "00000001", name: "RTLSDRBlog, Blog V4" }];

test.each<[string, "rtl_sdr" | "hackrf", Partial<ProgramState>, string, RegExp]>([
  ["a V4 on an old library", "rtl_sdr", { dongles: V4 }, "", /^fault analyser rx: .*V4.* > install librtlsdr 2/m],
  ["twins", "rtl_sdr", { dongles: TWINS }, "device: 00000001", /^fault analyser rx: .*2 dongles.* > .*rtl_eeprom/m],
  ["the first of two dongles", "rtl_sdr", { dongles: TWINS }, "", /^warning analyser rx: .*its place.* > .*`device`/m],
  ["a HackRF that does not open", "hackrf", { absent: true }, "", /^fault analyser rx: .*permission.* > .*plugdev/m],
  ["a HackRF that loses samples", "hackrf", { overrunAtS: 0 }, "", /^fault analyser rx: .*lost samples.* > .*USB/m],
])("%s", async (_, driver, state, keys, finding) => {
  // The stand-in's folder has a semicolon in its name, which would pass for the start of the fix.
  const { program, set } = installSdrProgram(driver === "hackrf" ? "hackrf_transfer" : "rtl_sdr");
  vi.stubEnv("PATH", `${dirname(program)}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  set({ arrivals: ON_AIR.feed(), ...state });
  expect(await troubles(writeStation({ analyser: `driver: ${driver}, antenna: yagi, ${keys}` }))).toMatch(finding);
});

async function behindServer(tuner: number, gains: number) {
  const dongle = await startDongle(() => []);
  dongle.faults.greetsAs = { tuner, gains };
  const analyser = `driver: rtl_tcp, host: 127.0.0.1, port: ${dongle.port}, antenna: yagi, ${STATED}`;
  return writeStation({ analyser, link: "hold_time: 1 s" });
}

test("rsp_tcp", async () => {
  expect(await troubles(await behindServer(5, 28))).toMatch(/^fault analyser rx: .*SDRplay.* > use librtlsdr's own/m);
});

test("an R828D behind rtl_tcp that has never heard a link may be a deaf V4, so no link is called off air", async () => {
  const station = await behindServer(6, 29);
  expect(await troubles(station)).toMatch(/^unchecked analyser rx: .*V4.* > .*Detected/m);
  const result = JSON.parse((await stlmon(["once", "--config", station.path, "--link", "north", "--json"])).stdout);
  expect(result).toMatchObject({ on_air: null, checks: { eirp: { reason: expect.stringContaining("V4") } } });
}, 120_000);

test("a record of another dongle, which a run does not use either", async () => {
  const { program, set } = installSdrProgram("rtl_sdr");
  set({ arrivals: ON_AIR.feed(), dongles: [{ serial: "00000102" }] });
  const station = writeStation({ analyser: `driver: rtl_sdr, program: "${program}", antenna: yagi` });
  saveCalibrationRecord(station.dataDir, {
    analyser: "rx",
    driver: "rtl_sdr",
    model: "RTL-SDR (R820T)",
    unit: { serial: "00000101" },
    date: new Date().toISOString(),
    valid_for_s: 1e7,
    standard: "generator",
    technician: null,
    bands: [{ frequency_hz: 931e6, steps: [{ gain_db: 0, offset_db: -10, uncertainty_db: 1 }] }],
    frequency: { error_ppm: 0, uncertainty_ppm: 1 },
  });
  expect(await troubles(station)).toMatch(
    /^fault calibration rx: .*serial 00000101, now 00000102.* > stlmon calibrate/m,
  );

  const config = loadStation(station.path);
  const post = await openPost(config, { clock: systemClock, log: silentLog, dsp: inlineHost });
  onTestFinished(() => post.close());
  await post.instruments.get("rx")?.open(new AbortController().signal);
  expect(post.calibration(config.analysers[0]!).level(931e6, 0)).toMatchObject({ missing: "inconclusive" });
});

test("a HackRF measures a link through its decimation, though it loses samples in one hold", async () => {
  const { program, set } = installSdrProgram("hackrf_transfer");
  set({ arrivals: [carrier(931.25e6 + 1500, -40)], overrunAtS: 0.9, overrunsOnce: true });
  const analyser = `driver: hackrf, program: "${program}", antenna: yagi, ${STATED}`;
  const { path } = writeStation({ analyser, link: "hold_time: 1 s" });
  const { checks, fault } = JSON.parse((await stlmon(["once", "--config", path, "--link", "north", "--json"])).stdout);
  expect([existsSync(`${program}.overran`), fault]).toEqual([true, null]);
  // Free space takes 81.4 dB over 300 m, and the antenna's gain makes up for its cable.
  expect(Math.abs(checks.eirp.value - 41.4)).toBeLessThan(0.3);
  expect(Math.abs(checks.frequency.value - 1500)).toBeLessThan(10);
}, 240_000);
