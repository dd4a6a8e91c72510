import { combine } from "../../rf/uncertainty.js";
import type { Probe } from "../../spec/readings.js";

export const isOwn = (probe: Probe): boolean => probe.found?.source === "transmitter";

/** The strongest that the signal sought could be, by this probe. */
export const highestOf = (probe: Probe): number => (probe.found?.level ?? probe.sensitivity) + combine(probe.terms);

/** Compared in order; the greater stands. */
function standingOf(probe: Probe, limit: number): [rank: number, level: number] {
  const highest = highestOf(probe);
  if (isOwn(probe)) return [5, highest];
  const { proof } = probe.hearing;
  const { found } = probe;
  // Through a deaf route, a signal may be any amount stronger than it seems.
  if (found && found.source !== "instrument" && (highest > limit || proof === "failed"))
    return [4, proof === "failed" ? Math.max(found.level, limit) : found.level];
  if (proof === "failed") return [0, -highest];
  return [highest > limit ? 1 : proof === "none" ? 2 : 3, -highest];
}

/**
 * The one of several routes' probes that stands: one that ties a signal to the link, then the one that heard the strongest
 * signal which may be over the limit, then the one that clears it on the best proof, then the keenest that is not deaf.
 */
export const chooseProbe = (probes: Probe[], limit: number): Probe =>
  probes.reduce((best, next) => {
    const [[bestRank, bestLevel], [rank, level]] = [standingOf(best, limit), standingOf(next, limit)];
    return (rank - bestRank || level - bestLevel) > 0 ? next : best;
  });
