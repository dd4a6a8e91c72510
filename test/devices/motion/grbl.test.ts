import { describe, expect, it } from "vitest";
import { type GrblOptions, SimGrbl } from "../../../src/sim/motion/grbl.js";
import { FakeClock } from "../../support/fake-clock.js";
import { emulatedMechanics, failureOf, HEIGHT, never, POLARISATION } from "../../support/motion/mechanics.js";

function mast(quirks: Partial<GrblOptions> = {}, channelRange = [-5, -105]) {
  const clock = new FakeClock();
  const grbl = new SimGrbl({ clock, homePerS: 10, at: -60, ...quirks });
  const positioner = {
    controllers: [{ id: "mast", driver: "grbl", path: "/dev/mast", feed: 600 }],
    height: { ...HEIGHT, channel: "z", channel_range: channelRange },
    polarisation: { ...POLARISATION, controller: "mast", channel: "x", channel_range: [-2, -92] },
  };
  return {
    clock,
    grbl,
    ...emulatedMechanics(clock, { positioner, gpio: { high_wind: 16 }, devices: { mast: grbl.emulator } }),
  };
}

describe("GRBL", () => {
  it.each([
    ["machine positions", {}],
    ["work positions", { workOffset: -17 }],
    ["a reboot when its port opens", { bootMs: 2000 }],
  ])("homes, then moves two axes together, with %s", async (_, quirks) => {
    const { clock, grbl, move } = mast(quirks);
    expect(await clock.run(move({ height: 4, polarisation: 30 }))).toEqual({ height: 4, polarisation: 30 });
    expect([grbl.motors.z.position, grbl.motors.x.position]).toEqual([-55, -32]);
    expect(grbl.heard).toEqual(["$$", "$I", "$H", "$J=G21 G90 G53 X-32.000 Z-55.000 F600"]);
  });

  it.each([
    ["a restart", (grbl: SimGrbl) => grbl.powerCycle(), /GRBL restarted/],
    ["a hard limit", (grbl: SimGrbl) => grbl.hitHardLimit(), /hard limit switch was hit/],
  ])("%s ends the move, and homing comes before the next", async (_, upset, message) => {
    const { clock, grbl, move } = mast();
    await clock.run(move({ height: 5 }));
    const failure = failureOf(move({ height: 2 }));
    await clock.pass(2000);
    upset(grbl);
    expect(await clock.run(failure)).toMatchObject({ code: "motion", message: expect.stringMatching(message) });
    await clock.run(move({ height: 3 }));
    expect([grbl.motors.z.position, grbl.jogsWhileLost]).toEqual([-30, 0]);
  });

  it("a restart at rest is noticed, and costs no run", async () => {
    const { clock, grbl, move } = mast();
    await clock.run(move({ height: 5 }));
    grbl.powerCycle();
    await clock.run(move({ height: 3 }));
    expect([grbl.motors.z.position, grbl.jogsWhileLost]).toEqual([-30, 0]);
  });

  it("an aborted jog keeps the position", async () => {
    const { clock, grbl, move, positioner } = mast();
    await clock.run(move({ height: 5 }));
    void failureOf(move({ height: 2 }));
    await clock.pass(2000);
    await clock.run(positioner.stop());
    expect((await clock.run(positioner.position(never))).height).toBeCloseTo(4.2);
    expect(grbl.heard.filter((line) => line === "$H")).toHaveLength(1);
  });

  it("homing, which ignores a feed hold, is stopped by a reset", async () => {
    const { clock, grbl, positioner } = mast();
    void failureOf(positioner.position(never));
    await clock.pass(2000);
    expect(grbl.motors.z.powered).toBe(true);
    await clock.run(positioner.stop());
    expect(grbl.motors.z.powered).toBe(false);
  });

  it("one lost status report is retried", async () => {
    const { clock, grbl, move } = mast();
    grbl.dropReplies = 1;
    expect((await clock.run(move({ height: 3 }))).height).toBe(3);
  });

  it.each([
    [{ settings: { 22: 0 } }, [-5, -105], /set \$22=1/],
    [{ settings: { 13: 1 } }, [-5, -105], /set \$13=0/],
    [{}, [-195, -5], /homing would raise the mast.*set \$23=4/],
    [{ settings: { 23: 7 } }, [-5, -195], /homing would raise the mast.*set \$23=3/],
    [{ settings: { 23: 4 } }, [5, 195], /channel_range \[5, 195\] is outside the travel of GRBL's Z, -200 to 0/],
    [{ settings: { 132: 100 } }, [-5, -105], /channel_range .* -100 to 0 once homed.*\$132/],
    [{ settings: { 23: 4 }, build: "Z" }, [-195, -5], /channel_range .* 0 to 200 once homed/],
  ])("%j with a mast on %j is refused before anything moves, even by a stow", async (quirks, range, advice) => {
    const { clock, grbl, move, positioner, inputs } = mast(quirks, range);
    await expect(clock.run(move({ height: 3 }))).rejects.toThrow(advice);
    await expect(clock.run(positioner.position(never))).rejects.toThrow(advice);
    inputs.highWind = true;
    await clock.pass(70_000);
    expect(Object.values(grbl.motors).flatMap(({ history }) => history)).toEqual([]);
  });

  it.each([
    [{ settings: { 23: 4 } }, [-195, -5], -147.5],
    [{ settings: { 23: 4 }, build: "Z" }, [4, 194], -147.5],
    [{ build: "H", switches: "xz" }, [-5, -105], -30],
    [{ cycles: ["z", "x"], switches: "xz" }, [-5, -105], -30],
  ])("%j with a mast on %j homes downward", async (quirks, range, end) => {
    const { clock, grbl, move } = mast(quirks, range);
    await clock.run(move({ height: 3 }));
    expect(grbl.motors.z.history[0]?.direction).toBe(Math.sign(range[0]! - range[1]!));
    expect(grbl.motors.z.position).toBe(end);
  });

  it("stows the mast though another axis's range is refused", async () => {
    const { clock, grbl, move, inputs } = mast({ settings: { 130: 50 } });
    await expect(clock.run(move({ height: 3 }))).rejects.toThrow("the polarisation's channel_range");
    inputs.highWind = true;
    await clock.pass(20_000);
    expect(grbl.motors.z.position).toBe(-1);
  });

  it("names the homing cycle, not the wiring alone, where an unused axis has no switch", async () => {
    const { clock, move } = mast({ switches: "xz" });
    await expect(clock.run(move({ height: 3 }))).rejects.toThrow(/alarm 9.*unused Y; .*HOMING_CYCLE_0/);
  });

  it("does not jog an axis that the build's homing leaves out", async () => {
    const { clock, grbl, move } = mast({ cycles: ["x"] });
    await expect(clock.run(move({ height: 3 }))).rejects.toThrow(/Z reads 0 after homing.*HOMING_CYCLE/);
    expect(grbl.motors.z.history).toEqual([]);
  });

  it("blames the switch where every axis that homes is in use", async () => {
    const { clock, grbl, move } = mast({ build: "H" });
    grbl.motors.z.jam();
    await expect(clock.run(move({ height: 3 }))).rejects.toThrow("a home switch was not found; check its wiring");
  });
});
