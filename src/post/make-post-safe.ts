import { withDeadline } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import type { Outputs } from "../config/load-outputs.js";
import { type HardwareLock, lockHardware } from "../devices/hardware-lock.js";
import { STOP_DEADLINE_MS } from "../devices/motion/controller.js";
import { makeSafe } from "../devices/motion/make-safe.js";
import type { MechanicsOptions } from "../devices/motion/mechanics.js";
import { createGenerator } from "../devices/swept/create.js";

/** Stops the motors and switches off the generator and the outputs of a post that is not open, as after a crash. */
export async function makePostSafe(outputs: Outputs, options: MechanicsOptions, onNotice: (notice: string) => void) {
  let lock: HardwareLock | undefined;
  try {
    lock = lockHardware(outputs.dataDir);
  } catch (error) {
    // Only a live owner is a reason to do nothing: a missing or read-only data folder must not leave a motor running.
    if (error instanceof DeviceError && error.code === "busy") throw error;
    onNotice(`going on without the lock: ${messageOf(error)}`);
  }
  const generator = createGenerator(outputs.reference, options.clock);
  const late = () => new Error("it did not confirm that its output is off");
  const generatorOff =
    generator && (() => withDeadline(options.clock, STOP_DEADLINE_MS, undefined, late, () => generator.off()));
  const steps = await makeSafe(outputs, options, generatorOff ?? undefined);
  lock?.release();
  const problem = 'the station file is wrong here; "stlmon doctor" says how';
  return [...steps, ...outputs.unreadable.map((part) => ({ part, problem }))];
}
