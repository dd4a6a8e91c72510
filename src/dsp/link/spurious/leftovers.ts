import { sum } from "../../engine/arrays.js";
import { around, type Band, contains, folded } from "../bins.js";
import type { Line } from "../fine/lines.js";
import { PILOT_HZ } from "../multiplex.js";
import { LEFT_OVER, reachOf } from "../neighbours/fm-remover.js";
import type { Candidate } from "./candidate.js";
import type { PhaseReference } from "./phase-match.js";
import type { View } from "./view.js";

/** The stereo subcarrier is the pilot's second multiple and RDS its third. An echo squares them, which gives the fourth. */
const PILOT_MULTIPLES = 4;
/** An echo tilts a neighbour's spectrum, and so moves its centre by up to this much. */
const CENTRE_ERROR_HZ = 1500;
/** An FM signal dwells on a frequency by chance, and so seldom does on the same one in more frames than this. */
const CHANCE_HITS = 3;
/** A step's spectrum is 1 / (2π · offset), and a Hann window with a noise bandwidth B sums to 0.75 / B. */
const CLICK = 1 / (0.75 * 2 * Math.PI);

/**
 * How much of a removed neighbour may be left at this frequency, so that a signal no stronger cannot be told from it.
 * The equaliser is learnt in noise, so on a peak of deviation that it has seldom met it errs by as much as that noise.
 */
export function leftOverAt(hz: number, { capture, reference }: View): { steady: number; brief: number } {
  const near = capture.narrow.neighbours.filter(({ band }) => contains(reachOf(band), hz));
  const power = Math.max(0, ...near.map(({ segment }) => segment.power));
  // A signal that swings out of its band shows whole.
  const swinging = Math.max(0, ...near.map(({ segment, cramped }) => (cramped ? segment.power : 0)));
  const noise = Math.max(0, ...near.map(({ band }) => capture.landscape.floor.total(band)));
  return {
    steady: (LEFT_OVER.steady * power) / reference,
    brief: (Math.sqrt(Math.max(LEFT_OVER.brief * power, swinging)) + Math.sqrt(noise)) ** 2 / reference,
  };
}

/** Whether a signal is too weak to be told from what removal leaves. One that has the link's phase can be. */
export const isLeftOver = (one: Candidate, view: View): boolean =>
  one.source !== "transmitter" &&
  one.identity !== "intermodulation" &&
  one.power < leftOverAt(one.hz, view)[one.kind === "burst" ? "brief" : "steady"];

/** Where a neighbour was removed, each signal has a mirror image as strong as itself. */
export const isMirroredAt = (hz: number, view: View): boolean => leftOverAt(hz, view).steady > 0;

/** Whether a line lies at a neighbour's carrier, or a multiple of its pilot away: what removal leaves of it gathers there. */
export const isOnCombOf = (neighbour: Candidate, hz: number): boolean =>
  contains(around(neighbour.hz, (PILOT_MULTIPLES + 0.5) * PILOT_HZ), hz) &&
  Math.abs(folded(hz - neighbour.hz, PILOT_HZ)) < CENTRE_ERROR_HZ;

export const isChance = (line: Line): boolean => line.intermittent && line.hits <= CHANCE_HITS;

/** A signal as it was heard, with the band from which it was then removed. */
export interface RemovedNeighbour extends Candidate {
  removedFrom: Band;
  phase(): PhaseReference;
}

/** Off its comb, what is left of a neighbour comes and goes with its programme. */
export const isLeftOf = (neighbour: RemovedNeighbour, line: Line): boolean =>
  contains(reachOf(neighbour.removedFrom), line.hz) && (isChance(line) || isOnCombOf(neighbour, line.hz));

/** The most that these signals put into the 3 kHz peak hold at this frequency, by being keyed on or off abruptly. */
export function clickAt(hz: number, keyed: Candidate[], { floor: { noiseBandwidthHz } }: View): number {
  const share = (one: Candidate) => (CLICK * noiseBandwidthHz) / Math.max(noiseBandwidthHz, Math.abs(hz - one.hz));
  return sum(keyed.map((one) => one.power * share(one) ** 2));
}
