import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { loadStation } from "../../src/config/load.js";
import { lockHardware } from "../../src/devices/hardware-lock.js";
import { type Diagnosis, type ExamineOptions, examine } from "../../src/doctor/examine.js";
import { diskFinding } from "../../src/doctor/host.js";
import { inlineHost } from "../../src/dsp/host.js";
import { measureDspLoad } from "../../src/sim/dsp-load.js";
import { SimBoard } from "../../src/sim/motion/gpio-board.js";
import { startRotctldEmulator } from "../../src/sim/motion/rotctld.js";
import { carrier, startDongle, writeStation } from "../support/dongle-station.js";
import { freePort, startMosquitto } from "../support/mosquitto.js";
import { stlmon } from "../support/stlmon.js";

const CALIBRATED =
  "calibration: {full_scale: -13 dBm, level_uncertainty: 1 dB, frequency_uncertainty: 1 ppm, date: 2026-06-01}";
const dongleAt = (port: number, more = CALIBRATED) =>
  `driver: rtl_tcp, host: 127.0.0.1, port: ${port}, antenna: yagi, ${more}`;

const check = (path: string, options: Partial<ExamineOptions> = {}) =>
  examine(path, {
    clock: { ...systemClock, now: () => new Date("2026-07-01T00:00:00Z") },
    log: silentLog,
    dsp: inlineHost,
    signal: new AbortController().signal,
    syncProbe: async () => true,
    board: { temperatureC: 40, undervoltage: false },
    loadOf: () => ({ measuring: 0.3, watching: 0.1, links: 1 }),
    ...options,
  });

const lines = ({ findings }: Diagnosis) =>
  findings.map(({ status, subject, message, fix }) => `${status} ${subject}: ${message} > ${fix}`);
const has = (...patterns: RegExp[]) =>
  expect.arrayContaining(patterns.map((pattern) => expect.stringMatching(pattern)));
const decides = ({ links }: Diagnosis) =>
  Object.fromEntries(Object.entries(links[0]?.checks ?? {}).map(([name, one]) => [name, one.decides]));

async function broker(config?: string) {
  const mosquitto = await startMosquitto({ config });
  onTestFinished(() => mosquitto.close());
  return mosquitto;
}

/** A post whose hardware another process holds: only what needs no device is checked. */
function heldStation(parts: Partial<Parameters<typeof writeStation>[0]>, edit = (text: string) => text) {
  const station = writeStation({ analyser: dongleAt(1), ...parts });
  writeFileSync(station.path, edit(readFileSync(station.path, "utf8")));
  onTestFinished(lockHardware(station.dataDir).release);
  return station;
}

test("a sound post is ready, and says what it can decide", async () => {
  const dongle = await startDongle(() => [carrier(931.25e6, -20)]);
  const rotator = await startRotctldEmulator({ degPerS: 90 });
  onTestFinished(() => rotator.close());
  const { path } = writeStation({
    analyser: dongleAt(dongle.port),
    link: "antenna_size: 2 m",
    sections: `mqtt: {url: "${(await broker()).url}"}
positioner:
  controllers: [{id: mast, driver: rotctld, port: ${rotator.port}}]
  height: {controller: mast, channel: el, min: 2 m, max: 6 m, channel_range: [0, 90], park: 4 m}`,
  });
  const diagnosis = await check(path);
  expect(lines(diagnosis)).toEqual(
    has(
      /^ok processor: with rx, measuring takes 30 % of a core, and watching 1 link 10 %/,
      /^ok broker/,
      /^ok controller mast: answers: height 2.00 m/,
      /^ok analyser rx: .*R820T/,
      /^ok calibration rx: .*2027-06-01/,
      /^ok link north: 300 m away.* 25 m/,
      /^ok link north: .* at -(19|20|21)\.\d dBm/,
    ),
  );
  expect([diagnosis.ready, rotator.position()]).toEqual([true, { az: 0, el: 0 }]);
  expect(decides(diagnosis)).toEqual({
    class_of_emission: "yes",
    method_of_operation: "yes",
    eirp: "yes",
    spurious: "yes",
    harmonics: "no",
    frequency: "yes",
    bandwidth_6db: "yes",
    bandwidth_26db: "yes",
    receiver_radiation: "no",
  });
});

