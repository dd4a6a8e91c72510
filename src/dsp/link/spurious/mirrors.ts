import { around, contains } from "../bins.js";
import { reachOf } from "../neighbours/fm-remover.js";
import { artefactHzOf } from "./artefacts.js";
import { type Candidate, ruled } from "./candidate.js";
import type { Removed } from "./leftovers.js";
import type { View } from "./view.js";

/** Twice the error in a neighbour's centre, and a little more. */
const PLACE_ERROR_HZ = 4e3;
/** A mirror image is as strong as its original at most, and two detectors can differ by 3 dB. */
const LEVEL_ERROR = 2;

/**
 * Removal mirrors what lies beneath a neighbour about that neighbour's frequency. While the neighbour pauses, the image of
 * an inverted signal has the link's phase, and beneath a twin so may the image of a plain line. A true product
 * can lie there too, so it is neither blamed nor cleared. Retuning moves the first, and so settles it.
 */
export function sparingMirrors(one: Candidate, neighbours: Removed[], view: View): Candidate {
  const { matcher, reference } = view;
  const { order } = one;
  if (one.source !== "transmitter" || order === null) return one;
  for (const { hz, removedFrom, source } of neighbours) {
    if (source === "transmitter" || !contains(reachOf(removedFrom), one.hz)) continue;
    const original = around(2 * hz - one.hz, PLACE_ERROR_HZ);
    const artefactHz = artefactHzOf(-order, view);
    if (order !== -1 && contains(original, artefactHz)) {
      const cutting = matcher.cut("cleared", reachOf(removedFrom), artefactHz);
      const line = matcher.match(cutting, [{ reference: matcher.link, times: -order }], artefactHz, 1e3);
      if (line.seen && (LEVEL_ERROR * line.power) / reference > one.power)
        return ruled(one, { source: "unknown" }, "it could as well be the receiver's own, mirrored about a neighbour");
    }
    if (view.plainLines.some((line) => contains(original, line.hz) && LEVEL_ERROR * line.meanPower > one.power))
      return ruled(
        one,
        { source: "unknown", identity: undefined },
        "it could as well be a plain line, mirrored about a neighbour by its removal",
      );
  }
  return one;
}
