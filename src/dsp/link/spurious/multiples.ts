import { around, contains, widthOf } from "../bins.js";
import { isAtArtefact } from "./artefacts.js";
import type { Candidate } from "./candidate.js";
import { fromMatch } from "./gather.js";
import { FEW_FRAMES, LEAST_GAIN, ORDERS } from "./identify.js";
import { weakestBroadAt } from "./sensitivity.js";
import { bandBesideLink, type View } from "./view.js";

/**
 * A product with a multiple of the link's deviation is found as a broad signal, except where what is left of a neighbour
 * hides it. So each multiple is tried there, down to the level at which it would have been found with no neighbour.
 */
export function findMultiples(mixes: Candidate[], view: View): Candidate[] {
  const { matcher, reference, capture } = view;
  if (!view.hasProgramme || view.combed) return [];
  return capture.closeup.neighbours.flatMap(({ band }) => {
    const middleHz = (band.lowHz + band.highHz) / 2;
    const cutting = matcher.cut("cleared", bandBesideLink(around(middleHz, matcher.slicer.rateHz / 2), view), middleHz);
    const [plain, own, ...multiples] = [0, 1, ...ORDERS.filter((times) => times !== 1)].map((times) => ({
      times,
      line: matcher.match(cutting, [{ reference: matcher.link, times }], middleHz, widthOf(band) / 2, FEW_FRAMES),
    }));
    // One product is enough to fail the link, but the receiver's own must not take its place.
    const [strongest] = multiples
      .filter(({ times, line }) => line.sure && !isAtArtefact(line.hz, times, view))
      .sort((a, b) => b.line.power - a.line.power);
    if (!strongest) return [];
    const { times, line } = strongest;
    const power = line.power / reference;
    // Plain lines, and products with the link's own deviation, have detectors of their own.
    if (line.power < LEAST_GAIN * Math.max(plain!.line.power, own!.line.power)) return [];
    // A mix is a multiple of the link while its other parent pauses.
    if (
      power < weakestBroadAt(line.hz, capture.landscape.floor, view) ||
      mixes.some((mix) => contains(mix.band, line.hz))
    )
      return [];
    return [fromMatch(line, line.hz, Math.abs(times) * view.widthHz, view)];
  });
}
