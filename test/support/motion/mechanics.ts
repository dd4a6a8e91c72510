import { onTestFinished } from "vitest";
import { silentLog as log } from "../../../src/base/log.js";
import { gpioSchema } from "../../../src/config/gpio.js";
import type { ControllerOf } from "../../../src/config/motion-controllers.js";
import { positionerSchema } from "../../../src/config/positioner.js";
import { createMechanics, type MechanicsConfig } from "../../../src/devices/motion/mechanics.js";
import type { Position } from "../../../src/devices/positioner.js";
import type { Connector } from "../../../src/devices/wire/transport.js";
import { SimBoard, SimWinch, type WinchOptions } from "../../../src/sim/motion/gpio-board.js";
import type { Emulator } from "../../../src/sim/wire.js";
import type { FakeClock } from "../fake-clock.js";

export const never = new AbortController().signal;

export const AZIMUTH = { controller: "head", channel: "az", min: "0 deg", max: "360 deg" };
export const POLARISATION = { controller: "head", channel: "el", min: "0 deg", max: "90 deg" };
export const HEIGHT = { controller: "mast", min: "2 m", max: "6 m" };
export const WINCH = {
  id: "mast",
  driver: "relays",
  up: { pin: 17, active_low: true },
  down: { pin: 27, active_low: true },
  low_limit: 5,
  high_limit: 6,
  up_time: "10 s",
  down_time: "8 s",
};
export const PULSES = { pulse: 13, pulses: 200 };

/** An emulator with no operating system between it and the driver, so that it keeps virtual time. */
function direct(emulator: Emulator): Connector {
  return {
    place: "emulator",
    async connect(events) {
      const session = emulator((bytes) => void events.data(Buffer.from(bytes)));
      return { write: async (bytes) => session.receive(bytes), close: async () => session.close() };
    },
  };
}

export interface MechanicsSetup {
  positioner?: object;
  gpio?: object;
  reference?: MechanicsConfig["reference"];
  devices?: Record<string, Emulator>;
  winch?: WinchOptions;
  dataDir?: string;
}

/** Real drivers on emulated hardware, in virtual time. The caller closes it. */
export function buildMechanics(clock: FakeClock, options: MechanicsSetup) {
  const config: MechanicsConfig = {
    station: options.dataDir === undefined ? undefined : { dataDir: options.dataDir },
    positioner: options.positioner && positionerSchema.parse(options.positioner),
    gpio: options.gpio && gpioSchema.parse(options.gpio),
    reference: options.reference,
  };
  const board = new SimBoard();
  const relays = config.positioner?.controllers.find(({ driver }) => driver === "relays") as ControllerOf<"relays">;
  const winch = relays && new SimWinch(board, relays, clock, options.winch ?? { at: 30 });
  const inputs = { emergencyStop: false, maintenance: false, highWind: false };
  for (const name of ["emergencyStop", "maintenance", "highWind"] as const) {
    const pin = config.gpio?.[name];
    if (pin) board.feed(pin, () => inputs[name]);
  }
  const connectors = Object.fromEntries(Object.entries(options.devices ?? {}).map(([id, one]) => [id, direct(one)]));
  const surroundings = { clock, log, connectors, openLine: board.openLine };
  const mechanics = createMechanics(config, surroundings);
  const positioner = mechanics.positioner!;
  const move = (target: Position, signal = never) => positioner.moveTo(target, { signal });
  return { config, surroundings, board, winch, inputs, mechanics, positioner, move };
}

export function emulatedMechanics(clock: FakeClock, options: MechanicsSetup) {
  const built = buildMechanics(clock, options);
  onTestFinished(() => clock.run(built.mechanics.close()));
  return built;
}

/** Resolves to the error, so that a move can be left running while a test breaks something. */
export const failureOf = (work: Promise<unknown>): Promise<unknown> =>
  work.then(
    () => null,
    (error) => error,
  );
