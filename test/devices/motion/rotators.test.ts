import { describe, expect, it, onTestFinished, vi } from "vitest";
import { systemClock } from "../../../src/base/clock.js";
import { silentLog as log } from "../../../src/base/log.js";
import { positionerSchema } from "../../../src/config/positioner.js";
import { makeSafe } from "../../../src/devices/motion/make-safe.js";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";
import { easyCommEmulator } from "../../../src/sim/motion/easycomm.js";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import { type RotatorOptions, SimRotator } from "../../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import type { Emulator } from "../../../src/sim/wire.js";
import { attachMock } from "../../support/devices/wire.js";
import { FakeClock } from "../../support/fake-clock.js";
import { AZIMUTH, emulatedMechanics, failureOf, never, POLARISATION } from "../../support/motion/mechanics.js";

const SPEAKERS = {
  rotctld: rotctldEmulator,
  gs232: (rotator: SimRotator) => gs232Emulator(rotator, { form: "b" }),
  easycomm: (rotator: SimRotator) => easyCommEmulator(rotator),
};
type Driver = keyof typeof SPEAKERS;
const DRIVERS = Object.keys(SPEAKERS) as Driver[];

function head(
  driver: Driver,
  quirks: Partial<RotatorOptions> = {},
  axes: object = {},
  speak: (rotator: SimRotator) => Emulator = SPEAKERS[driver],
  keys: object = {},
) {
  const clock = new FakeClock();
  const rotator = new SimRotator({ degPerS: 6, clock, ...quirks });
  const controllers = [{ id: "head", driver, ...(driver !== "rotctld" && { path: "/dev/head" }), ...keys }];
  const positioner = { controllers, azimuth: AZIMUTH, polarisation: POLARISATION, ...axes };
  return { clock, rotator, ...emulatedMechanics(clock, { positioner, devices: { head: speak(rotator) } }) };
}

