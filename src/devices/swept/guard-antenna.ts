import { messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { SignalGenerator } from "../swept-analyser.js";
import type { Switchgear } from "../switchgear.js";

/**
 * Switchgear that chooses no antenna while the generator may be on. Before the first antenna, it also tries to
 * switch off a generator that a killed process left on; one that does not answer then does not blind the post.
 */
export function guardAntenna(
  gear: Switchgear,
  generator: SignalGenerator,
  referencePort: string,
  log: Log,
): Switchgear {
  let first = true;
  return {
    async selectPort(port) {
      if (port !== referencePort && (first || generator.mayBeOn)) {
        first = false;
        await generator.off().catch((error) => {
          if (generator.mayBeOn) throw error;
          log.warn({ device: generator.id, cause: messageOf(error) }, "the generator does not answer");
        });
      }
      await gear.selectPort(port);
    },
    attenuatorDb: gear.attenuatorDb,
    attenuate: (on) => gear.attenuate(on),
    powerReference: (on) => gear.powerReference(on),
    powerCycle: (deviceId, signal) => gear.powerCycle(deviceId, signal),
    showStatus: (status) => gear.showStatus(status),
    setAlarmRelay: (on) => gear.setAlarmRelay(on),
    async close() {
      await generator.close();
      await gear.close();
    },
  };
}
