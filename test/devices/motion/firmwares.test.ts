import { describe, expect, it } from "vitest";
import { type K3ngOptions, SimK3ng } from "../../../src/sim/motion/k3ng.js";
import type { Motor } from "../../../src/sim/motion/motor.js";
import { type SatnogsOptions, SimSatnogs } from "../../../src/sim/motion/satnogs.js";
import { FakeClock } from "../../support/fake-clock.js";
import { AZIMUTH, emulatedMechanics, failureOf, HEIGHT, never, POLARISATION } from "../../support/motion/mechanics.js";

const limits = (min: number, max: number) => ({ ...AZIMUTH, min: `${min} deg`, max: `${max} deg` });

/** Every place that the motor is seen at from now on. */
function trackOf(clock: FakeClock, motor: Motor): number[] {
  const places = [motor.position];
  clock.afterStep = () => void places.push(motor.position);
  return places;
}

describe("SatNOGS firmware", () => {
  function head(options: SatnogsOptions, azimuth = limits(100, 200), keys = {}) {
    const clock = new FakeClock();
    const board = new SimSatnogs({ clock, ...options });
    const positioner = { controllers: [{ id: "head", driver: "easycomm", path: "/dev/head", ...keys }], azimuth };
    const built = emulatedMechanics(clock, { positioner, devices: { head: board.emulator } });
    const moves = () => board.rotator.heard.filter((line) => /^(AZ|EL)/.test(line) && !line.startsWith("AZ EL"));
    return { ...built, clock, board, rotator: board.rotator, moves };
  }

  it.each([1, 2, 3, 9])("is sent nothing but the move after %i lost replies", async (lost) => {
    const { clock, rotator, move, moves } = head({ az: 110 });
    const track = trackOf(clock, rotator.az);
    const failure = failureOf(move({ azimuth: 170 }));
    await clock.pass(1400);
    rotator.dropReplies = lost;
    expect(await clock.run(failure)).toEqual(lost < 3 ? null : expect.objectContaining({ code: "timeout" }));
    await clock.pass(30_000);
    expect([Math.min(...track), ...new Set(moves())]).toEqual([110, "AZ170.0 EL0.0"]);
  });

  // The first reply is the stop's, and the next 14 are to VE.
  it.each([0, 2, 14])("is refused with ask_separately, and asked no bare AZ, after %i lost replies", async (lost) => {
    const { clock, rotator, move, moves } = head({ az: 110 }, limits(100, 200), { ask_separately: true });
    rotator.dropReplies = lost;
    await expect(clock.run(move({ azimuth: 170 }))).rejects.toThrow("remove ask_separately");
    expect(moves()).toEqual([]);
  });

  it("with ask_separately finds no bare AZ waiting in its buffer when it has booted", async () => {
    const { clock, move, moves } = head({ az: 110, resetsOnOpen: true }, limits(0, 200), { ask_separately: true });
    await expect(clock.run(move({ azimuth: 170 }))).rejects.toThrow("remove ask_separately");
    expect(moves()).toEqual([]);
  });

  it("with ask_separately still lowers a mast", async () => {
    const clock = new FakeClock();
    const board = new SimSatnogs({ clock, el: 60 });
    const controllers = [{ id: "mast", driver: "easycomm", path: "/dev/mast", ask_separately: true }];
    const height = { ...HEIGHT, channel: "el", channel_range: [0, 90] };
    const { move } = emulatedMechanics(clock, {
      positioner: { controllers, height },
      devices: { mast: board.emulator },
    });
    await clock.run(move({ height: 2 }));
    expect(board.rotator.el.position).toBeLessThan(1);
  });

  it.each([0, 360])("is given the time to home from %i deg, on one opening of its port", async (az) => {
    const { clock, board, move, moves } = head({ az, resetsOnOpen: true });
    expect(await clock.run(move({ azimuth: 140 }))).toEqual({ azimuth: 140 });
    expect([board.boots, ...moves()]).toEqual([1, "AZ140.0 EL0.0"]);
  });

  it("is not reset again while it homes after a restart in mid-move", async () => {
    const { clock, board, rotator, move } = head({ resetsOnOpen: true }, limits(0, 360));
    await clock.run(move({ azimuth: 300 }));
    const failure = failureOf(move({ azimuth: 350 }));
    await clock.pass(1000);
    board.powerCycle();
    expect(await clock.run(failure)).toMatchObject({ code: "timeout" });
    await clock.pass(15_000);
    await clock.run(move({ azimuth: 20 }));
    expect([board.boots, rotator.az.position]).toEqual([2, 20]);
  });

  it("is given up on after boot_time", async () => {
    const { clock, rotator, positioner } = head({}, limits(0, 360), { boot_time: "20 s" });
    rotator.deaf = true;
    await expect(clock.run(positioner.open(never))).rejects.toThrow("check its power, baud and protocol");
    expect(clock.monotonicMs()).toBeCloseTo(20_000, -3.6);
  });
});

