import { around, widthOf } from "../bins.js";
import { SMOOTHING_HZ } from "../segments.js";
import { type Candidate, doubted } from "./candidate.js";
import type { View } from "./view.js";

/*
 * Matching takes the link's phase out of a signal. That leaves one line of a product. Of a signal with the same programme
 * but another deviation or delay, it leaves a narrow FM signal, whose carrier and sidebands are each in step with the link.
 */

/** The line at such a signal's centre may be 6 dB under one of its sidebands. */
const MOST_OVER_CENTRE = 4;
/** A deviation 15 % off leaves its power within this. Further off, no line stands out of it. */
const PEDESTAL_HZ = 8e3;
/** A line that drifts by this much during the hold is still one line. */
const CORE_HZ = 400;
/** An echo puts a tenth of a product's power into sidebands, and never this much. */
const MOST_IN_PEDESTAL = 0.5;
/** Another signal that matching has spread out is flat over the pedestal to within this. */
const FLATNESS = 0.1;

/** Whether the matched spectrum stands up around this line by more than a product's would. */
function hasPedestal({ hz, power, intermittent }: Candidate, { matched: { steady } }: View): boolean {
  const [core, near, far] = [CORE_HZ, PEDESTAL_HZ, 2 * PEDESTAL_HZ].map((reachHz) => around(hz, reachHz));
  const floor = steady.total(far!) - steady.total(near!);
  const inCore = steady.total(core!) - (floor * widthOf(core!)) / widthOf(near!);
  const pedestal = steady.total(near!) - floor - inCore;
  return pedestal > MOST_IN_PEDESTAL * (intermittent ? inCore : Math.min(power, inCore)) + FLATNESS * floor;
}

/** A line that may be part of such a signal is not blamed. `found` are the steady signals that were not removed. */
export function sparingSidebands(one: Candidate, found: readonly Candidate[], view: View): Candidate {
  if (one.source !== "transmitter" || !found.includes(one)) return one;
  const isParent = (other: Candidate) =>
    (other.source === "unknown" ? other.kind !== "line" : other.source === "other" && other.coherence !== undefined) &&
    Math.abs(other.hz - one.hz) < view.basebandHz &&
    one.power < MOST_OVER_CENTRE * other.power;
  return found.some(isParent) || (one.order === 1 && hasPedestal(one, view))
    ? doubted(one, "but it may be part of a signal that is not quite in step")
    : one;
}

/**
 * Matching makes a line of the part of any FM signal that happens to be in step with the link. That line lies at the
 * signal's centre, as nearly as its programme lets that be known, and a product would be all of the signal and not a third.
 */
export const isLineOf = (hump: Candidate, line: Candidate): boolean =>
  hump.identity !== "digital" && line.power < hump.power / 3 && Math.abs(hump.hz - line.hz) < SMOOTHING_HZ / 2;
