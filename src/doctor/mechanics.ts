import { withDeadline } from "../base/clock.js";
import { DeviceError } from "../base/errors.js";
import type { StationConfig } from "../config/station.js";
import type { Pins } from "../devices/gpio/pins.js";
import { createDrives } from "../devices/motion/create-drives.js";
import type { Drive } from "../devices/motion/drive.js";
import { Interlocks } from "../devices/motion/interlocks.js";
import { createPins, type MechanicsOptions } from "../devices/motion/mechanics.js";
import { MotionMemory } from "../devices/motion/memory.js";
import { formatAxis } from "../measure/align/axes.js";
import { type DoctorFinding, fault, faultOf, ok, warning } from "./finding.js";

/** On top of the time for which a controller may be silent while it boots. */
const ANSWER_MS = 20_000;

/**
 * Talks to each controller below the positioner, which would home a lost axis, or stow in wind, as soon as it is
 * asked where it is. The caller holds the hardware lock.
 */
export async function mechanicsFindings(config: StationConfig, options: MechanicsOptions, signal: AbortSignal) {
  const pins = createPins(config, options);
  const memory = new MotionMemory(config.station.dataDir, options.clock, options.log);
  const drives = createDrives(config.positioner, pins, memory, options);
  const interlocks = new Interlocks(config.gpio, pins, memory, options.clock, options.log);
  try {
    const gpio = await gpioFindings(pins, interlocks, signal);
    return [...gpio, ...(await Promise.all(drives.map((drive) => driveFindings(drive, options, signal)))).flat()];
  } finally {
    await Promise.allSettled(drives.map(({ controller }) => controller.close()));
    pins.close();
  }
}

async function gpioFindings(pins: Pins, interlocks: Interlocks, signal: AbortSignal) {
  if (pins.uses.length === 0) return [];
  // The RF switch is tried with the analysers, once any generator is known to be off.
  const faults = await pins.openEach(
    pins.uses.filter(({ path }) => path[1] !== "rf_switch"),
    signal,
  );
  const distinct = [...new Map(faults.map((error) => [error.detail, error])).values()];
  if (distinct.length > 0) return distinct.map((error) => faultOf("gpio", error, "check the pin's number and wiring"));
  const bar = interlocks.bar();
  if (bar)
    return [warning("gpio", `motion is barred: ${bar.reason}`, "release it, or check its wiring and active_low")];
  return [ok("gpio", "the pins open, and no input bars motion")];
}

async function whereabouts(drive: Drive, signal: AbortSignal): Promise<string> {
  if (!(await drive.readUnlessLost(signal))) return "ready; it will home before its first move";
  const places = drive.axes.map(({ name, counted }) => `${name} ${formatAxis(name, counted)}`);
  return places.length > 0 ? `answers: ${places.join(", ")}` : "answers, but no axis uses it";
}

async function driveFindings(drive: Drive, { clock }: MechanicsOptions, signal: AbortSignal): Promise<DoctorFinding[]> {
  const { controller } = drive;
  const subject = `controller ${controller.id}`;
  const withinMs = ANSWER_MS + (controller.bootMs ?? 0);
  const late = () => new DeviceError(controller.id, "timeout", `no answer in ${withinMs / 1000} s`);
  try {
    return await withDeadline(clock, withinMs, signal, late, async (scope) => {
      const state = await whereabouts(drive, scope);
      const problems = controller.problems?.() ?? [];
      const findings = problems.map(({ bars, cause, fix }) => (bars ? fault : warning)(subject, cause, fix));
      return problems.some(({ bars }) => bars) ? findings : [ok(subject, state), ...findings];
    });
  } catch (error) {
    signal.throwIfAborted();
    return [faultOf(subject, error, "check its power, its cable and its settings under positioner.controllers")];
  }
}
