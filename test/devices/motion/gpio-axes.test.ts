import { describe, expect, it } from "vitest";
import type { WinchOptions } from "../../../src/sim/motion/gpio-board.js";
import { FakeClock } from "../../support/fake-clock.js";
import { emulatedMechanics, failureOf, HEIGHT, never, PULSES, WINCH } from "../../support/motion/mechanics.js";

const pin = (bcm: number) => ({ bcm, activeLow: false });

function mast(feedback: object, winch: WinchOptions = { at: 30 }, axis: object = {}) {
  const clock = new FakeClock();
  const positioner = { controllers: [{ ...WINCH, ...feedback }], height: { ...HEIGHT, ...axis } };
  const built = emulatedMechanics(clock, { positioner, winch });
  const { motor } = built.winch;
  return { clock, motor, realM: () => 2 + motor.position * 0.04, ...built };
}

describe.each([
  ["timed", {}],
  ["pulse", PULSES],
])("relays with %s feedback", (_, feedback) => {
  it("home downward from the very top, then reach both ends and the middle", async () => {
    const { clock, motor, move, realM } = mast(feedback, { at: 100 });
    for (const height of [5, 3, 6, 2, 4.5]) {
      expect((await clock.run(move({ height }))).height).toBeCloseTo(height, 1);
      expect(realM()).toBeCloseTo(height, 1);
    }
    expect(motor.history[0]?.direction).toBe(-1);
  });

  it("wait out the dead time before reversing, even after an abort", async () => {
    const { clock, motor, move, positioner } = mast(feedback, { at: 0 }, { dead_time: "2 s" });
    void failureOf(move({ height: 6 }));
    await clock.pass(6000);
    await clock.run(positioner.stop());
    await clock.run(move({ height: 2.5 }));
    const [up, stop, down] = motor.history;
    expect([up?.direction, stop?.direction, down?.direction]).toEqual([1, 0, -1]);
    expect(down!.atMs - stop!.atMs).toBeGreaterThanOrEqual(2000);
  });

  it("stop at a limit switch met too early, and home before the next move", async () => {
    const { clock, board, motor, move, realM } = mast(feedback);
    board.feed(pin(6), () => motor.position >= 50);
    await expect(clock.run(move({ height: 6 }))).rejects.toThrow("hit the high limit switch 50 % of the travel early");
    expect(motor.position).toBeLessThan(50.1);
    await clock.run(move({ height: 3 }));
    expect(motor.history.slice(-4).map(({ direction }) => direction)).toEqual([-1, 0, 1, 0]);
    expect(realM()).toBeCloseTo(3, 1);
  });

  it("do not start when both limit switches are active, as with a cut cable", async () => {
    const { clock, board, motor, move } = mast(feedback);
    for (const bcm of [5, 6]) board.feed(pin(bcm), () => true);
    await expect(clock.run(move({ height: 4 }))).rejects.toThrow("both limit switches are active");
    expect(motor.history).toEqual([]);
  });

  it("notice swapped motor wires", async () => {
    const { clock, motor, move } = mast(feedback, { at: 30, swappedWires: true });
    await expect(clock.run(move({ height: 4 }))).rejects.toThrow("met the high limit switch going the other way");
    expect(motor.powered).toBe(false);
  });

  it("notice a motor that never leaves its switch, however short the moves", async () => {
    const { clock, motor, move } = mast(feedback, { at: 0 });
    motor.jam();
    const creep = async () => {
      for (let height = 2.2; height < 4; height += 0.2) await move({ height });
    };
    await expect(clock.run(creep())).rejects.toMatchObject({ code: "motion" });
    expect(motor.powered).toBe(false);
  });

  it("give up homing when the switch never comes", async () => {
    const { clock, board, motor, positioner } = mast(feedback);
    board.feed(pin(5), () => false);
    await expect(clock.run(positioner.position(never))).rejects.toThrow(/still homing after 20 s|no pulses come/);
    expect(motor.powered).toBe(false);
  });

  it("stop when a switch can no longer be read", async () => {
    const { clock, board, motor, move } = mast(feedback, { at: 0 });
    const failure = failureOf(move({ height: 6 }));
    await clock.pass(3000);
    board.broken.add(6);
    await clock.pass(10);
    expect(motor.powered).toBe(false);
    expect(await clock.run(failure)).toMatchObject({
      message: expect.stringMatching(/GPIO6 \(positioner.controllers.0.high_limit\)/),
    });
  });
});