describe("what rotators do in the field", () => {
  it.each([
    ["end in a bare CR", { form: "a", lineEnd: "\r" }],
    ["lack elevation, which must be asked for apart", { form: "b", elevation: "separate" }],
  ] as const)("replies that %s are understood", async (_, dialect) => {
    const { clock, move } = head("gs232", {}, {}, (rotator) => gs232Emulator(rotator, dialect));
    expect(await clock.run(move({ azimuth: 123, polarisation: 10 }))).toEqual({ azimuth: 123, polarisation: 10 });
  });

  it("a rotator with no elevation turns in azimuth, and is refused as a polariser", async () => {
    const speak = (rotator: SimRotator) => gs232Emulator(rotator, { form: "a", elevation: "absent" });
    const alone = head("gs232", {}, { polarisation: undefined }, speak);
    expect(await alone.clock.run(alone.move({ azimuth: 45 }))).toEqual({ azimuth: 45 });
    const both = head("gs232", {}, {}, speak);
    await expect(both.clock.run(both.move({ azimuth: 45 }))).rejects.toThrow("has it an elevation motor?");
  });

  it("an EasyComm controller that answers one bare number at a time is understood, where the station file says so", async () => {
    const speak = (rotator: SimRotator) => easyCommEmulator(rotator, { bare: true });
    const { clock, move } = head("easycomm", {}, {}, speak, { ask_separately: true });
    expect(await clock.run(move({ azimuth: 12.3, polarisation: 45.6 }))).toEqual({ azimuth: 12.3, polarisation: 45.6 });
  });

  it("such a controller confirms a stop in time, though it is the first thing that it is asked", async () => {
    const speak = (rotator: SimRotator) => easyCommEmulator(rotator, { bare: true });
    const { clock, config, surroundings, rotator } = head("easycomm", {}, {}, speak, { ask_separately: true });
    rotator.az.goTo(300);
    expect(await clock.run(makeSafe(config, surroundings))).toContainEqual({ part: "head motors", problem: null });
    expect(rotator.az.powered).toBe(false);
  });

  it.each(DRIVERS)("%s: 370 read back for 10 is an arrival", async (driver) => {
    const { clock, rotator, move } = head(driver, { az: 350, takesShortestWay: true });
    expect((await clock.run(move({ azimuth: 10 }))).azimuth).toBe(10);
    expect(rotator.az.position).toBe(370);
    expect((await clock.run(move({ azimuth: 340 }))).azimuth).toBe(340);
  });

  it.each(DRIVERS)("%s: one bad poll is retried", async (driver) => {
    const { clock, rotator, move } = head(driver);
    const moved = move({ azimuth: 60 });
    await clock.pass(3000);
    rotator.dropReplies = 1;
    expect((await clock.run(moved)).azimuth).toBe(60);
    expect(rotator.dropReplies).toBe(0);
  });

  it.each(DRIVERS)("%s: no arrival, no measurement: a jammed move fails, with its motor stopped", async (driver) => {
    const { clock, rotator, move, positioner } = head(driver);
    await clock.run(positioner.open(never));
    const failure = failureOf(move({ azimuth: 60 }));
    await clock.pass(5000);
    rotator.az.jam();
    const jammedMs = clock.monotonicMs();
    expect(await clock.run(failure)).toMatchObject({
      code: "motion",
      message: expect.stringMatching(/azimuth stalled at 30 deg/),
    });
    expect(clock.monotonicMs() - jammedMs).toBeLessThan(8500);
    expect(rotator.az.powered).toBe(false);
  });

  it.each(DRIVERS)("%s: a move that stops 3 degrees short gives its real position", async (driver) => {
    const { clock, move } = head(driver, { stopsShortDeg: 3 });
    expect(await clock.run(move({ azimuth: 60, polarisation: 45 }))).toEqual({ azimuth: 57, polarisation: 42 });
  });

  it("one that stops further short than its tolerance has not arrived", async () => {
    const { clock, move } = head("gs232", { stopsShortDeg: 3 }, { azimuth: { ...AZIMUTH, tolerance: "1 deg" } });
    await expect(clock.run(move({ azimuth: 60 }))).rejects.toThrow("stalled at 57 deg on its way to 60 deg");
  });

  it.each(DRIVERS)("%s: moves ignored just after boot are sent again", async (driver) => {
    const { clock, move } = head(driver, { bootMs: 5000 });
    expect((await clock.run(move({ azimuth: 30 }))).azimuth).toBe(30);
  });

  it.each(DRIVERS)("%s: a controller that goes deaf mid-move is stopped when it can hear again", async (driver) => {
    const { clock, rotator, move, positioner } = head(driver);
    await clock.run(positioner.open(never));
    const failure = failureOf(move({ azimuth: 350 }));
    await clock.pass(1000);
    rotator.deaf = true;
    expect(await clock.run(failure)).toMatchObject({ code: "timeout" });
    expect(rotator.az.powered).toBe(true);
    rotator.deaf = false;
    await clock.pass(3000);
    expect(rotator.az.powered).toBe(false);
    expect(rotator.az.position).toBeLessThan(100);
  });

  it("closing with a dead controller takes under 3 s", async () => {
    const { clock, rotator, move, mechanics } = head("gs232");
    void failureOf(move({ azimuth: 350 }));
    await clock.pass(1000);
    rotator.deaf = true;
    await clock.run(mechanics.close());
    expect(clock.monotonicMs()).toBeLessThan(4000);
  });

  it("rotctld's refusal names the keys to check", async () => {
    const { clock, move } = head("rotctld", {}, { polarisation: { ...POLARISATION, max: "180 deg" } });
    await expect(clock.run(move({ polarisation: 120 }))).rejects.toThrow(/RPRT -1.*check min, max and channel_range/);
  });
});

describe("what serial ports do in the field", () => {
  function plugged() {
    const rotator = new SimRotator({ degPerS: 100 });
    const port = attachMock(gs232Emulator(rotator, { form: "b" }));
    const controllers = [{ id: "head", driver: "gs232", path: port.path }];
    const config = { positioner: positionerSchema.parse({ controllers, azimuth: AZIMUTH }) };
    const mechanics = createMechanics(config, { clock: systemClock, log, binding: port.binding });
    onTestFinished(() => mechanics.close());
    return { rotator, port, positioner: mechanics.positioner! };
  }

  it("an unplugged port that raises no event is noticed by the next probe, and reopened later", async () => {
    const { port, positioner } = plugged();
    await positioner.open(never);
    port.unplug();
    await expect(positioner.position(never)).rejects.toThrow("no such port; check the cable");
    port.replug();
    expect(await positioner.position(never)).toEqual({ azimuth: 0 });
  });

  it("a move written as the port closes is never sent on reopening", async () => {
    const { rotator, port, positioner } = plugged();
    await positioner.moveTo({ azimuth: 20 }, { signal: never });
    // The dead time before reversing falls between the last poll and the move command.
    const polls = rotator.heard.length;
    const failure = failureOf(positioner.moveTo({ azimuth: 5 }, { signal: never }));
    await vi.waitUntil(() => rotator.heard.length > polls, { interval: 1, timeout: 30_000 });
    port.unplug();
    expect(await failure).toMatchObject({ name: "DeviceError" });
    rotator.heard.length = 0;
    port.replug();
    await positioner.position(never);
    expect(rotator.heard).toContain("S");
    expect(rotator.heard.filter((line) => /^[MW]/.test(line))).toEqual([]);
  });
});

