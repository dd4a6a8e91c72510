import { folded, widthOf } from "../bins.js";
import { type Candidate, ruled } from "./candidate.js";
import { TRANSMITTER_LEVEL } from "./twins.js";
import type { View } from "./view.js";

/** The crystal of an RTL-SDR. The tuner runs from it too, so its harmonics read exact whatever its error. */
const CLOCK_HZ = 28.8e6;
/** A third signal this strong can mix with the carrier inside the receiver. */
const MIXING_POWER = 1e-3;
const IMAGE = "the carrier's IQ image, mirrored about the tuned frequency";

/** The receiver's IQ image, and its distortion, lie at their order times the carrier's place in the tuning. */
export const artefactHzOf = (order: number, { carrierHz, capture }: View): number =>
  folded(order * carrierHz, capture.geometry.rateHz);

/** Why this is the receiver's own doing, or null. */
function artefactOf(one: Candidate, all: readonly Candidate[], view: View): string | null {
  const { rateHz, stream } = view.capture.geometry;
  const at = (hz: number, withinHz = 1000) => Math.abs(folded(one.hz - hz, rateHz)) < withinHz;

  if (one.order !== null) {
    if (one.order !== 1 && at(artefactHzOf(one.order, view)))
      return one.order === -1 ? IMAGE : "distortion of the carrier in the receiver";
    const lines = all.filter((other) => other.kind === "line" && other.power > MIXING_POWER);
    const shifts = lines.flatMap((line) => [line.hz, 2 * line.hz, ...lines.map((other) => line.hz - other.hz)]);
    const mixed = shifts.some(
      (hz) => Math.abs(hz) > 1000 && [hz, -hz].some((shift) => at(view.carrierHz + shift, 200)),
    );
    return one.order === 1 && mixed ? "the carrier mixed with a strong plain carrier in the receiver" : null;
  }

  if (at(0, one.kind === "line" ? 200 : 1500) && widthOf(one.band) < 50e3) return "the spike at the tuned frequency";
  if (one.kind === "line" && Math.abs(folded(stream.centreHz + one.hz, CLOCK_HZ)) < 1500) {
    return "a harmonic of the receiver's 28.8 MHz clock";
  }
  const withinHz = one.kind === "line" ? 200 : 3000;
  if (at(-view.carrierHz, withinHz) && one.power < 3e-3) return IMAGE;
  const original = all.find((other) => other.power > 300 * one.power && at(-other.hz, withinHz));
  return original ? "the IQ image of a stronger signal" : null;
}

/** A strong plain carrier adds no modulation to a mix, so one capture cannot tell the transmitter's mixing from the receiver's. */
const mayBeIntermodulation = (one: Candidate, all: readonly Candidate[]): boolean =>
  one.order !== 1 &&
  all.some((other) => other !== one && other.kind === "line" && other.power > Math.max(MIXING_POWER, 30 * one.power));

/** The same signal, put down to the receiver or doubted where the receiver could have made it. */
export function sparingArtefacts(one: Candidate, all: readonly Candidate[], view: View): Candidate {
  const artefact = one.source === "other" && one.power > TRANSMITTER_LEVEL ? null : artefactOf(one, all, view);
  if (artefact) return { ...one, source: "instrument", identity: undefined, evidence: [artefact] };
  if (one.source !== "transmitter" || !mayBeIntermodulation(one, all)) return one;
  return ruled(one, { source: "unknown" }, "a strong third signal could make it in the receiver");
}
