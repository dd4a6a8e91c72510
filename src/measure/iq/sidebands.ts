import type { Sighting } from "../../dsp/link/findings.js";
import type { Cell } from "../../spec/readings.js";
import { type Capture, cellAt, linkIn, SAME_FREQUENCY_HZ } from "./capture.js";

/** No usable tuner has oscillator spurs this strong. */
const STRONGEST_TUNER_SPUR_DBC = -45;
const PAIR_DB = 3;

/** The reference was heard well enough to show a sideband this strong, and had none. */
function referenceIsClean(one: Sighting, carrierHz: number, captures: readonly Capture[]): boolean {
  return captures.some((capture) => {
    const reference = capture.role === "reference" ? linkIn(capture) : null;
    if (!reference) return false;
    const hz = reference.carrierHz + one.frequencyHz - carrierHz;
    const weakestDbc = cellAt(reference.cells, hz)?.sensitivityDbc?.line ?? 0;
    return (
      weakestDbc < one.levelDbc - PAIR_DB &&
      !reference.emissions.some((other) => Math.abs(other.frequencyHz - hz) < 1000)
    );
  });
}

/**
 * A spur on the receiver's oscillator puts a pair of copies beside every signal, programme and all, exactly as one on
 * the transmitter's would. Such a pair is blamed only if the reference, through the same tuner, has none.
 */
export function sparingTunerSpurs(
  emissions: Sighting[],
  carrierHz: number,
  cells: Cell[],
  captures: readonly Capture[],
): Sighting[] {
  return emissions.map((one) => {
    if (one.source !== "transmitter" || one.order !== 1 || one.levelDbc > STRONGEST_TUNER_SPUR_DBC) return one;
    const mirrorHz = 2 * carrierHz - one.frequencyHz;
    const paired = emissions.some(
      (other) =>
        Math.abs(other.frequencyHz - mirrorHz) < SAME_FREQUENCY_HZ &&
        Math.abs(other.levelDbc - one.levelDbc) < PAIR_DB + one.uncertaintyDb,
    );
    // A link that is off frequency can have the other of a pair in its channel, or just outside the scan.
    const cell = cellAt(cells, mirrorHz);
    const hidden = !cell || (cell.sensitivityDbc?.programme ?? Number.NEGATIVE_INFINITY) > one.levelDbc;
    if (!paired && !hidden) return one;
    if (referenceIsClean(one, carrierHz, captures))
      return { ...one, evidence: [...one.evidence, "the reference has no such sideband"] };
    const pair = paired ? "one of a pair about the carrier" : "perhaps one of a pair about the carrier";
    const doubt = `${pair}, which the receiver's oscillator could make too; a switched reference would tell`;
    return { ...one, source: "unknown", identity: undefined, evidence: [...one.evidence, doubt] };
  });
}
