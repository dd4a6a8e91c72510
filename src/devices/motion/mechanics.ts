import { InputError, messageOf } from "../../base/errors.js";
import { type GpioConfig, gpioPins } from "../../config/gpio.js";
import { controllerPins } from "../../config/motion-controllers.js";
import { pinClashes } from "../../config/pins.js";
import type { PositionerConfig } from "../../config/positioner.js";
import type { ReferenceConfig } from "../../config/reference.js";
import { GpioSwitchgear } from "../gpio/gpio-switchgear.js";
import { type OpenLine, Pins } from "../gpio/pins.js";
import { sysfsLines } from "../gpio/sysfs.js";
import type { Positioner } from "../positioner.js";
import type { Switchgear } from "../switchgear.js";
import { createDrives, type DriveOptions } from "./create-drives.js";
import { GuardedPositioner } from "./guarded-positioner.js";
import { Interlocks } from "./interlocks.js";
import { MotionMemory } from "./memory.js";
import { guardExit } from "./stop-on-exit.js";

/** The parts of a station file that concern moving and switching. */
export interface MechanicsConfig {
  /** Where the wind hold and the motors' duty are kept. Without it they end with the process. */
  station?: { dataDir: string };
  positioner?: PositionerConfig;
  gpio?: GpioConfig;
  reference?: Pick<ReferenceConfig, "driver" | "switchPort">;
}

export interface MechanicsOptions extends DriveOptions {
  /** In place of the kernel's GPIO. */
  openLine?: OpenLine;
}

interface Mechanics {
  positioner: Positioner | null;
  switchgear: Switchgear;
  /**
   * Puts every GPIO output at its safe level, and starts the heartbeat and the watch on the safety inputs, which
   * otherwise wait for the first move. Never throws: a fault is logged now, and met again by whatever needs the pin.
   */
  start(): Promise<void>;
  /** Stops motion, then leaves every output in its safe state. */
  close(): Promise<void>;
}

export function createPins(config: MechanicsConfig, options: MechanicsOptions): Pins {
  const uses = [...controllerPins(config.positioner?.controllers), ...gpioPins(config.gpio)];
  const [clash] = pinClashes(uses);
  if (clash) throw new InputError(`${clash.path.join(".")}: ${clash.message}`);
  return new Pins(uses, options.openLine ?? sysfsLines(config.gpio?.chip), options.clock);
}

/** Touches no hardware until it is used. The caller holds the hardware lock. */
export function createMechanics(config: MechanicsConfig, options: MechanicsOptions): Mechanics {
  const { clock, log } = options;
  const pins = createPins(config, options);
  const memory = new MotionMemory(config.station?.dataDir, clock, log);
  const interlocks = new Interlocks(config.gpio, pins, memory, clock, log);
  const drives = createDrives(config.positioner, pins, memory, options).filter(({ axes }) => axes.length > 0);
  const positioner = drives.length > 0 ? new GuardedPositioner(drives, interlocks, clock, log) : null;
  const switchgear = new GpioSwitchgear(config.gpio, config.reference, pins, clock, log);

  const releasePins = () => {
    for (const error of pins.close(switchgear.keptPins)) log.error(messageOf(error));
  };
  const duties = {
    now() {
      releasePins();
      positioner?.stopNow();
    },
    soon: () => void positioner?.stop(),
  };
  const standDown = positioner || config.gpio ? guardExit(duties) : () => {};

  return {
    positioner,
    switchgear,
    async start() {
      // A generator may have been left on, so its switch waits until a port is chosen.
      const early = pins.uses.filter(({ path }) => path[1] !== "rf_switch" || config.reference?.driver !== "scpi");
      await pins.open(early).catch((error) => log.error(messageOf(error)));
      await interlocks.start().catch(() => {});
    },
    async close() {
      // The heartbeat ends first, so the cut-out opens even if a controller is slow to answer.
      interlocks.close();
      await Promise.all([positioner?.close(), switchgear.close()]);
      releasePins();
      memory.close();
      // A stop that is still unconfirmed is tried once more at exit.
      if (!drives.some((drive) => drive.mayBeRunning)) standDown();
    },
  };
}
