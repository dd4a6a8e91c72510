import { describe, expect, it } from "vitest";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import { FakeClock } from "../../support/fake-clock.js";
import { AZIMUTH, emulatedMechanics, failureOf, HEIGHT, never, WINCH } from "../../support/motion/mechanics.js";

const HEARTBEAT = 26;

async function post(height: object = {}) {
  const clock = new FakeClock();
  const rotator = new SimRotator({ degPerS: 6, clock });
  const built = emulatedMechanics(clock, {
    positioner: {
      controllers: [{ id: "head", driver: "rotctld" }, WINCH],
      azimuth: AZIMUTH,
      height: { ...HEIGHT, ...height },
    },
    gpio: { emergency_stop: 20, maintenance: 21, high_wind: { pin: 16, hold_time: "30 s" }, heartbeat: HEARTBEAT },
    devices: { head: rotctldEmulator(rotator) },
    winch: { at: 0 },
  });
  await clock.run(built.mechanics.start());
  const beatsIn = async (ms: number) => {
    let [edges, level] = [0, built.board.level(HEARTBEAT)];
    clock.afterStep = () => {
      if (built.board.level(HEARTBEAT) !== level) edges++;
      level = built.board.level(HEARTBEAT);
    };
    await clock.pass(ms);
    return edges / 2;
  };
  return { clock, rotator, beatsIn, mast: built.winch.motor, ...built };
}

describe.each([
  ["emergencyStop", /emergency stop/],
  ["maintenance", /maintenance switch/],
] as const)("the %s input", (input, reason) => {
  it("stops every motor at once, bars moves, and voids a counted position", async () => {
    const { clock, rotator, mast, inputs, move, positioner, beatsIn } = await post();
    const failure = failureOf(move({ azimuth: 200, height: 6 }));
    await clock.pass(4000);
    inputs[input] = true;
    await clock.pass(25);
    expect([rotator.az.powered, mast.powered]).toEqual([false, false]);
    expect(await clock.run(failure)).toMatchObject({ code: "interlock", message: expect.stringMatching(reason) });
    expect(positioner.interlock()).toMatch(reason);
    await expect(clock.run(positioner.park(never))).rejects.toThrow(reason);
    expect(await beatsIn(1000)).toBe(0);

    mast.place(80);
    inputs[input] = false;
    await clock.pass(5000);
    expect([positioner.interlock(), mast.position], "nothing restarts by itself").toEqual([null, 80]);
    await clock.run(move({ height: 3 }));
    expect(mast.position).toBeCloseTo(25, 0);
  });

  it("outranks high wind", async () => {
    const { clock, mast, inputs, move } = await post();
    await clock.run(move({ height: 5 }));
    Object.assign(inputs, { [input]: true, highWind: true });
    await clock.pass(5000);
    expect(mast.position).toBeCloseTo(75, 0);
    inputs[input] = false;
    await clock.pass(10_000);
    expect(mast.position).toBeLessThan(1);
  });
});

describe("high wind", () => {
  it("ends a move, stows the mast, and bars moves until it has been calm", async () => {
    const { clock, rotator, mast, inputs, move, positioner } = await post();
    const failure = failureOf(move({ azimuth: 200, height: 6 }));
    await clock.pass(8000);
    inputs.highWind = true;
    await clock.pass(100);
    inputs.highWind = false;
    expect(await clock.run(failure)).toMatchObject({ code: "interlock", message: expect.stringMatching(/high wind/) });
    const refusedMs = clock.monotonicMs();
    await expect(clock.run(move({ height: 5 }))).rejects.toThrow("high wind");
    expect(clock.monotonicMs(), "the refusal does not wait for the stow").toBe(refusedMs);
    await clock.pass(25_000);
    expect(mast.position).toBeLessThan(1);
    expect(rotator.az.position).toBeLessThan(50);
    expect(positioner.interlock()).toMatch("high wind");
    await clock.pass(6000);
    expect((await clock.run(move({ height: 3 }))).height).toBeCloseTo(3, 1);
  });

  it("leaves a mast that is already below its stow", async () => {
    const { clock, mast, inputs, move } = await post({ stow: "4 m" });
    await clock.run(move({ height: 3 }));
    inputs.highWind = true;
    await clock.pass(10_000);
    expect(mast.position).toBeCloseTo(25, 0);
  });

  it("stows a mast that no run has used yet", async () => {
    const { clock, mast, inputs } = await post();
    mast.place(70);
    inputs.highWind = true;
    await clock.pass(10_000);
    expect(mast.position).toBeLessThan(1);
  });

  it("stows despite a dead rotator, a spent duty limit and a stop from the run that it ended", async () => {
    const { clock, rotator, mast, inputs, move, positioner } = await post({ duty: { run: "6 s", per: "1 h" } });
    await expect(clock.run(move({ height: 6 }))).rejects.toThrow("must cool");
    rotator.deaf = true;
    inputs.highWind = true;
    await clock.pass(4000);
    await clock.run(positioner.stop());
    await clock.pass(10_000);
    expect(mast.position).toBeLessThan(1);
  });

  it.each(["it succeeds", "the wind has dropped"])("says why a stow failed, until %s", async (until) => {
    const { clock, board, mast, inputs, positioner } = await post();
    mast.place(70);
    board.broken.add(WINCH.low_limit);
    inputs.highWind = true;
    await clock.pass(10_000);
    expect(positioner.stowFault?.()).toMatch(/GPIO5/);
    if (until === "it succeeds") board.broken.clear();
    else inputs.highWind = false;
    await clock.pass(70_000);
    expect([positioner.stowFault?.(), mast.position < 1]).toEqual([null, until === "it succeeds"]);
  });

  it("has the mast on its way within 4 s, though a dead rotator is told to stop first", async () => {
    const { clock, rotator, mast, inputs, move } = await post();
    await clock.run(move({ height: 6 }));
    rotator.deaf = true;
    inputs.highWind = true;
    await clock.pass(4000);
    expect(mast.powered).toBe(true);
  });
});

describe("the heartbeat", () => {
  it("beats at 5 Hz until closing", async () => {
    const { clock, board, mechanics, beatsIn } = await post();
    expect(await beatsIn(2000)).toBeCloseTo(10, -0.1);
    await clock.run(mechanics.close());
    expect([board.level(HEARTBEAT), clock.pendingTimers]).toEqual([false, 0]);
  });

  it("ends when a relay cannot be released, so that the cut-out opens", async () => {
    const { clock, board, move, beatsIn } = await post();
    const failure = failureOf(move({ height: 3 }));
    await clock.pass(1500);
    board.broken.add(17);
    expect(await clock.run(failure)).toMatchObject({ message: expect.stringMatching(/GPIO17/) });
    await clock.pass(50);
    expect(await beatsIn(1000)).toBe(0);
  });

  it("ends, and motion with it, when a safety input cannot be read", async () => {
    const { clock, board, move, beatsIn } = await post();
    board.broken.add(20);
    await expect(clock.run(move({ azimuth: 10 }))).rejects.toThrow("the safety inputs cannot be read");
    await clock.pass(50);
    expect(await beatsIn(1000)).toBe(0);
  });
});
