import { contains } from "../bins.js";
import type { Neighbour } from "../neighbours/fm-remover.js";
import { emissionsIn } from "../neighbours/plan.js";
import { once } from "../once.js";
import { type Candidate, doubted } from "./candidate.js";
import { identify } from "./identify.js";
import type { RemovedNeighbour } from "./leftovers.js";
import { fromHump } from "./lines-and-humps.js";
import type { Rival } from "./twins.js";
import type { View } from "./view.js";

/** A signal keeps its power to within this, through echoes and sway. More is a second signal on top of it. */
const SAME_POWER = 1.5;
/** A signal that is keyed on and off passes through each level twice, in one overlapped frame each time or two. */
const LEAST_FRAMES = 4;

/**
 * What was there at the start is removed all along, but a stronger signal that crosses it later gives the band its name.
 * So it is identified again in the frames that have its own power. Null if nothing crossed it.
 */
function identifyCrossed({ segment, band }: Neighbour, rivals: Rival[], view: View): Candidate | null {
  const noise = view.capture.landscape.floor.total(band);
  const ratios = Array.from(
    view.matcher.cut("heard", band, segment.centreHz).powers,
    (power) => (power - noise) / segment.power,
  );
  const alone = ratios.flatMap((ratio, i) => (ratio > 1 / SAME_POWER && ratio < SAME_POWER ? i : []));
  if (alone.length < LEAST_FRAMES || !ratios.some((ratio) => ratio > SAME_POWER)) return null;
  const theirs = rivals.map(({ reference, candidate }) => ({
    candidate,
    reference: { ...reference, phases: alone.map((i) => reference.phases[i]!) },
  }));
  const hump = fromHump({ ...segment, power: segment.power / view.reference }, view);
  const found = identify(hump, "heard", band, theirs, { ...view, matcher: view.matcher.only(alone) });
  // So few frames may not tell a twin from a product.
  return found.source === "transmitter" ? doubted(found, "but a stronger signal crossed it") : found;
}

/** Says what each removed signal was. One may prove to be a strong product of the link; the others are its rivals. */
export function identifyNeighbours(view: View): { neighbours: RemovedNeighbour[]; rivals: Rival[] } {
  const { matcher, reference } = view;
  const { carrier, landscape, geometry, narrow } = view.capture;
  const heard = emissionsIn(carrier.others, landscape, geometry.channelHz);
  const neighbours: RemovedNeighbour[] = [];
  const rivals: Rival[] = [];
  for (const neighbour of narrow.neighbours) {
    const { segment: surveyed, band } = neighbour;
    const segment = heard.find((one) => contains(one, surveyed.centreHz)) ?? surveyed;
    const removed = (one: Candidate): RemovedNeighbour => ({
      ...one,
      removedFrom: band,
      phase: once(() => matcher.referenceOf(matcher.cut("heard", band, one.hz), one.hz)),
    });
    const hump = fromHump({ ...segment, power: segment.power / reference }, view);
    const candidate = removed(identify(hump, "heard", band, rivals, view));
    const { source, identity } = candidate;
    neighbours.push(candidate);
    const crossed = source === "other" ? identifyCrossed(neighbour, rivals, view) : null;
    if (crossed && crossed.source !== "other") neighbours.push(removed(crossed));
    if (source !== "transmitter" && identity !== "intermodulation" && identity !== "digital")
      rivals.push({ candidate, reference: candidate.phase() });
  }
  return { neighbours, rivals };
}
