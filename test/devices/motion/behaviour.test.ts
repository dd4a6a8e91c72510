import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { systemClock as clock } from "../../../src/base/clock.js";
import { silentLog as log } from "../../../src/base/log.js";
import type { ControllerOf } from "../../../src/config/motion-controllers.js";
import { positionerSchema } from "../../../src/config/positioner.js";
import { createMechanics, type MechanicsOptions } from "../../../src/devices/motion/mechanics.js";
import type { Position } from "../../../src/devices/positioner.js";
import { easyCommEmulator } from "../../../src/sim/motion/easycomm.js";
import { SimBoard, SimWinch } from "../../../src/sim/motion/gpio-board.js";
import { SimGrbl } from "../../../src/sim/motion/grbl.js";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import { SimK3ng } from "../../../src/sim/motion/k3ng.js";
import type { Motor } from "../../../src/sim/motion/motor.js";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import { SimSatnogs } from "../../../src/sim/motion/satnogs.js";
import { type Emulator, serveTcp } from "../../../src/sim/wire.js";
import { attachMock, attachPty, splitReplies } from "../../support/devices/wire.js";
import { FakeClock } from "../../support/fake-clock.js";
import { failureOf, never, PULSES, WINCH } from "../../support/motion/mechanics.js";

/** One axis from 0 to 300 degrees, however it is driven. */
interface Rig {
  controller: object;
  axis: object;
  options?: Partial<MechanicsOptions>;
  motor(): Motor;
  degrees(): number;
}

const DEG_PER_S = 30;
const attachments = { "binding-mock": attachMock, "a real pty": attachPty };

async function onSerial(driver: string, emulator: Emulator, through: keyof typeof attachments, seed: number) {
  const port = await attachments[through](emulator, seed);
  onTestFinished(() => port.close());
  return { controller: { driver, path: port.path }, options: { binding: port.binding } };
}

function rotatorRig(attach: (rotator: SimRotator) => Promise<Pick<Rig, "controller" | "options">>) {
  return async (): Promise<Rig> => {
    const rotator = new SimRotator({ degPerS: DEG_PER_S });
    const axis = { channel: "az" };
    return { ...(await attach(rotator)), axis, motor: () => rotator.az, degrees: () => rotator.az.position };
  };
}

const rigs: Record<string, () => Promise<Rig>> = {
  "rotctld over TCP": rotatorRig(async (rotator) => {
    const server = await serveTcp(splitReplies(rotctldEmulator(rotator), 7));
    onTestFinished(() => server.close());
    return { controller: { driver: "rotctld", port: server.port } };
  }),
};
for (const through of ["binding-mock", "a real pty"] as const) {
  rigs[`GS-232A through ${through}`] = rotatorRig((r) =>
    onSerial("gs232", gs232Emulator(r, { form: "a" }), through, 1),
  );
  rigs[`GS-232B through ${through}`] = rotatorRig((r) =>
    onSerial("gs232", gs232Emulator(r, { form: "b" }), through, 2),
  );
  rigs[`EasyComm through ${through}`] = rotatorRig((r) => onSerial("easycomm", easyCommEmulator(r), through, 3));
  rigs[`SatNOGS through ${through}`] = async () => {
    const { rotator, emulator } = new SimSatnogs();
    const attached = await onSerial("easycomm", emulator, through, 5);
    return { ...attached, axis: { channel: "az" }, motor: () => rotator.az, degrees: () => rotator.az.position };
  };
  rigs[`GRBL through ${through}`] = async () => {
    const grbl = new SimGrbl({ homePerS: 100, at: -20 });
    const { controller, options } = await onSerial("grbl", grbl.emulator, through, 4);
    return {
      controller: { ...controller, feed: (60 * DEG_PER_S) / 2 },
      axis: { channel: "y", channel_range: [-2, -152] },
      options,
      motor: () => grbl.motors.y,
      degrees: () => (-2 - grbl.motors.y.position) * 2,
    };
  };
}

