import { around, contains, widthOf } from "../bins.js";
import { reachOf } from "../neighbours/fm-remover.js";
import { artefactHzOf } from "./artefacts.js";
import { type Candidate, doubted, ruled } from "./candidate.js";
import type { RemovedNeighbour } from "./leftovers.js";
import { productOf } from "./phase-match.js";
import type { View } from "./view.js";

/** Twice the error in a neighbour's centre, and a little more. */
const PLACE_ERROR_HZ = 4e3;
/** A mirror image is as strong as its original at most, and two detectors can differ by 3 dB. */
const LEVEL_ERROR = 2;
/** A frame's phase is looked at in this many places, away from its ends. */
const PLACES = 8;
/** A mirror image has twice the neighbour's phase, so this much bending leaves under a tenth of it in a line. */
const LEAST_BEND_RAD = 2;
/** In a mean of fewer frames, the noise is not known to within 3 dB. */
const LEAST_FRAMES = 4;

/** The kept frames in which a neighbour carries programme. */
function modulatedFrames(neighbour: RemovedNeighbour): number[] {
  return neighbour.phase().phases.flatMap((phase, frame) => {
    const at = (place: number) => phase[Math.round(((place + 2) * phase.length) / (PLACES + 3))]!;
    const bends = Array.from({ length: PLACES - 2 }, (_, i) => at(i) - 2 * at(i + 1) + at(i + 2));
    return Math.hypot(...bends) / Math.sqrt(bends.length) > LEAST_BEND_RAD ? frame : [];
  });
}

/** Whether a line mostly goes while the neighbour carries programme, as a mirror image does and a product does not. */
function goesWithProgramme(one: Candidate, order: number, neighbour: RemovedNeighbour, view: View): boolean {
  const frames = modulatedFrames(neighbour);
  if (frames.length < LEAST_FRAMES) return false;
  const matcher = view.matcher.only(frames);
  const cutting = matcher.cut("cleared", reachOf(neighbour.removedFrom), one.hz);
  const line = matcher.match(cutting, productOf(matcher.link, order), one.hz, 2 * matcher.slicer.stepHz);
  const most = line.power + (4 * line.floor) / Math.sqrt(line.averages);
  return !line.sure && (LEVEL_ERROR * most) / view.reference < one.power;
}

/** A tone makes a neighbour a comb of lines, and so each mirror image too. */
function sendsTone({ hz, removedFrom }: RemovedNeighbour, { matcher }: View): boolean {
  const reachHz = widthOf(removedFrom) / 4;
  return matcher.match(matcher.cut("heard", removedFrom, hz), [], hz + PLACE_ERROR_HZ / 2 + reachHz, reachHz).sure;
}

/**
 * Removal mirrors what lies beneath a neighbour about that neighbour's frequency. While the neighbour pauses, the image of
 * an inverted signal has the link's phase, and beneath a twin so may the image of a plain line. Neither is a product.
 */
export function sparingMirrors(one: Candidate, neighbours: RemovedNeighbour[], view: View): Candidate {
  const { matcher, reference } = view;
  const { order } = one;
  if (one.source !== "transmitter" || order === null) return one;
  for (const neighbour of neighbours) {
    const { hz, removedFrom, source } = neighbour;
    if (source === "transmitter" || !contains(reachOf(removedFrom), one.hz)) continue;
    const original = around(2 * hz - one.hz, PLACE_ERROR_HZ);
    if (view.plainLines.some((line) => contains(original, line.hz) && LEVEL_ERROR * line.meanPower > one.power))
      return doubted(one, "it could as well be a plain line, mirrored about a neighbour by its removal");
    const artefactHz = artefactHzOf(-order, view);
    if (order === -1 || !contains(reachOf(removedFrom), artefactHz)) continue;
    const cutting = matcher.cut("cleared", reachOf(removedFrom), artefactHz);
    const line = matcher.match(cutting, productOf(matcher.link, -order), artefactHz, 1e3);
    if (!line.seen || (LEVEL_ERROR * line.power) / reference < one.power) continue;
    const opposite = contains(original, artefactHz);
    if (opposite && goesWithProgramme(one, order, neighbour, view)) {
      const evidence = ["a signal of the receiver's own, mirrored about a neighbour by its removal"];
      return { ...one, source: "instrument", identity: undefined, mirrored: true, evidence };
    }
    const doubt = "it could as well be the receiver's own, mirrored about a neighbour";
    // Retuning moves a lone mirror image away, but may put another line of a comb in its place.
    if (sendsTone(neighbour, view)) return doubted(one, doubt);
    if (opposite) return ruled(one, { source: "unknown" }, doubt);
  }
  return one;
}
