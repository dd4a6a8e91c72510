import fc from "fast-check";
import { expect, it } from "vitest";
import { DeviceError, InputError } from "../../../src/base/errors.js";
import type { Position } from "../../../src/devices/positioner.js";
import { easyCommEmulator } from "../../../src/sim/motion/easycomm.js";
import { SimGrbl } from "../../../src/sim/motion/grbl.js";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import type { Motor } from "../../../src/sim/motion/motor.js";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import { FakeClock } from "../../support/fake-clock.js";
import { AZIMUTH, buildMechanics, HEIGHT, POLARISATION, WINCH } from "../../support/motion/mechanics.js";

const DEAD_MS = 400;
const DUTY = { runMs: 5000, perMs: 15_000 };
/** An input is polled every 20 ms, and a controller that can hear stops at once. */
const REACTION_MS = 25;

const some = (min: number, max: number) => fc.option(fc.integer({ min, max }), { nil: undefined, freq: 3 });
const target = fc.record({ azimuth: some(10, 110), polarisation: some(-5, 95), heightDm: some(18, 62) });
const kinds = <T extends string>(...names: T[]) => fc.record({ kind: fc.constantFrom(...names) });
const action = fc.oneof(
  { weight: 8, arbitrary: fc.record({ kind: fc.constant("move" as const), target }) },
  { weight: 5, arbitrary: kinds("abort", "stop", "park", "position", "open") },
  { weight: 2, arbitrary: kinds("emergencyStop", "maintenance", "highWind") },
  {
    weight: 3,
    arbitrary: kinds("jamMast", "jamHead", "deafHead", "loseReply", "rebootGrbl", "hardLimit", "breakSwitch"),
  },
  { weight: 3, arbitrary: kinds("repair") },
  { weight: 2, arbitrary: kinds("crankMast") },
);
const story = fc.record({
  driver: fc.constantFrom("rotctld", "gs232", "easycomm"),
  pulses: fc.boolean(),
  mastAt: fc.integer({ min: 0, max: 100 }),
  steps: fc.array(fc.tuple(action, fc.constantFrom(0, 7, 60, 350, 1200, 3000)), { minLength: 8, maxLength: 24 }),
});
type Story = typeof story extends fc.Arbitrary<infer T> ? T : never;

/** When the motor was driven, from its history. */
function runsOf({ history }: Motor) {
  return history.flatMap(({ atMs, direction }, i) =>
    direction === 0 ? [] : [{ direction, fromMs: atMs, toMs: history[i + 1]?.atMs ?? atMs }],
  );
}

