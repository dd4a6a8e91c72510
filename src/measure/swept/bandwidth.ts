import type { HeldTrace } from "../../post/swept/held-trace.js";
import { hzAt, pointAt } from "../../post/swept/sweeper.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import { between, sum } from "../../rf/series.js";
import { inconclusive, type Quantity, type Reading } from "../../spec/readings.js";
import type { FrequencySpan, HeldSweeps } from "./locate.js";

/** Of a trace against the reference: filter switching, detector steps, and a peak that falls between two points. */
const LEVEL_ERROR_DB = 1.5;
const LIMITED_CREST = 2.3;

/** The outermost crossings of `levelMw` in the band; `open` if the trace is still above it at either end. */
function crossings({ grid, peak }: HeldTrace, band: FrequencySpan, levelMw: number) {
  const first = pointAt(grid, band.fromHz);
  const levels = between(peak, first, pointAt(grid, band.toHz)).map((power) => toDb(power / levelMw));
  const [low, high] = [levels.findIndex((db) => db >= 0), levels.findLastIndex((db) => db >= 0)];
  if (low < 0) return null;
  const edgeHz = (inside: number, way: number) => {
    const [db = 0, outerDb] = [levels[inside], levels[inside + way]];
    return hzAt(grid, first + inside + (outerDb === undefined ? 0 : (way * db) / (db - outerDb)));
  };
  return { fromHz: edgeHz(low, -1), toHz: edgeHz(high, 1), open: low === 0 || high === levels.length - 1 };
}

/** Where a held trace of the emission is `downDb` under the reference. */
export const edgesOf = (sweeps: HeldSweeps, downDb: number, held = sweeps.narrow) =>
  crossings(held, sweeps.where.core, sweeps.referenceMw * fromDb(-downDb));

const widthOf = (band: FrequencySpan | null) => (band ? band.toHz - band.fromHz : 0);

/** The carrier is nearly always within the 3 kHz filter, or never moves more than about 5 kHz. */
function isSilent({ narrow, bound, where, referenceMw }: HeldSweeps): boolean {
  const own = between(narrow.mean(), pointAt(narrow.grid, where.core.fromHz), pointAt(narrow.grid, where.core.toHz));
  const heldHz = widthOf(crossings(bound, where.core, referenceMw * fromDb(-6)));
  return Math.max(...own) > referenceMw * fromDb(-2) || (heldHz > 0 && heldHz < 2.2 * bound.settings.rbwHz);
}

/**
 * The held peak deviation against the mean deviation: about 2 for limited programme, 3 for noise, and 5 or more for
 * unprocessed speech, whose rare peaks a sweep seldom meets.
 */
function crestOf(sweeps: HeldSweeps): number {
  const { narrow, bound, where, centreHz } = sweeps;
  const { grid, settings } = bound;
  const from = pointAt(grid, where.core.fromHz);
  const mean = between(bound.mean(), from, pointAt(grid, where.core.toHz));
  const meanHz = sum(mean.map((power, n) => power * Math.abs(hzAt(grid, from + n) - centreHz))) / sum(mean);
  // A still carrier shows the filter alone: twice its width at -12 dB, and 0.34 of it on average.
  const reachHz = (held: HeldTrace) => widthOf(edgesOf(sweeps, 12, held)) / 2 - held.settings.rbwHz;
  const peakHz = Math.max(reachHz(narrow), reachHz(bound));
  return peakHz / Math.sqrt(Math.max(meanHz ** 2 - (0.34 * settings.rbwHz) ** 2, (0.2 * settings.rbwHz) ** 2));
}

/** The share by which peaks that fell between the sweeps may widen the hold. It was fitted to gapless holds. */
function unseenShare(sweeps: number, crest: number): number {
  const spiky = Math.max(0, crest - LIMITED_CREST) ** 2 * Math.max(1, 80 / sweeps);
  return Math.min(5, 0.12 + 0.9 / Math.sqrt(sweeps) + 0.4 * spiky);
}

/**
 * Clause 4.4. A sweep is at each frequency for only a moment, so its 3 kHz hold is never wider than a gapless one,
 * and gives the value and `low`. A wider Gaussian filter passes at least as much, so its hold leads to `high`.
 */
export function bandwidthOf(sweeps: HeldSweeps, downDb: number, limitHz: number | null): Reading<Quantity> {
  const { narrow, bound, survey, where, referenceMw, centreHz } = sweeps;
  const level = (marginDb: number) => referenceMw * fromDb(marginDb - downDb);
  const noisePeakMw = fromDb(11) * where.floorMw;
  if ((noisePeakMw * bound.settings.rbwHz) / survey.settings.rbwHz > level(-LEVEL_ERROR_DB)) {
    return inconclusive(`The signal is too weak for its -${downDb} dB points to stand above the analyser's noise.`);
  }

  const value = widthOf(edgesOf(sweeps, downDb));
  // FM spreads both ways, so a burst of someone else's on one side cannot raise this.
  const sure = crossings(narrow, where.core, level(LEVEL_ERROR_DB));
  const mirroredHz = sure ? 2 * Math.min(centreHz - sure.fromHz, sure.toHz - centreHz) : 0;
  const low = Math.max(0, Math.min(widthOf(sure), mirroredHz) - narrow.grid.stepHz);

  const outer = crossings(bound, where.region, level(-LEVEL_ERROR_DB));
  const far = crossings(survey, where.region, Math.max(level(-LEVEL_ERROR_DB), fromDb(4) * noisePeakMw));
  const detached = far !== null && (far.fromHz < where.core.fromHz || far.toHz > where.core.toHz);
  const seenHz = Math.max(value, widthOf(outer));
  // Part of that width is the filter's own, and no peak adds to it.
  const filterHz = (bound.settings.rbwHz - narrow.settings.rbwHz) * Math.sqrt(downDb / 3);
  const boundHz = seenHz + Math.max(0, seenHz - filterHz) * unseenShare(bound.sweeps, crestOf(sweeps));
  const likelyHz = (Math.max(value, widthOf(edgesOf(sweeps, downDb, bound))) + boundHz) / 2;
  const high = Math.max(boundHz, detached ? widthOf(far) : 0);

  const terms = [
    { name: "trace level and point spacing (lowers only)", halfWidth: value - low },
    { name: "peaks between sweeps (raises only)", halfWidth: high - value },
  ];
  const quantity: Quantity = { value, low, high, terms };
  if (limitHz !== null && low > limitHz) return quantity;
  const withhold = (reason: string) => ({ ...quantity, withheld: inconclusive(reason) });
  if (isSilent(sweeps))
    return withhold("The link was silent, and bandwidth needs programme (clause 3.1). Measure it again later.");
  if (outer?.open) return withhold(`The -${downDb} dB points run into an adjacent signal, or out of the sweep.`);
  if (limitHz === null || high <= limitHz) return quantity;
  const advice = "A longer hold time, or an IQ receiver, would settle it.";
  if (value > limitHz) return { ...quantity, remark: advice };
  if (detached && boundHz <= limitHz)
    return withhold("A separate signal stands in the channel, and may be the link's own.");
  const missed = `A sweep misses most of the programme's peaks: the true width may be up to ${formatHz(high)}. ${advice}`;
  return likelyHz > limitHz ? withhold(missed) : { ...quantity, remark: missed };
}