describe.each(["gs232", "easycomm"] as const)("K3NG firmware, speaking %s", (driver) => {
  function head(options: Omit<K3ngOptions, "degPerS">, axes: object, keys = {}) {
    const clock = new FakeClock();
    const board = new SimK3ng({ degPerS: 6, clock, ...options });
    const positioner = { controllers: [{ id: "head", driver, path: "/dev/head", ...keys }], ...axes };
    const devices = { head: driver === "gs232" ? board.gs232 : board.easyComm };
    return { ...emulatedMechanics(clock, { positioner, devices }), clock, board, rotator: board.rotator };
  }
  const NORTH = { startDeg: 0, rotationDeg: 360 };
  const SOUTH_STOP = { end_stop: "180 deg", rotation: "450 deg" };

  it.each([
    ["a north stop", { ...NORTH, az: 200 }, [160, 300], {}, 0],
    ["a south stop that is out of the way", { az: 380 }, [10, 150], {}, 360],
    ["the first of two stretches", { az: 200 }, [190, 260], {}, 0],
    ["the second of two stretches", { az: 560 }, [190, 260], {}, 360],
    ["a whole turn with no overlap", { ...NORTH, az: 0 }, [0, 360], {}, 0],
    ["a whole turn, where the overlap is nearer", { startDeg: 0, az: 0 }, [0, 360], {}, 0],
    ["the overlap too", { startDeg: 0, az: 400 }, [0, 450], {}, 0],
    ["a whole turn from a south stop", { az: 380 }, [-180, 180], SOUTH_STOP, 360],
    ["a stop that only the station file gives", { az: 380, savesMemory: true }, [-180, 270], SOUTH_STOP, 360],
    ["a stop that nothing gives, clear of north and south", { az: 380, savesMemory: true }, [10, 150], {}, 360],
  ] as const)("sweeps from limit to limit without a pause, with %s", async (_, options, [min, max], keys, turnsDeg) => {
    const { clock, rotator, move } = head(options, { azimuth: limits(min, max) }, keys);
    const track = trackOf(clock, rotator.az);
    await clock.run(move({ azimuth: min }));
    for (const azimuth of [max, min]) {
      const fromMs = clock.monotonicMs();
      const reached = await clock.run(move({ azimuth }));
      expect(Math.abs(rotator.az.position - turnsDeg - azimuth)).toBeLessThanOrEqual(3.5);
      expect(Math.abs(rotator.az.position - turnsDeg - reached.azimuth!)).toBeLessThan(1);
      expect(clock.monotonicMs() - fromMs).toBeLessThan((1e3 * (max - min)) / 6 + 1500);
    }
    expect(track.filter((raw) => raw - turnsDeg < min || raw - turnsDeg > max)).toEqual([]);
  });

  it.each([
    ["limits that straddle its stops", { az: 560 }, [160, 300], /stops are at 180 and 630 deg.*min and max/],
    ["a whole turn from north, with a south stop", { az: 380 }, [0, 360], /min: -180 deg/],
    ["limits past its rotation", { ...NORTH, az: 20 }, [0, 450], /stops are at 0 and 360 deg/],
    ["an antenna that is a turn away", { az: 560 }, [190, 300], /a whole turn away.*min and max/],
    ["an antenna that is a turn from just short of a limit", { az: 548 }, [190, 300], /a whole turn away/],
    ["a stop that may be south", { az: 560, savesMemory: true }, [160, 300], /give end_stop/],
  ] as const)("refuses %s before any move", async (_, options, [min, max], message) => {
    const { clock, rotator, move, positioner } = head(options, { azimuth: limits(min, max) });
    await expect(clock.run(positioner.open(never))).rejects.toThrow(message);
    await expect(clock.run(move({ azimuth: 290 }))).rejects.toThrow(message);
    expect(rotator.az.history).toEqual([]);
  });

  it("sees that it was turned a whole turn by hand, and that it was turned back", async () => {
    const { clock, rotator, move } = head({ az: 220 }, { azimuth: limits(190, 300) });
    await clock.run(move({ azimuth: 200 }));
    rotator.az.place(560);
    await expect(clock.run(move({ azimuth: 290 }))).rejects.toThrow("a whole turn away");
    rotator.az.place(200);
    await clock.run(move({ azimuth: 290 }));
    expect(rotator.az.position).toBe(287.5);
  });

  it("unwinds from the overlap into a whole turn's limits", async () => {
    const { clock, rotator, move } = head({ startDeg: 0, az: 400 }, { azimuth: limits(0, 360) });
    await clock.run(move({ azimuth: 40 }));
    expect(rotator.az.position).toBe(42.5);
  });

  it("is stopped when a stop that nothing gave sends it the long way round", async () => {
    const { clock, rotator, move } = head({ az: 590, savesMemory: true }, { azimuth: limits(190, 300) });
    await expect(clock.run(move({ azimuth: 290 }))).rejects.toThrow(/ran the wrong way.*end_stop/);
    expect(rotator.az.position).toBeGreaterThan(360 + 190);
  });

  it("holds its azimuth while it turns in elevation, just after a restart", async () => {
    const axes = { azimuth: limits(10, 150), polarisation: POLARISATION };
    const { clock, board, rotator, move } = head({ az: 500, el: 10 }, axes);
    board.powerCycle();
    expect(await clock.run(move({ polarisation: 70 }))).toEqual({ azimuth: 140, polarisation: 70 });
    expect(rotator.az.position).toBe(500);
  });
});
