import { messageOf } from "../../base/errors.js";
import type { PinUse } from "../../config/pins.js";
import { createDrives } from "./create-drives.js";
import { createPins, type MechanicsConfig, type MechanicsOptions } from "./mechanics.js";
import { MotionMemory } from "./memory.js";

export interface SafeStep {
  part: string;
  /** Why it could not be made safe, or null. */
  problem: string | null;
}

/**
 * Stops every controller and releases every output, knowing nothing of what an earlier owner did. The parts are tried
 * side by side, so a dead one delays no other. `generatorOff` rejects if the reference generator may still be on.
 */
export async function makeSafe(
  config: MechanicsConfig,
  options: MechanicsOptions,
  generatorOff?: () => Promise<void>,
): Promise<SafeStep[]> {
  const pins = createPins(config, options);
  const outputs = pins.uses.filter(({ direction }) => direction === "out");
  const inSwitch = (use: PinUse) => use.path[1] === "rf_switch";
  // An output is opened at its safe level.
  const release = (use: PinUse) => step(`GPIO${use.bcm} ${use.path.slice(1).join(".")}`, () => pins.open([use]));

  const released = outputs.filter((use) => !inSwitch(use)).map(release);
  const memory = new MotionMemory(undefined, options.clock, options.log);
  const stopped = createDrives(config.positioner, pins, memory, options)
    .filter((_, i) => !["relays", "polariser"].includes(config.positioner?.controllers[i]?.driver ?? ""))
    .map(({ controller }) =>
      step(`${controller.id} motors`, () => controller.stop().finally(() => controller.close())),
    );
  const generator = generatorOff ? [await step("reference generator", generatorOff)] : [];
  const switched = generator[0]?.problem
    ? [{ part: "RF switch", problem: "left as it is, so that a live generator stays apart from the antenna" }]
    : outputs.filter(inSwitch).map(release);

  const steps = await Promise.all([...stopped, ...released, ...generator, ...switched]);
  return [...steps, ...pins.close().map((error) => ({ part: "GPIO", problem: error.message }))];
}

async function step(part: string, work: () => Promise<void>): Promise<SafeStep> {
  try {
    await work();
    return { part, problem: null };
  } catch (error) {
    return { part, problem: messageOf(error) };
  }
}