describe("the processor", () => {
  async function findingWith(loadOf: ExamineOptions["loadOf"], sections = "") {
    const { path } = writeStation({ analyser: dongleAt((await startDongle(() => [])).port), sections });
    return (await check(path, { loadOf })).findings.find(({ subject }) => subject === "processor");
  }

  test("is timed on the receiver's own stream", async () => {
    expect((await findingWith(measureDspLoad))?.message).toMatch(/takes [1-9]\d* % .* watching 1 link [1-9]\d* %/);
  });

  test("draws a warning if either job would not keep up, unless that is a watch that is off", async () => {
    const slowWatch = () => ({ measuring: 0.5, watching: 1.25, links: 3 });
    expect(await findingWith(slowWatch)).toMatchObject({
      status: "warning",
      message: expect.stringMatching(/3 links 125 %/),
    });
    expect(await findingWith(slowWatch, "watch: {enabled: false}")).toMatchObject({ status: "ok" });
    expect(await findingWith(() => ({ measuring: 0.9, watching: 0.1, links: 1 }))).toMatchObject({ status: "warning" });
  });
});

test("moves no lost mast, even in high wind", async () => {
  const board = new SimBoard();
  const [UP, DOWN, WIND] = [5, 6, 20];
  board.feed({ bcm: WIND, activeLow: false }, () => true);
  let driven = false;
  board.onChange(() => {
    driven ||= Boolean(board.level(UP) || board.level(DOWN));
  });
  const { path } = writeStation({
    analyser: dongleAt((await startDongle(() => [])).port),
    sections: `gpio: {high_wind: ${WIND}}
positioner:
  controllers: [{id: winch, driver: relays, up: ${UP}, down: ${DOWN}, low_limit: 7, high_limit: 8, up_time: 20 s}]
  height: {controller: winch, min: 2 m, max: 6 m}`,
  });
  const diagnosis = await check(path, { openLine: board.openLine });
  expect(lines(diagnosis)).toEqual(
    has(/^warning gpio: motion is barred: high wind/, /^ok controller winch: .*will home/, /link north: not heard/),
  );
  expect([driven, board.level(DOWN)]).toEqual([false, false]);
});

test("names every fault of a broken post, each with a fix", async () => {
  const { path, dataDir } = writeStation({
    analyser: dongleAt(await freePort(), ""),
    link: "antenna_size: 8 m, bearing: 200 deg",
    sections: `mqtt: {url: "${(await broker("allow_anonymous false")).url}", username: hill, password: s3cret}
positioner:
  controllers: [{id: head, driver: gs232, path: /nowhere/tty}]
  azimuth: {controller: head, channel: az, min: 0 deg, max: 90 deg}`,
  });
  mkdirSync(dataDir);
  writeFileSync(join(dataDir, "stlmon.db"), "not a database, and long enough to have a header ".repeat(20));
  const diagnosis = await check(path, {
    syncProbe: async () => false,
    board: { temperatureC: 85, undervoltage: true },
  });
  expect(lines(diagnosis)).toEqual(
    has(
      /^fault database: is damaged/,
      /^warning clock: 2026-07-01 12:00:00 .*timedatectl/,
      /^fault power/,
      /^warning temperature/,
      /^fault broker: .*authorized.* > check mqtt.username/,
      /^fault controller head: .*no such port/,
      /^fault analyser rx: .*nothing is listening/,
      /^warning calibration rx: there is none > stlmon calibrate/,
      /^fault link north: .*far field begins at 398 m/,
      /^warning link north: its bearing of 200 deg is outside/,
    ),
  );
  expect(diagnosis.findings.filter(({ status, fix }) => ["fault", "warning"].includes(status) && !fix)).toEqual([]);
  expect([diagnosis.ready, new Set(Object.values(decides(diagnosis)))]).toEqual([false, new Set(["no"])]);
  expect(JSON.stringify(diagnosis)).not.toContain("s3cret");
});