describe("geometry", () => {
  it.each(DRIVERS)("%s: two axes share a controller, and moving one holds the other", async (driver) => {
    const { clock, move } = head(driver, { az: 200, el: 33 });
    expect(await clock.run(move({ polarisation: 70 }))).toEqual({ azimuth: 200, polarisation: 70 });
    expect(await clock.run(move({ azimuth: 190 }))).toEqual({ azimuth: 190, polarisation: 70 });
  });

  it("a whole turn is made, though it ends at the bearing where it began", async () => {
    const { clock, rotator, move } = head("gs232", { bootMs: 5000 });
    expect((await clock.run(move({ azimuth: 360 }))).azimuth).toBe(360);
    await clock.run(move({ azimuth: 0 }));
    expect(rotator.az.position).toBe(0);
  });

  it.each([false, true])("an overlap rotator goes past 360 (reporting only a bearing: %s)", async (reportsBearing) => {
    const azimuth = { ...AZIMUTH, max: "450 deg" };
    const { clock, rotator, positioner } = head("gs232", { az: 340, reportsBearing }, { azimuth });
    const seen: number[] = [];
    await clock.run(positioner.moveTo({ azimuth: 400 }, { signal: never, onPosition: (at) => seen.push(at.azimuth!) }));
    expect([rotator.az.position, seen.at(-1)]).toEqual([400, 400]);
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  });

  it("channel_range maps metres to a channel, either way up", async () => {
    const height = { controller: "head", channel: "el", min: "2 m", max: "6.5 m", channel_range: [90, 0] };
    const { clock, rotator, move } = head("rotctld", {}, { polarisation: undefined, height });
    expect((await clock.run(move({ height: 3.5 }))).height).toBe(3.5);
    expect(rotator.el.position).toBe(60);
  });

  it("backlash is taken out by always finishing upward", async () => {
    const { clock, rotator, move } = head("rotctld", { az: 50 }, { azimuth: { ...AZIMUTH, backlash: "2 deg" } });
    let antenna = 50;
    clock.afterStep = () => {
      antenna = Math.min(Math.max(antenna, rotator.az.position), rotator.az.position + 2);
    };
    for (const azimuth of [80, 30, 29, 31]) {
      expect((await clock.run(move({ azimuth }))).azimuth).toBe(azimuth);
      expect(antenna).toBe(azimuth);
    }
    // At the lower limit there is no room to overshoot, and the play shows in the answer.
    expect((await clock.run(move({ azimuth: 0 }))).azimuth).toBe(2);
    expect(antenna).toBe(2);
  });

  it("an axis found outside its soft limits can be brought back", async () => {
    const { clock, move } = head("rotctld", { az: 200 }, { azimuth: { ...AZIMUTH, min: "20 deg", max: "90 deg" } });
    expect((await clock.run(move({ azimuth: 90 }))).azimuth).toBe(90);
  });

  it("arrival is seen within two polls, and positions come ten times a second", async () => {
    const { clock, positioner } = head("rotctld");
    const lags: number[] = [];
    const onPosition = ({ azimuth = 0 }) => lags.push(Math.min(60, clock.monotonicMs() * 0.006) - azimuth);
    await clock.run(positioner.moveTo({ azimuth: 60 }, { signal: never, onPosition }));
    expect(clock.monotonicMs()).toBeLessThanOrEqual(10_200);
    expect(lags.length).toBeGreaterThanOrEqual(100);
    expect(Math.max(...lags)).toBeLessThan(0.01);
  });

  it("a resting position is read back once it is older than was asked for, and after any move", async () => {
    const { clock, rotator, positioner, move } = head("gs232", { az: 40 });
    const azimuth = async (maxAgeMs?: number) =>
      (await clock.run(positioner.restingPosition!(never, maxAgeMs)))?.azimuth;
    expect(await azimuth(5000)).toBe(40);
    rotator.az.place(0);
    expect([await azimuth(5000), await azimuth()]).toEqual([40, 0]);
    const failure = failureOf(move({ azimuth: 90 }));
    await clock.pass(1090);
    expect(await azimuth(5000)).toBeUndefined();
    await clock.run(Promise.all([positioner.stop(), failure]));
    expect(await azimuth(5000)).toBe(Math.round(rotator.az.position));
  });

  it("park goes to each axis's own place, by default its minimum", async () => {
    const { clock, rotator, positioner } = head("gs232", { el: 40 }, { azimuth: { ...AZIMUTH, park: "180 deg" } });
    await clock.run(positioner.park(never));
    expect(rotator.reading()).toEqual({ az: 180, el: 0 });
  });
});

