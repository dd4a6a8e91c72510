import { combine } from "../../rf/uncertainty.js";
import type { Hearing, Probe } from "../../spec/readings.js";

const PROOF_RANK: Record<Hearing["proof"], number> = { carrier: 2, reference: 2, none: 1, failed: 0 };

export const isOwn = (probe: Probe): boolean => probe.found?.source === "transmitter";

/** The strongest that the signal sought could be, by this probe. */
export const highestOf = (probe: Probe): number => (probe.found?.level ?? probe.sensitivity) + combine(probe.terms);

function rankOf(probe: Probe, limit: number): number {
  if (isOwn(probe)) return 4;
  const clears = highestOf(probe) <= limit;
  const heard = probe.found !== null && probe.found.source !== "instrument";
  // Through a deaf route, a signal may be any amount stronger than it seems.
  if (heard && (!clears || probe.hearing.proof === "failed")) return 3;
  return clears ? PROOF_RANK[probe.hearing.proof] : 0;
}

/**
 * The one of several routes' probes that stands: one that ties a signal to the link, then one that heard a signal which
 * may be over the limit, then the one that clears it on the best proof, then the keenest.
 */
export const chooseProbe = (probes: Probe[], limit: number): Probe =>
  probes.reduce((best, next) =>
    (rankOf(next, limit) - rankOf(best, limit) || highestOf(best) - highestOf(next)) > 0 ? next : best,
  );