test("an overloaded receiver is a fault", async () => {
  const { path } = writeStation({ analyser: dongleAt((await startDongle(() => [carrier(931.25e6, -5)])).port) });
  expect(lines(await check(path))).toEqual(has(/^fault link north: overloads rx on yagi > fit an attenuator/));
});

describe("while the service holds the hardware", () => {
  test("leaves the devices and its broker session alone, and checks the rest", async () => {
    const mosquitto = await broker();
    const diagnosis = await check(heldStation({ sections: `mqtt: {url: "${mosquitto.url}"}` }).path);
    expect(lines(diagnosis)).toEqual(
      has(/^unchecked devices: in use by .*systemctl stop/, /^unchecked broker: .*answers/, /^ok calibration/),
    );
    expect(mosquitto.log()).not.toContain("doctor");
    expect([diagnosis.ready, decides(diagnosis).frequency]).toEqual([true, "yes"]);
  });

  test.each<[string, [string, string], Record<string, string>, RegExp?]>([
    ["no calibration", [CALIBRATED, ""], { eirp: "no", frequency: "no", spurious: "partly", bandwidth_6db: "yes" }],
    [
      "a long-expired calibration",
      ["2026-06-01", "2023-06-01"],
      { eirp: "no", frequency: "no" },
      /^fault calibration rx: .*too long ago/,
    ],
    ["a loose clock", ["1 ppm", "20 ppm"], { frequency: "partly", eirp: "partly" }],
    [
      "a swept analyser",
      [dongleAt(1), "driver: tinysa, path: /dev/x, antenna: yagi"],
      { class_of_emission: "no", spurious: "no", bandwidth_26db: "partly" },
    ],
    ["a link outside RFS 37", ["931.25 MHz", "845 MHz"], { spurious: "no", frequency: "no", eirp: "partly" }],
    [
      "a link outside the antenna's range",
      ["931.25 MHz", "410 MHz"],
      { eirp: "no" },
      /^fault link north: nothing reaches 410 MHz: .*800 MHz to 1000 MHz/,
    ],
    ["a weak signal", ["cable_loss: 10 dB", "cable_loss: 55 dB"], { spurious: "partly", bandwidth_26db: "yes" }],
    [
      "a dangerous level",
      ["300 m", "10 m"],
      { spurious: "yes" },
      /^warning link north: .*harm it > fit a 30 dB attenuator/,
    ],
    ["an antenna for two harmonics", ["1 GHz", "3 GHz"], { harmonics: "partly" }],
    [
      "a nearby receiver that the antenna cannot turn to",
      ["300 m,", "300 m, receiver: {oscillator: 920 MHz, distance: 10 m}"],
      { receiver_radiation: "partly" },
    ],
  ])("predicts for %s", async (_, [from, to], prediction, finding = /station file/) => {
    const diagnosis = await check(heldStation({}, (text) => text.replace(from, to)).path);
    expect(decides(diagnosis)).toMatchObject(prediction);
    expect(lines(diagnosis)).toEqual(has(finding));
  });
});

test("grades the disk against the storage settings", () => {
  const { storage } = loadStation(writeStation({ analyser: dongleAt(1) }).path);
  expect([1e8, 1e9, 1e10, null].map((free) => diskFinding(free, storage).status)).toEqual([
    "fault",
    "warning",
    "ok",
    "unchecked",
  ]);
});

test("the command exits 2 for a bad file with JSON all the same, and 3 for a fault", async () => {
  const bad = await stlmon([
    "doctor",
    "--config",
    writeStation({ analyser: "driver: rtl_sdr, antena: yagi" }).path,
    "--json",
  ]);
  expect([bad.status, lines(JSON.parse(bad.stdout))]).toEqual([
    2,
    has(/^fault station file: line 3: .*did you mean "antenna"/),
  ]);
  const dead = await stlmon(["doctor", "--config", writeStation({ analyser: dongleAt(await freePort()) }).path]);
  expect(dead).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/FAULT +analyser rx .*\n +Fix: /),
    stderr: "",
  });
});
