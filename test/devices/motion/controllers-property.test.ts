import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { DeviceError } from "../../../src/base/errors.js";
import { createMechanics } from "../../../src/devices/motion/mechanics.js";
import type { Motor } from "../../../src/sim/motion/motor.js";
import { FakeClock } from "../../support/fake-clock.js";
import { type ControllerRig, RIGS, type TrueAxis } from "../../support/motion/controller-rigs.js";
import { buildMechanics, failureOf } from "../../support/motion/mechanics.js";
import { PoorConnection } from "../../support/motion/poor-connection.js";
import { scratchFolder } from "../../support/scratch.js";

const HOLD_MS = 8000;
const DUTY = { runMs: 14_000, perMs: 45_000 };
/** Long enough for the safety inputs to be polled. */
const GUST_MS = 60;
/** An EasyComm axis is held where it reads, which is to a tenth of a degree. */
const ROUNDING = 0.05;

const share = fc.oneof(
  fc.constantFrom(0, 1),
  fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100),
);
const kinds = <T extends string>(...names: T[]) => fc.record({ kind: fc.constantFrom(...names) });
const action = fc.oneof(
  { weight: 8, arbitrary: fc.record({ kind: fc.constant("move" as const), azimuth: share, height: share }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant("lose" as const), replies: fc.constantFrom(1, 2, 5) }) },
  {
    weight: 2,
    arbitrary: fc.record({ kind: fc.constant("hold" as const), ms: fc.constantFrom(300, 900, 2100, 6000) }),
  },
  { weight: 7, arbitrary: kinds("reset", "gust", "reload", "restart", "crash", "stop") },
);
const story = fc.record({
  stowShare: fc.constantFrom(0, 0.5),
  /** Each new process finds its position before the story goes on, however long the controller takes to boot. */
  patient: fc.boolean(),
  steps: fc.array(fc.tuple(action, fc.constantFrom(0, 130, 900, 2500, 7000)), { minLength: 8, maxLength: 16 }),
});
type Story = typeof story extends fc.Arbitrary<infer T> ? T : never;

/** A move that the wind bars, which few random stories hold. */
const WINDY: Story = {
  stowShare: 0,
  patient: true,
  steps: [
    [{ kind: "gust" }, 0],
    [{ kind: "move", azimuth: 1, height: 1 }, 130],
  ],
};

const along = ({ keys }: TrueAxis, part: number) =>
  Number.parseFloat(keys.min) + part * (Number.parseFloat(keys.max) - Number.parseFloat(keys.min));
const excessOf = ({ ends }: TrueAxis, { position }: Motor) =>
  Math.max(Math.min(...ends) - position, position - Math.max(...ends), 0);

/** A process's view of the clock: its own origin for monotonic time, and timers that never fire once it has crashed. */
function processClock(clock: FakeClock) {
  const originMs = clock.monotonicMs();
  const life = { crashed: false };
  const sleep = (ms: number, signal?: AbortSignal) =>
    clock.sleep(ms, signal).then(() => (life.crashed ? new Promise<void>(() => {}) : undefined));
  return { life, clock: { now: clock.now, monotonicMs: () => clock.monotonicMs() - originMs, sleep } };
}

