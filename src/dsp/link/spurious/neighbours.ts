import { contains } from "../bins.js";
import { emissionsIn } from "../neighbours/plan.js";
import { fromHump } from "./gather.js";
import { identify } from "./identify.js";
import type { Removed } from "./leftovers.js";
import type { Rival } from "./twins.js";
import type { View } from "./view.js";

/** Says what each removed signal was. One may prove to be a strong product of the link; the others are its rivals. */
export function identifyNeighbours(view: View): { neighbours: Removed[]; rivals: Rival[] } {
  const { matcher, reference } = view;
  const { carrier, landscape, geometry, closeup } = view.capture;
  const heard = emissionsIn(carrier.others, landscape, geometry.channelHz);
  const neighbours: Removed[] = [];
  const rivals: Rival[] = [];
  for (const { segment: surveyed, band } of closeup.neighbours) {
    const segment = heard.find((one) => contains(one, surveyed.centreHz)) ?? surveyed;
    const hump = fromHump({ ...segment, power: segment.power / reference }, view);
    const candidate = identify(hump, "heard", band, rivals, view);
    neighbours.push({ ...candidate, removedFrom: band });
    if (
      candidate.source !== "transmitter" &&
      candidate.identity !== "intermodulation" &&
      candidate.identity !== "digital"
    )
      rivals.push({
        candidate,
        reference: matcher.referenceOf(matcher.cut("heard", band, candidate.hz), candidate.hz),
      });
  }
  return { neighbours, rivals };
}