async function behaves(rig: Rig, run: <T>(work: Promise<T>) => Promise<T>, time = clock) {
  const positioner = positionerSchema.parse({
    controllers: [{ ...rig.controller, id: "it" }],
    azimuth: { controller: "it", min: "0 deg", max: "300 deg", ...rig.axis },
  });
  const mechanics = createMechanics({ positioner }, { clock: time, log, ...rig.options });
  onTestFinished(() => run(mechanics.close()));
  const it = mechanics.positioner!;
  /** Starts toward the far end, and resolves once the motor is seen to turn. */
  const setOff = async (signal: AbortSignal) => {
    let underWay = () => {};
    const seen = new Promise<void>((resolve) => {
      underWay = resolve;
    });
    const ended = failureOf(it.moveTo({ azimuth: 300 }, { signal, onPosition: () => underWay() }));
    await run(Promise.race([seen, ended]));
    expect(rig.motor().powered).toBe(true);
    return { ended };
  };

  await run(it.open(never));
  expect(rig.motor().history, "opening moves nothing").toEqual([]);

  const seen: Position[] = [];
  const reached = await run(it.moveTo({ azimuth: 24 }, { signal: never, onPosition: (at) => seen.push(at) }));
  expect(rig.motor().powered, "it arrives at rest").toBe(false);
  expect(Math.abs(rig.degrees() - 24)).toBeLessThan(1.5);
  expect(Math.abs(reached.azimuth! - rig.degrees())).toBeLessThan(1.5);
  const readings = seen.map(({ azimuth }) => azimuth!);
  expect(readings, "positions come in order").toEqual(readings.toSorted((a, b) => a - b));
  expect(readings.at(-1)).toBeCloseTo(reached.azimuth!, 0);

  await run(it.moveTo({ azimuth: 12 }, { signal: never }));
  expect(Math.abs(rig.degrees() - 12), "it reverses").toBeLessThan(1.5);

  const starts = rig.motor().history.length;
  await expect(it.moveTo({ azimuth: 301 }, { signal: never })).rejects.toThrow(
    "azimuth 301 deg is outside the soft limits, 0 deg to 300 deg",
  );
  expect(rig.motor().history).toHaveLength(starts);

  const abort = new AbortController();
  const aborted = await setOff(abort.signal);
  await expect(it.moveTo({ azimuth: 0 }, { signal: never })).rejects.toMatchObject({ code: "busy" });
  abort.abort(new Error("enough"));
  expect(await run(aborted.ended)).toEqual(new Error("enough"));
  expect(rig.motor().powered, "an abort stops it").toBe(false);
  expect(Math.abs((await run(it.position(never))).azimuth! - rig.degrees())).toBeLessThan(1.5);

  const stopped = await setOff(never);
  await run(it.stop());
  expect(rig.motor().powered, "stop stops it").toBe(false);
  expect(await stopped.ended).toMatchObject({ code: "aborted" });

  const closed = await setOff(never);
  await run(mechanics.close());
  expect(rig.motor().powered, "closing stops it").toBe(false);
  expect(await closed.ended).toMatchObject({ code: "aborted" });
  await expect(it.moveTo({ azimuth: 0 }, { signal: never })).rejects.toThrow("closed");
}

describe("every driver opens, moves, reports, refuses, aborts, stops and closes alike", () => {
  it.each(Object.keys(rigs))("%s", async (name) => behaves(await rigs[name]!(), (work) => work));

  it.each([
    ["timed", {}],
    ["pulse", PULSES],
  ])("relays with %s feedback", async (_, feedback) => {
    const [virtual, board] = [new FakeClock(), new SimBoard()];
    const controller = { ...WINCH, ...feedback };
    const { controllers } = positionerSchema.parse({
      controllers: [controller],
      azimuth: { controller: "mast", min: "0 deg", max: "300 deg" },
    });
    const { motor } = new SimWinch(board, controllers[0] as ControllerOf<"relays">, virtual, { at: 20 });
    const options = { openLine: board.openLine };
    const rig = { controller, axis: {}, options, motor: () => motor, degrees: () => 3 * motor.position };
    await behaves(rig, (work) => virtual.run(work), virtual);
  });
});

const rotctlOn =
  (model: number, path: string) =>
  async (...words: string[]) => {
    const child = spawn("rotctl", ["-m", `${model}`, "-r", path, "-C", "timeout=5000", ...words]);
    const [chunks, [status]] = await Promise.all([child.stdout.toArray(), once(child, "close")]);
    expect(status).toBe(0);
    return chunks.join("").trim().split(/\s+/).map(Number);
  };

describe("Hamlib's rotctl drives the emulators", () => {
  it.each([
    ["K3NG", 603, 360 + 120 - 2.5],
    ["SatNOGS", 202, 120],
  ])("%s firmware", async (name, model, endDeg) => {
    const time = new FakeClock();
    const k3ng = new SimK3ng({ degPerS: 6, clock: time, az: 360 + 37, el: 5 });
    const satnogs = new SimSatnogs({ clock: time, az: 37, el: 5 });
    const [{ rotator }, emulator] = name === "K3NG" ? [k3ng, k3ng.gs232] : [satnogs, satnogs.emulator];
    const port = await attachPty(emulator);
    onTestFinished(() => port.close());
    const rotctl = rotctlOn(model, port.path);
    expect(await rotctl("p")).toEqual([37, 5]);
    await rotctl("P", "120", "10");
    await vi.waitUntil(() => rotator.az.powered, { timeout: 30_000 });
    time.stall(60_000);
    expect(rotator.reading()).toEqual({ az: endDeg, el: 10 });
  });

  it.each([
    ["GS-232A", 601, (r: SimRotator) => gs232Emulator(r, { form: "a" }), 124],
    ["GS-232B", 603, (r: SimRotator) => gs232Emulator(r, { form: "b" }), 124],
    ["EasyComm II", 202, (r: SimRotator) => easyCommEmulator(r), 123.6],
  ])("%s", async (_, model, speak, azimuthDeg) => {
    const time = new FakeClock();
    const rotator = new SimRotator({ degPerS: 6, clock: time, az: 37, el: 5 });
    const port = await attachPty(speak(rotator));
    onTestFinished(() => port.close());
    const rotctl = rotctlOn(model, port.path);
    const powered = (wanted: boolean) => vi.waitUntil(() => rotator.az.powered === wanted, { timeout: 30_000 });

    expect(await rotctl("p")).toEqual([37, 5]);
    await rotctl("P", "123.6", "10");
    await powered(true);
    time.stall(60_000);
    expect(await rotctl("p")).toEqual([azimuthDeg, 10]);
    await rotctl("M", "16", "50");
    await powered(true);
    time.stall(1000);
    await rotctl("S");
    await powered(false);
    expect(rotator.az.position).toBeCloseTo(azimuthDeg + 6);
  });
});
