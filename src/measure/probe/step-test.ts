import type { Detection } from "../../post/detect.js";
import type { PowerSpectrum } from "../../post/power-spectrum.js";
import { toDb } from "../../rf/decibels.js";
import { inconclusive, type Reading } from "../../spec/readings.js";
import type { Listener } from "./listener.js";

/** A real signal keeps its level to within this share of the step; distortion loses the whole step, or twice it. */
const STEADY_SHARE = 0.3;

const DEAD = {
  frozen: "The analyser gives the same trace at every sweep, so it is not measuring. Restart it.",
  "too quiet":
    "The analyser's trace lies under its own noise, so it reads low. Clear its offsets and corrections, and restart it.",
};

export type Stepped<D extends Detection> = D & {
  /** `outside` if the signal kept its level through a step; `instrument` if it fell as distortion does. */
  origin: "outside" | "instrument" | "unknown";
  evidence: string;
};

/** Adds attenuation a step at a time, until what is seen holds its level or is gone. */
export async function stepTest<D extends Detection>(
  listener: Listener,
  detect: (spectrum: PowerSpectrum) => D,
): Promise<Reading<Stepped<D>>> {
  let last: (Stepped<D> & { attenuationDb: number }) | null = null;
  for (const attenuationDb of listener.attenuationsDb) {
    const spectrum = await listener.listen(attenuationDb);
    if (spectrum.clipped) return inconclusive("A strong signal nearby clips the receiver. A filter would help.");
    if (spectrum.dead) return inconclusive(DEAD[spectrum.dead]);
    const now = { ...detect(spectrum), attenuationDb };
    if (!last?.signal) {
      last = {
        ...now,
        origin: "unknown",
        evidence: "no attenuation step could be made to rule out the receiver's own distortion",
      };
    } else {
      const stepDb: number = attenuationDb - last.attenuationDb;
      const step = `${stepDb} dB more attenuation`;
      const lostDb = toDb(last.signal.power / (now.signal?.power ?? now.sensitivity));
      const steadyDb = STEADY_SHARE * stepDb;
      if (now.signal && Math.abs(lostDb) <= steadyDb) {
        // The first reading has less noise, and the second less distortion: the lower level is the surer.
        const signal = { ...last.signal, power: Math.min(last.signal.power, now.signal.power) };
        return { ...last, signal, origin: "outside", evidence: `it keeps its level with ${step}` };
      }
      if (lostDb <= steadyDb) {
        const evidence = now.signal ? `it is not weakened by ${step}` : `it is too weak to follow with ${step}`;
        return now.signal || last.origin === "unknown" ? { ...last, origin: "unknown", evidence } : last;
      }
      last = { ...now, origin: "instrument", evidence: `it falls with ${step}, as the receiver's own distortion does` };
    }
    if (!last.signal) break;
  }
  return last ?? inconclusive("The analyser is overloaded at every attenuation.");
}
