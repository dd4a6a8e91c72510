import { around, type Band, contains, middleOf, widthOf } from "../bins.js";
import { artefactHzOf } from "./artefacts.js";
import type { Candidate } from "./candidate.js";
import { FEW_FRAMES, LEAST_GAIN, ORDERS } from "./identify.js";
import { fromMatch } from "./lines-and-humps.js";
import { productOf } from "./phase-match.js";
import { weakestBroadAt } from "./sensitivity.js";
import { bandBesideLink, type View } from "./view.js";

/** The receiver's own line is a few bins wide, and an echo gives it sidebands of the programme's strongest tones. */
const ARTEFACT_HZ = 2e3;

/** The parts of a band in which the receiver's own line of this order would not be the strongest. */
function clearOfArtefact(band: Band, order: number, view: View): Band[] {
  const own = around(artefactHzOf(order, view), ARTEFACT_HZ);
  return [
    { lowHz: band.lowHz, highHz: Math.min(band.highHz, own.lowHz) },
    { lowHz: Math.max(band.lowHz, own.highHz), highHz: band.highHz },
  ].filter((part) => widthOf(part) > 0);
}

/**
 * A product with a multiple of the link's deviation is found as a broad signal, except where what is left of a neighbour
 * hides it. So each multiple is tried there, down to the level at which it would have been found with no neighbour.
 */
export function findMultiples(mixes: Candidate[], view: View): Candidate[] {
  const { matcher, reference, capture } = view;
  if (!view.hasProgramme || view.combed) return [];
  return capture.narrow.neighbours.flatMap(({ band }) => {
    const middleHz = middleOf(band);
    const cutting = matcher.cut("cleared", bandBesideLink(around(middleHz, matcher.slicer.rateHz / 2), view), middleHz);
    const lineOf = (times: number, part: Band) =>
      matcher.match(cutting, productOf(matcher.link, times), middleOf(part), widthOf(part) / 2, FEW_FRAMES);
    // One product is enough to fail the link.
    const [strongest] = ORDERS.filter((times) => times !== 1)
      .flatMap((times) => clearOfArtefact(band, times, view).map((part) => ({ times, line: lineOf(times, part) })))
      .filter(({ line }) => line.sure)
      .sort((a, b) => b.line.power - a.line.power);
    if (!strongest) return [];
    const { times, line } = strongest;
    // Plain lines, and products with the link's own deviation, have detectors of their own.
    if (line.power < LEAST_GAIN * Math.max(lineOf(0, band).power, lineOf(1, band).power)) return [];
    if (line.power / reference < weakestBroadAt(line.hz, capture.landscape.floor, view)) return [];
    // A mix is a multiple of the link while its other parent pauses.
    if (mixes.some((mix) => contains(mix.band, line.hz))) return [];
    return [fromMatch(line, line.hz, Math.abs(times) * view.widthHz, view)];
  });
}
