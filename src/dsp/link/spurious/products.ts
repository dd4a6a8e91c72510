import { sum } from "../../engine/arrays.js";
import { around, type Band, contains, overlaps, widthOf } from "../bins.js";
import { LINE_RADIUS, type Line } from "../fine/lines.js";
import { reachOf } from "../neighbours/fm-remover.js";
import { averagesIn } from "../segments.js";
import { type Candidate, PART_TIME } from "./candidate.js";
import { isOnCombOf, leftOverAt } from "./leftovers.js";
import { productOf } from "./phase-match.js";
import { isTwin, type Rival, whoseProduct } from "./twins.js";
import { bandBesideLink, type View } from "./view.js";

/** A matched line must stand this far over what plain lines could have made there. */
const LEAST_GAIN = 2;
/** Two detectors can differ by 6 dB on one weak signal. */
const LEVEL_ERROR = 4;
/** Each takes time to examine. One that is left out stays a gap in what was searched. */
const MOST_PRODUCTS = 12;
/** An echo gives a product sidebands of the programme's strongest tones, at least 10 dB down. */
const SIDEBAND = 0.1;

/** A product has the carrier's spectrum, so the plain spectrum must hold its power. Demodulation's own phantoms fail this. */
function hasBody(line: Line, { capture, carrierHz, reference }: View): boolean {
  const { excess, floor, frames, threshold } = capture.landscape;
  const band = {
    lowHz: line.hz + excess.quantileHz(capture.carrier, 0.05) - carrierHz - 3e3,
    highHz: line.hz + excess.quantileHz(capture.carrier, 0.95) - carrierHz + 3e3,
  };
  const doubt = floor.total(band) * (threshold + 4 / Math.sqrt(frames * averagesIn(widthOf(band))));
  return (excess.total(band) + doubt) / reference > line.meanPower / 3;
}

/** Matching gives a plain line the link's own spectrum, reversed. This is what they all put into a matched line. */
function fromPlainLines(line: Line, { capture, carrierHz, plainLines }: View): number {
  const { shape, passBand } = capture.narrow;
  const shares = plainLines.map((plain) => {
    const hz = carrierHz + plain.hz - line.hz;
    return contains(passBand, hz) ? plain.meanPower * shape.total(around(hz, widthOf(line.band) / 2)) : 0;
  });
  return sum(shares);
}

/** Whether a line of the matched spectrum is a signal with the link's programme, and no chance of some other signal. */
function isGathered(line: Line, rivals: Rival[], view: View): boolean {
  // Matching cannot multiply the power of a carrier that is mostly one line, so a line that seems to gain is a fluke.
  if (!view.hasProgramme) return false;
  // A test tone's comb is in step for good with any other comb, and with any line that comes and goes.
  const near = around(line.hz, view.widthHz);
  const isStronger = (band: Band, power: number) => overlaps(band, near) && power > LEVEL_ERROR * line.power;
  const crowded =
    view.capture.narrow.neighbours.some(({ band }) => overlaps(reachOf(band), near)) ||
    view.humps.some((hump) => isStronger(hump, hump.power)) ||
    view.capture.narrow.bursts.some(({ band, power }) => isStronger(band, power / view.reference));
  if (view.combed && crowded) return false;
  // What is left of a twin follows its programme, which is the link's, so it can match the link better than the twin.
  // It shows whole for a moment when a packet as strong as itself crosses it.
  const isOf = ({ candidate }: Rival) =>
    line.meanPower > 0
      ? line.power < leftOverAt(line.hz, view).steady && isOnCombOf(candidate, line.hz)
      : line.power < 2 * candidate.power;
  if (rivals.some((one) => isTwin(one) && contains(reachOf(one.reference.band), line.hz) && isOf(one))) return false;
  return line.meanPower === 0 || (line.meanPower > LEAST_GAIN * fromPlainLines(line, view) && hasBody(line, view));
}

/** The lines of the matched spectrum that carry the link's programme, each with whose it is, and those that do not. */
export function findProducts(
  known: Candidate[],
  rivals: Rival[],
  view: View,
): { products: Candidate[]; ignored: Line[] } {
  const { matcher, widthHz } = view;
  const products: Candidate[] = [];
  const ignored: Line[] = [];
  for (const line of view.matchedLines) {
    const isPartOf = (one: Candidate) =>
      (Math.abs(one.hz - line.hz) < 2 * LINE_RADIUS * matcher.slicer.stepHz &&
        line.power < LEVEL_ERROR * one.power &&
        one.identity !== "digital") ||
      (one.source === "transmitter" && Math.abs(one.hz - line.hz) < widthHz && line.power < SIDEBAND * one.power);
    if ([...known, ...products].some(isPartOf)) continue;
    if (products.length === MOST_PRODUCTS || !isGathered(line, rivals, view)) {
      ignored.push(line);
      continue;
    }
    const found: Candidate = {
      ...line,
      band: around(line.hz, widthHz / 2),
      kind: "programme",
      order: 1,
      source: "unknown",
      evidence: ["carries the link's programme, in step with its carrier", ...(line.intermittent ? [PART_TIME] : [])],
    };
    const cutting = matcher.cut("cleared", bandBesideLink(around(line.hz, widthHz), view), line.hz);
    const match = matcher.match(cutting, productOf(matcher.link), line.hz, 2 * matcher.slicer.stepHz);
    products.push(whoseProduct(found, 1, cutting, match, rivals, view));
  }
  return { products, ignored };
}