async function play({ driver, pulses, mastAt, steps }: Story, seen: Set<string>) {
  const clock = new FakeClock();
  const rotator = new SimRotator({ degPerS: 30, clock, az: 50 });
  const grbl = new SimGrbl({ clock, homePerS: 100, at: -40 });
  const speakers = {
    rotctld: rotctldEmulator(rotator),
    gs232: gs232Emulator(rotator, { form: "b" }),
    easycomm: easyCommEmulator(rotator),
  };
  const deadTime = { dead_time: `${DEAD_MS} ms` };
  const { board, winch, inputs, mechanics, positioner } = buildMechanics(clock, {
    positioner: {
      controllers: [
        { id: "head", driver, ...(driver !== "rotctld" && { path: "/dev/head" }) },
        { id: "twist", driver: "grbl", path: "/dev/twist", feed: 3000 },
        { ...WINCH, up_time: "3 s", down_time: "2.5 s", ...(pulses && { pulse: 13, pulses: 100 }) },
      ],
      azimuth: { ...AZIMUTH, min: "20 deg", max: "100 deg", stall_timeout: "2 s", ...deadTime },
      polarisation: { ...POLARISATION, controller: "twist", channel: "x", channel_range: [-2, -92], backlash: "1 deg" },
      height: { ...HEIGHT, duty: { run: `${DUTY.runMs} ms`, per: `${DUTY.perMs} ms` }, ...deadTime },
    },
    gpio: { emergency_stop: 20, maintenance: 21, high_wind: { pin: 16, hold_time: "1 s" } },
    devices: { head: speakers[driver], twist: grbl.emulator },
    winch: { at: mastAt },
  });
  const [mast, twist] = [winch.motor, grbl.motors.x];
  const last = { deafMs: -Infinity, freeMs: 0, calmMs: 0, windMs: -Infinity, busyMs: 0 };
  // Timed feedback cannot see a stall.
  const stalls = new Map([rotator.az, ...(pulses ? [mast] : [])].map((motor) => [motor, { at: Number.NaN, ms: 0 }]));
  let [pending, abort] = [0, new AbortController()];

  const rule = (name: string, kept: boolean) => {
    if (!kept) throw new Error(`broken at ${clock.monotonicMs()} ms: ${name}`);
  };
  const note = () => {
    const nowMs = clock.monotonicMs();
    if (rotator.deaf || rotator.dropReplies > 0) last.deafMs = nowMs;
    if (!inputs.emergencyStop && !inputs.maintenance) last.freeMs = nowMs;
    last[inputs.highWind ? "windMs" : "calmMs"] = nowMs;
    if (pending > 0) last.busyMs = nowMs;
    return nowMs;
  };
  clock.afterStep = () => {
    const nowMs = note();
    // A controller that could not hear its stop is chased every 2 s, each try lasting up to 2.5 s.
    const headRuns = rotator.az.powered && nowMs - last.deafMs > 5000;
    const anyRuns = headRuns || mast.powered || twist.powered;
    rule("never both relays", !winch.bothRelaysWereOn);
    rule("a limit switch stops the mast", mast.position > -0.5 && mast.position < 100.5);
    rule("soft limits", rotator.az.position >= 20 && rotator.az.position <= 100 && twist.position >= -92);
    rule("homing before any other move", grbl.jogsWhileLost === 0);
    rule("no motion under an interlock", !anyRuns || nowMs - last.freeMs <= REACTION_MS);
    const rising = mast.powered && mast.history.at(-1)?.direction === 1;
    rule("only a stow in high wind", !(rising || headRuns || twist.powered) || nowMs - last.calmMs <= REACTION_MS);
    for (const [motor, mark] of stalls) {
      if (!motor.powered || motor.position !== mark.at) stalls.set(motor, { at: motor.position, ms: nowMs });
      else rule("a stalled motor is stopped", nowMs - mark.ms < 2500 || (motor !== mast && nowMs - last.deafMs < 5000));
    }
    rule("no motion unasked", !anyRuns || nowMs === last.busyMs || nowMs - last.windMs <= 1000 + REACTION_MS);
  };

  const errors: unknown[] = [];
  const begin = (work: Promise<unknown>) => {
    pending++;
    work
      .then(() => seen.add("done"))
      .catch((error) =>
        error instanceof DeviceError || error instanceof InputError
          ? seen.add("code" in error ? error.code : "refused")
          : error === "aborted" || errors.push(error),
      )
      .finally(() => pending--);
  };
  let heightKnown = true;
  const truthful = ({ azimuth = 0, height = 0 }: Position) => {
    rule("a move ends with the real azimuth", Math.abs(azimuth - rotator.az.position) <= 0.5);
    rule("a move ends with the real height", !heightKnown || Math.abs(height - (2 + 0.04 * mast.position)) < 0.1);
  };
  const obey = (step: Story["steps"][number][0]) => {
    const { signal } = abort;
    if (step.kind === "move") {
      const { heightDm, ...angles } = step.target;
      return begin(positioner.moveTo({ ...angles, height: heightDm && heightDm / 10 }, { signal }).then(truthful));
    }
    const toggle = (name: keyof typeof inputs) => () => Object.assign(inputs, { [name]: !inputs[name] });
    const actions = {
      abort() {
        abort.abort("aborted");
        abort = new AbortController();
      },
      stop: () => begin(positioner.stop()),
      park: () => begin(positioner.park(signal)),
      position: () => begin(positioner.position(signal)),
      open: () => begin(positioner.open(signal)),
      emergencyStop: toggle("emergencyStop"),
      maintenance: toggle("maintenance"),
      highWind: toggle("highWind"),
      jamMast() {
        mast.jam();
        heightKnown &&= pulses;
      },
      crankMast() {
        if (clock.monotonicMs() - last.freeMs > REACTION_MS) mast.place(mast.position > 50 ? 10 : 90);
      },
      jamHead: () => rotator.az.jam(),
      deafHead: () => Object.assign(rotator, { deaf: true }),
      loseReply: () => Object.assign(rotator, { dropReplies: 1 }),
      rebootGrbl: () => grbl.powerCycle(),
      hardLimit: () => grbl.hitHardLimit(),
      breakSwitch: () => board.broken.add(5),
      repair() {
        for (const motor of [mast, rotator.az]) motor.jam(false);
        Object.assign(inputs, { emergencyStop: false, maintenance: false, highWind: false });
        rotator.deaf = false;
        board.broken.clear();
      },
    };
    actions[step.kind]();
  };

  try {
    await clock.run(mechanics.start());
    for (const [step, thenMs] of steps) {
      obey(step);
      note();
      await clock.pass(thenMs);
    }
    if (rotator.deaf || rotator.dropReplies > 0 || clock.monotonicMs() - last.deafMs < 5000) {
      Object.assign(rotator, { deaf: false, dropReplies: 0 });
      await clock.pass(5000);
    }
  } finally {
    clock.afterStep = () => {};
    await clock.run(mechanics.close());
  }

  expect(errors, "every failure is a device's or the caller's").toEqual([]);
  expect([mast.powered, twist.powered, rotator.az.powered], "closing stops everything").toEqual([false, false, false]);
  expect(pending, "every call has ended").toBe(0);
  for (const runs of [runsOf(mast), runsOf(rotator.az)]) {
    runs.slice(1).forEach((run, i) => {
      const before = runs[i]!;
      if (run.direction !== before.direction) expect(run.fromMs - before.toMs).toBeGreaterThanOrEqual(DEAD_MS - 1e-6);
    });
  }
  // A stow may pass the duty limit.
  for (const { toMs } of last.windMs < 0 ? runsOf(mast) : []) {
    const inWindow = runsOf(mast).map((run) => Math.min(run.toMs, toMs) - Math.max(run.fromMs, toMs - DUTY.perMs));
    expect(inWindow.reduce((sum, ms) => sum + Math.max(0, ms), 0)).toBeLessThanOrEqual(DUTY.runMs);
  }
}

it("random commands, faults and aborts never break a safety rule", async () => {
  const seen = new Set<string>();
  const [numRuns, seed] = [Number(process.env.MOTION_RUNS ?? 120), Number(process.env.MOTION_SEED ?? 37)];
  await fc.assert(
    fc.asyncProperty(story, (one) => play(one, seen)),
    { numRuns, seed },
  );
  expect([...seen], "the stories reach every kind of ending").toEqual(
    expect.arrayContaining(["done", "refused", "busy", "aborted", "interlock", "motion", "timeout"]),
  );
}, 1_800_000);