describe("limits on a rotator", () => {
  it.each([Number.NaN, -0.01, 360.01, Infinity])("a target of %s is refused, never clamped", async (azimuth) => {
    const { rotator, move } = head("rotctld");
    await expect(move({ azimuth })).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(/outside the soft limits/),
    });
    await expect(move({ height: 3 })).rejects.toThrow("this post has no height axis");
    expect(rotator.heard).toEqual([]);
  });

  it.each([
    ["azimuth", "az", 450, 0, /azimuth ran the wrong way/, 90],
    ["azimuth", "az", 450, 60, /azimuth ran past its soft limit/, 100],
    ["polarisation", "el", 0, 0, /polarisation ran the wrong way/, 40],
  ] as const)("a runaway %s motor is stopped", async (name, channel, toward, minDeg, message, bound) => {
    const azimuth = { ...AZIMUTH, min: `${minDeg} deg`, max: "90 deg" };
    const { clock, rotator, move } = head("rotctld", { az: 40, el: 40 }, { azimuth });
    const failure = failureOf(move({ [name]: 80 }));
    await clock.pass(1000);
    rotator[channel].goTo(toward);
    expect(await clock.run(failure)).toMatchObject({ message: expect.stringMatching(message) });
    expect(rotator[channel].powered).toBe(false);
    expect(rotator[channel].position).toBeLessThan(bound);
  });

  it("a flickering sensor does not hide a stall, and one wild reading is no runaway", async () => {
    const { clock, rotator, move } = head("gs232");
    let polls = 0;
    rotator.reading = () => ({ az: 0, el: ++polls === 30 ? 79 : rotator.el.position + (polls % 2) });
    expect((await clock.run(move({ polarisation: 60 }))).polarisation).toBeCloseTo(60.5, -0.1);
    expect(rotator.el.position).toBeGreaterThan(58);
    rotator.el.jam();
    await expect(clock.run(move({ polarisation: 10 }))).rejects.toThrow("did not move");
  });

  it("a move that takes too long is stopped", async () => {
    const { clock, rotator, move } = head("rotctld", {}, { azimuth: { ...AZIMUTH, travel_timeout: "10 s" } });
    await expect(clock.run(move({ azimuth: 300 }))).rejects.toThrow("azimuth still moving after 10 s");
    expect([rotator.az.powered, rotator.az.position]).toEqual([false, 60]);
  });

  it("no duty limit holds up a rotator unless one is set", async () => {
    const { clock, move } = head("rotctld");
    for (let i = 0; i < 12; i++) await clock.run(move({ azimuth: i % 2 ? 0 : 360 }));
    expect(clock.monotonicMs()).toBeLessThan(12 * 61_000);
  });

  it("a duty limit stops the motor, and lets it run again when it has cooled", async () => {
    const azimuth = { ...AZIMUTH, duty: { run: "20 s", per: "1 min" } };
    const { clock, rotator, move } = head("rotctld", {}, { azimuth });
    await expect(clock.run(move({ azimuth: 200 }))).rejects.toThrow("the azimuth motor must cool");
    await expect(clock.run(move({ azimuth: 200 }))).rejects.toMatchObject({ code: "interlock" });
    expect(rotator.az.position).toBeLessThanOrEqual(120);
    await clock.pass(60_000);
    expect((await clock.run(move({ azimuth: 200 }))).azimuth).toBe(200);
  });
});
