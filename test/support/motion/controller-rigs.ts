import { SimGrbl } from "../../../src/sim/motion/grbl.js";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import { type K3ngOptions, SimK3ng } from "../../../src/sim/motion/k3ng.js";
import type { Motor } from "../../../src/sim/motion/motor.js";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { rotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import { SimSatnogs } from "../../../src/sim/motion/satnogs.js";
import type { Emulator } from "../../../src/sim/wire.js";
import type { FakeClock } from "../fake-clock.js";
import { WINCH } from "./mechanics.js";

/** One motor, in its own true units. */
export interface TrueAxis {
  /** The station file's keys, less `controller`. */
  keys: { min: string; max: string; channel?: string; channel_range?: number[] };
  /** Where the motor truly is at `min` and at `max`. */
  ends: [number, number];
  /** How far past an end it may rightly be, which is as far as its home switch. */
  slack: number;
  /** Absent on a winch, whose motor comes with the emulated GPIO board. */
  motor?: Motor;
}

export interface ControllerRig {
  controller: { driver: string } & Record<string, unknown>;
  emulator?: Emulator;
  height: TrueAxis;
  azimuth?: TrueAxis;
  /** Its power dips. */
  reset(): void;
  /** How many times its firmware has begun to home by itself. */
  selfHomings?(): number;
}

const METRES = { min: "2 m", max: "6 m" };
const SERIAL = { path: "/dev/it" };

/** The mast is on the elevation motor. `turnDeg` lies between the station file's azimuth and the motor's. */
function headAxes({ az, el }: SimRotator, [min, max]: [number, number], turnDeg = 0) {
  const azimuth = { keys: { channel: "az", min: `${min} deg`, max: `${max} deg` }, slack: 0, motor: az };
  return {
    azimuth: { ...azimuth, ends: [min + turnDeg, max + turnDeg] },
    height: { keys: { ...METRES, channel: "el", channel_range: [10, 90] }, ends: [10, 90], slack: 0, motor: el },
  } satisfies Record<string, TrueAxis>;
}

function k3ng(
  driver: "gs232" | "easycomm",
  options: Omit<K3ngOptions, "degPerS">,
  range: [number, number],
  turnDeg = 0,
) {
  return (clock: FakeClock): ControllerRig => {
    const board = new SimK3ng({ degPerS: 20, clock, el: 50, ...options });
    return {
      controller: { driver, ...SERIAL, ...(range[0] < 0 && { end_stop: "180 deg", rotation: "450 deg" }) },
      emulator: driver === "gs232" ? board.gs232 : board.easyComm,
      ...headAxes(board.rotator, range, turnDeg),
      reset: () => board.powerCycle(),
    };
  };
}

function plain(driver: "rotctld" | "gs232") {
  return (clock: FakeClock): ControllerRig => {
    const rotator = new SimRotator({ degPerS: 20, clock, az: 150, el: 50 });
    return {
      controller: { driver, ...(driver === "gs232" && SERIAL) },
      emulator: driver === "gs232" ? gs232Emulator(rotator, { form: "a" }) : rotctldEmulator(rotator),
      ...headAxes(rotator, [100, 200]),
      reset: () => rotator.stop(),
    };
  };
}

function satnogs(resetsOnOpen: boolean) {
  return (clock: FakeClock): ControllerRig => {
    const board = new SimSatnogs({ clock, az: 150, el: 50, resetsOnOpen });
    return {
      controller: { driver: "easycomm", ...SERIAL },
      emulator: board.emulator,
      ...headAxes(board.rotator, [100, 200]),
      reset: () => board.powerCycle(),
      selfHomings: () => board.boots,
    };
  };
}

function grbl(mask: number, range: [number, number]) {
  return (clock: FakeClock): ControllerRig => {
    const board = new SimGrbl({ clock, homePerS: 50, at: -100, settings: { 23: mask }, bootMs: 1000 });
    const axis = (keys: TrueAxis["keys"], channel: "x" | "z"): TrueAxis => ({
      keys: { ...keys, channel, channel_range: range },
      ends: range,
      slack: 5,
      motor: board.motors[channel],
    });
    return {
      controller: { driver: "grbl", ...SERIAL, feed: 3000 },
      emulator: board.emulator,
      height: axis(METRES, "z"),
      azimuth: axis({ min: "100 deg", max: "200 deg" }, "x"),
      reset: () => board.powerCycle(),
    };
  };
}

const relays = (range: [number, number]) => (): ControllerRig => ({
  controller: { ...WINCH, up_time: "3 s", down_time: "3 s" },
  height: { keys: { ...METRES, channel_range: range }, ends: range, slack: 0.5 },
  reset() {},
});

export const RIGS: Record<string, (clock: FakeClock) => ControllerRig> = {
  rotctld: plain("rotctld"),
  "GS-232A": plain("gs232"),
  "K3NG as GS-232, with its south stop": k3ng("gs232", { az: 400 }, [-170, 170], 360),
  "K3NG as GS-232, with a north stop and an overlap": k3ng("gs232", { az: 300, startDeg: 0 }, [0, 360]),
  "K3NG as EasyComm, on the second of two stretches": k3ng("easycomm", { az: 580 }, [190, 260], 360),
  "SatNOGS behind RS-485": satnogs(false),
  "SatNOGS on USB": satnogs(true),
  "GRBL that homes to its negative ends": grbl(7, [-195, -5]),
  "GRBL that homes to its positive ends": grbl(0, [-5, -195]),
  "GRBL that would home upward": grbl(0, [-195, -5]),
  relays: relays([0, 100]),
  "relays whose high switch is at the foot": relays([100, 0]),
};
