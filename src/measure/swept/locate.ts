import type { LinkConfig } from "../../config/links.js";
import { neighbourAt } from "../../config/neighbours.js";
import type { HeldTrace } from "../../post/swept/held-trace.js";
import { hzAt, pointAt } from "../../post/swept/sweeper.js";
import { fromDb } from "../../rf/decibels.js";
import { between, footOf, moments, quantile, smoothed } from "../../rf/series.js";

/** Where the link is assigned, and who is listed beside it. */
export type Channel = Pick<LinkConfig, "frequencyHz" | "channelHz" | "programme" | "neighbours">;

export interface FrequencySpan {
  fromHz: number;
  toHz: number;
}

export const isWithin = ({ fromHz, toHz }: FrequencySpan, hz: number): boolean => hz >= fromHz && hz <= toHz;

/** Where the link's emission lies in a survey. */
export interface LinkExtent {
  centreHz: number;
  /** What is joined to the carrier, and so surely its own. */
  core: FrequencySpan;
  /** What may be its own: the core and the channel, short of any neighbour's skirt. */
  region: FrequencySpan;
  /** In the survey's filter. */
  floorMw: number;
}

/** What a swept hold gathers, for each clause to read. */
export interface HeldSweeps {
  /** The emission in the 3 kHz filter of Appendix A, and in a wider one, which is passed far more often. */
  narrow: HeldTrace;
  bound: HeldTrace;
  /** The whole scan: many sweeps in a wide filter, and a few at 3 kHz. */
  survey: HeldTrace;
  fine: HeldTrace;
  where: LinkExtent;
  referenceMw: number;
  centreHz: number;
}

/** A carrier stands this far above the lowest point on each side of it; a neighbour's skirt only slopes. */
const PROMINENCE = fromDb(10);

/** Null if there is no carrier in the channel. */
export function locate(survey: HeldTrace, link: Channel): LinkExtent | null {
  const { grid, peak } = survey;
  const mean = smoothed(survey.mean(), 1);
  const floor = quantile(mean, 0.2);
  const point = (offsetHz: number) => pointAt(grid, link.frequencyHz + offsetHz);
  const at = (index: number) => mean[index] ?? 0;
  const listed = (index: number) => neighbourAt(link.neighbours, hzAt(grid, index)) !== undefined;
  const prominent = (index: number) =>
    [-1, 1].every((way) => at(index) > PROMINENCE * Math.min(...between(mean, index, point(way * link.channelHz))));
  const summit = (index: number) => at(index) >= Math.max(...between(mean, index - 2, index + 2));

  const [first, last] = [point(-link.channelHz / 2), point(link.channelHz / 2)];
  const [top] = Array.from({ length: last - first + 1 }, (_, n) => first + n)
    .filter((index) => summit(index) && prominent(index) && !listed(index))
    .sort((a, b) => at(b) - at(a));
  if (top === undefined) return null;

  const quiet = Math.max((peak[top] ?? 0) * fromDb(-40), floor * fromDb(12));
  const side = (way: 1 | -1, channelEdge: number) => {
    const ended = (index: number) => Math.max(...between(peak, index, index + 2 * way)) < quiet;
    const core = footOf(mean, top, way, { ended, rise: fromDb(6), below: at(top) * fromDb(-15) });
    // Rare peaks reach past the core that a few sweeps showed.
    const spare = (index: number) =>
      Math.abs(index - core) > 2 + Math.abs(core - top) / 2 || at(index + way) > fromDb(3) * Math.max(at(core), floor);
    const past = footOf(mean, core, way, { ended: spare, rise: Number.POSITIVE_INFINITY });
    const beside = (towards: number) => Math.max(...between(mean, channelEdge + towards, channelEdge + 4 * towards));
    const neighbour = beside(way) > beside(-way) && at(channelEdge) > at(top) * fromDb(-50);
    // A neighbour's skirt reaches in as far as the level keeps falling.
    const clear = (index: number) =>
      way * (index - past) <= 0 || Math.max(...between(peak, index, index - way)) < quiet;
    const inner = neighbour
      ? footOf(mean, channelEdge, way === 1 ? -1 : 1, { ended: clear, rise: fromDb(10) })
      : channelEdge;
    const region = way * (past - inner) > 0 ? past : inner;
    return { core, coreHz: hzAt(grid, core), regionHz: hzAt(grid, region) };
  };
  const [left, right] = [side(-1, first), side(1, last)];
  return {
    centreHz: hzAt(grid, left.core + moments(between(mean, left.core, right.core)).mean),
    core: { fromHz: left.coreHz, toHz: right.coreHz },
    region: { fromHz: left.regionHz, toHz: right.regionHz },
    floorMw: floor,
  };
}
