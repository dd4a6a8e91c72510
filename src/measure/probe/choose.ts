import { combine } from "../../rf/uncertainty.js";
import type { Probe } from "../../spec/readings.js";

/** What a probe shows, from the least telling to the most. */
const STANDINGS = ["deaf", "insensitive", "clear_unproved", "clear", "suspect", "own"] as const;

export const isOwn = (probe: Probe): boolean => probe.found?.source === "transmitter";

/** Between two probes of one standing, the one with the greater `tieBreakDb` stands. */
function standingOf(probe: Probe, limit: number): [standing: (typeof STANDINGS)[number], tieBreakDb: number] {
  const { found } = probe;
  const { proof } = probe.hearing;
  // The strongest that the signal sought could be.
  const highest = (found?.level ?? probe.sensitivity) + combine(probe.terms);
  if (isOwn(probe)) return ["own", highest];
  if (found && found.source !== "instrument") {
    // Through a deaf route, a signal may be any amount stronger than it seems.
    if (proof === "failed") return ["suspect", Math.max(found.level, limit)];
    if (highest > limit) return ["suspect", found.level];
  }
  if (proof === "failed") return ["deaf", -highest];
  if (highest > limit) return ["insensitive", -highest];
  return [proof === "none" ? "clear_unproved" : "clear", -highest];
}

/** Nothing is over the limit, by a route that was proved to hear. */
export const isClear = (probe: Probe, limit: number): boolean => standingOf(probe, limit)[0] === "clear";

/** The one of several routes' probes that stands. */
export const chooseProbe = (probes: Probe[], limit: number): Probe =>
  probes.reduce((best, next) => {
    const [[bestStanding, bestDb], [standing, db]] = [standingOf(best, limit), standingOf(next, limit)];
    return (STANDINGS.indexOf(standing) - STANDINGS.indexOf(bestStanding) || db - bestDb) > 0 ? next : best;
  });
