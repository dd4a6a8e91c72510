import { DeviceError } from "../base/errors.js";
import type { DeviceHealth, WithHealth } from "./fault-recovery.js";
import type { Positioner } from "./positioner.js";
import type { SignalGenerator } from "./swept-analyser.js";

/** The health of a device that recovers by itself, from the outcome of its calls. */
function trackHealth(id: string) {
  let health: DeviceHealth = { id, state: "unused", message: null };
  return {
    health: () => health,
    /** Only a call that does the device's real work `proves` that a fault has gone. */
    async note<T>(call: Promise<T>, proves: boolean): Promise<T> {
      try {
        const result = await call;
        if (proves || health.state === "unused") health = { id, state: "ok", message: null };
        return result;
      } catch (error) {
        if (error instanceof DeviceError && error.code !== "aborted" && error.code !== "interlock") {
          health = { id, state: "fault", message: error.device === id ? error.detail : error.message };
        }
        throw error;
      }
    },
  };
}

export function positionerWithHealth(positioner: Positioner): WithHealth<Positioner> {
  const { health, note } = trackHealth("positioner");
  return {
    axes: positioner.axes,
    open: (signal) => note(positioner.open(signal), false),
    position: (signal) => note(positioner.position(signal), false),
    restingPosition: async (signal, maxAgeMs) => (await positioner.restingPosition?.(signal, maxAgeMs)) ?? null,
    moveTo: (target, options) => note(positioner.moveTo(target, options), true),
    park: (signal) => note(positioner.park(signal), true),
    stop: () => positioner.stop(),
    interlock: () => positioner.interlock(),
    stowFault: () => positioner.stowFault?.() ?? null,
    close: () => positioner.close(),
    health,
  };
}

export function generatorWithHealth(generator: SignalGenerator): WithHealth<SignalGenerator> {
  const { health, note } = trackHealth(generator.id);
  return {
    id: generator.id,
    get mayBeOn() {
      return generator.mayBeOn;
    },
    open: (signal) => note(generator.open(signal), false),
    on: (frequencyHz, levelDbm, signal) => note(generator.on(frequencyHz, levelDbm, signal), true),
    off: () => note(generator.off(), false),
    close: () => generator.close(),
    health,
  };
}