async function play(make: (clock: FakeClock) => ControllerRig, { stowShare, patient, steps }: Story, dataDir: string) {
  const clock = new FakeClock();
  const rig = make(clock);
  const connection = rig.emulator && new PoorConnection(clock, rig.emulator, rig.controller.driver !== "rotctld");
  const duty = { run: `${DUTY.runMs} ms`, per: `${DUTY.perMs} ms` };
  const built = buildMechanics(clock, {
    positioner: {
      controllers: [{ ...rig.controller, id: "it" }],
      height: { ...rig.height.keys, controller: "it", duty, stow: `${along(rig.height, stowShare)} m` },
      azimuth: rig.azimuth && { ...rig.azimuth.keys, controller: "it" },
    },
    gpio: { high_wind: { pin: 16, hold_time: `${HOLD_MS} ms` } },
    devices: connection && { it: connection.emulator },
    dataDir,
  });
  await clock.run(built.mechanics.close());
  const boot = async () => {
    const own = processClock(clock);
    const mechanics = createMechanics(built.config, { ...built.surroundings, clock: own.clock });
    await clock.run(mechanics.start());
    return { ...own, mechanics, positioner: mechanics.positioner! };
  };
  let post = await boot();

  const mast = rig.height.motor ?? built.winch.motor;
  const upward = Math.sign(rig.height.ends[1] - rig.height.ends[0]);
  const axes = [rig.height, ...(rig.azimuth ? [rig.azimuth] : [])].map((axis) => ({ axis, nearest: 0 }));
  const seen = new Set<string>();
  const rule = (name: string, kept: boolean) => {
    if (!kept) throw new Error(`broken at ${clock.monotonicMs()} ms: ${name}`);
  };
  let [gustMs, lowest, homings, selfHoming, crashed] = [-Infinity, Infinity, 0, false, false];
  let before = { ms: 0, at: mast.position };
  /** When the mast turned by our command, outside a wind hold. */
  const turning: { ms: number; forMs: number }[] = [];
  clock.afterStep = () => {
    const nowMs = clock.monotonicMs();
    if (homings !== (rig.selfHomings?.() ?? 0)) [homings, selfHoming] = [homings + 1, true];
    for (const one of axes) {
      const excess = excessOf(one.axis, one.axis.motor ?? mast);
      one.nearest = selfHoming ? excess : Math.min(one.nearest, excess);
      const allowed = one.nearest > 0 ? one.nearest + ROUNDING : one.axis.slack;
      rule("inside the soft limits, or on the way back from its own homing", excess <= allowed + 1e-9);
    }
    const inHold = nowMs - gustMs < HOLD_MS;
    const height = upward * mast.position;
    // GRBL backs 1 mm off its switch, and a GS-232 is held to the nearest degree.
    rule("a stow never raises the mast", !inHold || height <= lowest + 1);
    lowest = inHold ? Math.min(lowest, height) : Infinity;
    rule("the wind hold is kept", !inHold || post.life.crashed || post.positioner.interlock() !== null);
    const stowing = nowMs - gustMs < HOLD_MS + 11_000;
    if (mast.position !== before.at && !selfHoming && !stowing) turning.push({ ms: nowMs, forMs: nowMs - before.ms });
    before = { ms: nowMs, at: mast.position };
    const ranMs = turning.reduce(
      (sum, { ms, forMs }) => sum + Math.min(forMs, Math.max(0, ms - nowMs + DUTY.perMs)),
      0,
    );
    // A rotator finishes its move after a crash, whatever its duty.
    rule("the duty limit is kept", ranMs <= DUTY.runMs + (crashed ? 4000 : 0));
    selfHoming &&= axes.some(({ axis }) => axis.motor?.powered);
  };

  const settle = async () => {
    if (patient) await clock.run(failureOf(post.positioner.position(new AbortController().signal)));
  };
  const replace = async (downMs: number) => {
    post.life.crashed = true;
    await clock.pass(downMs);
    post = await boot();
    await settle();
  };
  const close = async () => {
    const closing = post.mechanics.close();
    // Its inputs are closed, so it can no longer be asked about the hold.
    post.positioner.interlock = () => "closed";
    await clock.run(closing);
  };
  const errors: unknown[] = [];
  await settle();
  const move = (shares: { azimuth: number; height: number }) => {
    const target = {
      height: along(rig.height, shares.height),
      azimuth: rig.azimuth && along(rig.azimuth, shares.azimuth),
    };
    return post.positioner.moveTo(target, { signal: new AbortController().signal }).then(
      () => seen.add("arrived"),
      (error) => (error instanceof DeviceError ? seen.add(error.code) : errors.push(error)),
    );
  };
  for (const [step, thenMs] of steps) {
    if (step.kind === "move") void move(step);
    else if (step.kind === "lose") Object.assign(connection ?? {}, { loses: step.replies });
    else if (step.kind === "hold") connection?.hold(step.ms);
    else if (step.kind === "reset") rig.reset();
    else if (step.kind === "stop") void post.positioner.stop();
    else if (step.kind === "gust") {
      built.inputs.highWind = true;
      await clock.pass(GUST_MS);
      gustMs = clock.monotonicMs() - GUST_MS / 2;
      built.inputs.highWind = false;
    } else if (step.kind === "crash" && connection) {
      // A crashed winch runs on until its cut-out opens, which is hardware.
      crashed = true;
      await replace(500);
    } else {
      await close();
      await replace(step.kind === "reload" ? 0 : 2000);
    }
    await clock.pass(thenMs);
  }
  // One move in calm, so that the limits are also held against a move that runs its course after the story.
  await clock.pass(DUTY.perMs);
  await clock.run(move({ azimuth: 0.5, height: 0.5 }));
  await close();
  expect(errors, "every failure is a device's").toEqual([]);
  const starts = 1 + steps.filter(([{ kind }]) => ["reset", "reload", "restart", "crash"].includes(kind)).length;
  expect(homings, "no recovery starts the firmware's own homing").toBeLessThanOrEqual(starts);
  return seen;
}

it.each(Object.keys(RIGS))(
  "%s keeps its limits, its stow, its wind hold and its duty through bad replies, resets and restarts",
  async (name) => {
    const folder = scratchFolder();
    const endings = new Set<string>();
    const [numRuns, seed] = [Number(process.env.MOTION_RUNS ?? 12), Number(process.env.MOTION_SEED ?? 37)];
    const property = fc.asyncProperty(story, async (one) => {
      for (const ending of await play(RIGS[name]!, one, mkdtempSync(join(folder, "post")))) endings.add(ending);
    });
    await fc.assert(property, { numRuns, seed });
    const windy = await play(RIGS[name]!, WINDY, mkdtempSync(join(folder, "post")));
    const refused = name.includes("would home upward");
    expect(endings).toContain(refused ? "unsupported" : "arrived");
    expect(windy).toContain(refused ? "unsupported" : "interlock");
  },
  1_800_000,
);