describe("feedback", () => {
  it("pulses keep the position when the motor runs slow", async () => {
    const { clock, move, realM } = mast(PULSES, { at: 30, pace: 0.8 });
    await clock.run(move({ height: 5 }));
    expect(realM()).toBeCloseTo(5, 1);
  });

  it("pulses show a stall within about 2 s", async () => {
    const { clock, motor, move } = mast(PULSES, { at: 0 });
    const failure = failureOf(move({ height: 6 }));
    await clock.pass(3000);
    motor.jam();
    await clock.pass(2200);
    expect(motor.powered).toBe(false);
    expect(await clock.run(failure)).toMatchObject({ message: expect.stringMatching(/stalled/) });
  });

  it("pulses missed while the process was held up are made good", async () => {
    const { clock, move, realM } = mast(PULSES, { at: 0 });
    const moved = move({ height: 5.5 });
    for (let i = 0; i < 5; i++) {
      await clock.pass(1000);
      clock.stall(330);
    }
    await clock.run(moved);
    expect(realM()).toBeCloseTo(5.5, 1);
  });

  it("dead reckoning that has run far homes at the next opening, not in the middle of a run", async () => {
    const { clock, motor, move, positioner } = mast({}, { at: 0 });
    for (const height of [5.8, 2.2, 5.8, 3]) await clock.run(move({ height }));
    expect((await clock.run(positioner.position(never))).height).toBeCloseTo(3, 1);
    await clock.run(positioner.open(never));
    expect(await clock.run(positioner.position(never))).toEqual({ height: 2 });
    expect(motor.position).toBeLessThanOrEqual(0);
  });
});

describe("a two-position polariser", () => {
  function polariser(keys: object = {}) {
    const clock = new FakeClock();
    const controllers = [{ id: "flip", driver: "polariser", output: 22, change_time: "2 s", ...keys }];
    const polarisation = { controller: "flip", min: "0 deg", max: "90 deg" };
    return { clock, ...emulatedMechanics(clock, { positioner: { controllers, polarisation } }) };
  }

  it("rests only at its ends, takes its time, and is released on closing", async () => {
    const { clock, board, move, positioner, mechanics } = polariser();
    expect(positioner.axes.polarisation?.stops).toEqual([0, 90]);
    await expect(move({ polarisation: 45 })).rejects.toThrow("the polariser rests at 0 deg or 90 deg");
    await clock.run(positioner.open(never));
    const beganMs = clock.monotonicMs();
    expect(await clock.run(move({ polarisation: 90 }))).toEqual({ polarisation: 90 });
    expect(clock.monotonicMs() - beganMs).toBeGreaterThanOrEqual(2000);
    expect(board.level(22)).toBe(true);
    await clock.run(mechanics.close());
    expect(board.level(22)).toBe(false);
  });

  it("believes its switches, and recovers when the ice has gone", async () => {
    const { clock, board, move } = polariser({ min_switch: 23, max_switch: 24 });
    let iced = true;
    board.feed(pin(23), () => iced || !board.level(22));
    board.feed(pin(24), () => !iced && board.level(22) === true);
    await expect(clock.run(move({ polarisation: 90 }))).rejects.toThrow("its switches do not show it at max");
    iced = false;
    expect(await clock.run(move({ polarisation: 90 }))).toEqual({ polarisation: 90 });
  });
});
