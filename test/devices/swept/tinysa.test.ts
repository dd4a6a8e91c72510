import { afterEach, expect, test } from "vitest";
import { type Clock, systemClock } from "../../../src/base/clock.js";
import { silentLog } from "../../../src/base/log.js";
import { createSweptAnalyser } from "../../../src/devices/swept/create.js";
import type { SweepRequest } from "../../../src/devices/swept-analyser.js";
import { createTinySaEmulator } from "../../../src/sim/swept/tinysa.js";
import { attachMock } from "../../support/devices/wire.js";
import { hastyClock } from "../../support/fake-clock.js";
import { arrival, CARRIER_HZ, never } from "../../support/measure/swept-post.js";

const REQUEST: SweepRequest = {
  startHz: CARRIER_HZ - 50e3,
  stopHz: CARRIER_HZ + 50e3,
  rbwHz: 10e3,
  points: 41,
  attenuationDb: 10,
};

let close = async () => {};
afterEach(() => close());

function start({
  speedUp = Number.POSITIVE_INFINITY,
  clock = systemClock,
  arrivals = [arrival(CARRIER_HZ, -40)],
} = {}) {
  const device = createTinySaEmulator({ feed: () => arrivals, speedUp });
  const port = attachMock(device.emulator, 3);
  const analyser = createSweptAnalyser(
    { id: "sa", driver: "tinysa", path: port.path },
    { clock, log: silentLog, binding: port.binding },
  );
  close = () => analyser.close();
  const highestDbm = async (change: Partial<SweepRequest> = {}) =>
    Math.max(...(await analyser.sweep({ ...REQUEST, ...change }, never)).levelsDbm);
  return { device, port, analyser, highestDbm };
}

test.each(["lost byte", "touch", "stall"] as const)(
  "a scan spoilt by a %s is dropped, and taken again in step",
  async (fault) => {
    const { device, highestDbm } = start();
    device.faults.push(fault);
    expect(await highestDbm()).toBe(-40);
    expect(device.commands.filter((line) => line.startsWith("scanraw"))).toHaveLength(2);
  },
);

test("one that goes mute after many scans is a fault that says what to do, and works when it is back", async () => {
  const { device, highestDbm } = start({ clock: hastyClock(4) });
  for (let scan = 0; scan < 30; scan++) await highestDbm();
  device.faults.push("mute");
  await expect(highestDbm()).rejects.toMatchObject({ code: "timeout", detail: expect.stringMatching(/power switch/) });
  device.mute = false;
  expect(await highestDbm()).toBe(-40);
});

test.each([
  ["one that repeats for ever", "abort on\rscanraw 100000000 101000000 450 2"],
  ["one that cannot be interrupted", "scanraw 100000000 101000000 2000 0"],
])("an old scan still streaming at open never enters a sweep: %s", async (_, command) => {
  const { device, highestDbm } = start({ speedUp: 1 });
  device.leftRunning = command;
  expect(await highestDbm()).toBe(-40);
});

test("a healthy narrow sweep of over a minute is waited for", async () => {
  // Deadlines of over 10 s pass 15 times as fast, as the sweep does.
  const sleep: Clock["sleep"] = (ms, signal) => systemClock.sleep(ms > 10_000 ? ms / 15 : ms, signal);
  const { analyser } = start({ speedUp: 15, clock: { ...systemClock, sleep } });
  const sweep = await analyser.sweep({ ...REQUEST, stopHz: CARRIER_HZ + 280e3, rbwHz: 200, points: 11 }, never);
  // 330 readings of 18.8 ms in each of 11 points, with no byte sent until the end.
  expect(sweep.durationS).toBeGreaterThan(60);
  expect(Math.max(...sweep.levelsDbm)).toBeGreaterThan(-42);
});

test("an unplugged one is noticed at the next call, and set up afresh when it is back", async () => {
  const { device, port, analyser, highestDbm } = start();
  await highestDbm();
  port.unplug();
  await expect(analyser.open(never)).rejects.toMatchObject({ code: "unreachable" });
  port.replug();
  Object.assign(device.settings, { ultra: false, extGainDb: 12, zeroDb: 150 });
  expect(await highestDbm()).toBe(-40);
});

test("an image shows unless the lower of two readings is kept", async () => {
  const { highestDbm } = start({ arrivals: [arrival(CARRIER_HZ + 2 * 977.4e6, -40)] });
  expect(await highestDbm()).toBe(-40);
  expect(await highestDbm({ rejectImages: true })).toBeLessThan(-80);
});

test("no command is longer than its line, writes its flash or makes it transmit", async () => {
  const { device, highestDbm } = start();
  await highestDbm({ startHz: 5.9e9, stopHz: 5.999e9, points: 10_000, rbwHz: 850e3 });
  expect(device.commands.at(-1)).toMatch(/^scanraw 5900000000 \d{10} 10000 0$/);
  expect(device.commands.join()).not.toMatch(/save|(freq_corr|leveloffset|deviceid) |mode.{0,5} output/);
});

test.each([
  ["tinySA_v1.4-175-g1419a93", /tinySA Basic/],
  ["1.2.27", /not a tinySA/],
])("another instrument on the port is named: %s", async (version, message) => {
  const { device, analyser } = start();
  device.version = version;
  await expect(analyser.open(never)).rejects.toThrow(message);
});

test("a ZS407 reaches further", async () => {
  const { device, analyser } = start();
  device.version = "tinySA4_v1.4-199\r\nHW Version:V0.5.4 max2871";
  expect(await analyser.open(never)).toMatchObject({ model: "tinySA Ultra+ ZS407", maxHz: 7.3e9 });
});
