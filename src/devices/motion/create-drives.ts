import type { Clock } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { ControllerConfig } from "../../config/motion-controllers.js";
import type { PositionerConfig } from "../../config/positioner.js";
import type { Pins } from "../gpio/pins.js";
import { AXES } from "../positioner.js";
import { type SerialBinding, serial } from "../wire/serial.js";
import { tcp } from "../wire/tcp.js";
import type { Connector } from "../wire/transport.js";
import { Wire } from "../wire/wire.js";
import { MotorAxis } from "./axis.js";
import type { Controller } from "./controller.js";
import { Drive } from "./drive.js";
import { EasyComm } from "./easycomm.js";
import { Grbl } from "./grbl.js";
import { Gs232 } from "./gs232.js";
import type { MotionMemory } from "./memory.js";
import { Polariser } from "./polariser.js";
import { Relays } from "./relays.js";
import { MAX_REPLY_BYTES, Rotator, type RotatorProtocol } from "./rotator.js";
import type { RotatorConfig } from "./rotator-setup.js";
import { Rotctld } from "./rotctld.js";

export interface DriveOptions {
  clock: Clock;
  log: Log;
  /** In place of the operating system's serial ports. */
  binding?: SerialBinding;
  /** In place of the serial port or TCP connection of the controller with this id. */
  connectors?: Record<string, Connector>;
}

/** A drive for each controller, with the axes that name it. */
export function createDrives(
  config: PositionerConfig | undefined,
  pins: Pins,
  memory: MotionMemory,
  options: DriveOptions,
): Drive[] {
  return (config?.controllers ?? []).map((controller) => {
    const axes = AXES.flatMap((name) => {
      const axis = config?.[name];
      return axis?.controller === controller.id
        ? new MotorAxis(name, axis, controller.driver === "polariser", memory.runLog(name))
        : [];
    });
    return new Drive(createController(controller, axes, pins, options), axes, options.clock, options.log);
  });
}

function createController(config: ControllerConfig, axes: MotorAxis[], pins: Pins, options: DriveOptions): Controller {
  const { clock } = options;
  const { id } = config;
  if (config.driver === "relays") return new Relays(config, axes[0], pins, clock);
  if (config.driver === "polariser") return new Polariser(config, pins, clock);

  const connector =
    options.connectors?.[id] ??
    (config.driver === "rotctld" ? tcp(config.host, config.port) : serial(config.path, config.baud, options.binding));
  const wire = new Wire(connector, { device: id, clock, maxBufferBytes: MAX_REPLY_BYTES });
  if (config.driver === "grbl") return new Grbl(config, axes, wire, clock);
  return new Rotator(config, axes, wire, createProtocol(config, axes, wire, clock), clock);
}

function createProtocol(config: RotatorConfig, axes: MotorAxis[], wire: Wire, clock: Clock): RotatorProtocol {
  const channels = axes.map((axis) => axis.config.channel);
  if (config.driver === "rotctld") return new Rotctld(config, wire);
  if (config.driver === "gs232") return new Gs232(config, channels, wire);
  return new EasyComm(config, channels.length ? channels : ["az"], wire, clock);
}
