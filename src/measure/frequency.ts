import type { Trace, Traces } from "../contract/traces.js";
import { type Conditions, errorPpmOf } from "../post/conditions.js";
import { estimate } from "../rf/uncertainty.js";
import type { Licence } from "../spec/licence.js";
import { isMissing, type Readings } from "../spec/readings.js";
import type { Hold, Observation } from "./observation.js";

/** A smaller term would be shown as 0 Hz. */
const LEAST_TERM_HZ = 0.5;

/** Takes the instrument's own error out of a frequency that it indicated. */
export const trueHz = (hz: number, conditions: Conditions): number => hz / (1 + errorPpmOf(conditions.frequency) / 1e6);

/** Clause 4.3: the carrier's error from its assigned frequency, corrected by the Appendix B reference or the calibration. */
export function frequencyOf(
  link: Pick<Licence, "frequencyHz">,
  seen: Observation["frequency"],
  conditions: Conditions,
): Readings["frequency"] {
  if (isMissing(seen)) return seen;
  const errorOf = (hz: number | null) => (hz === null ? null : trueHz(hz, conditions) - link.frequencyHz);
  const calibration = conditions.frequency;
  const terms = [
    ...(isMissing(calibration) ? [] : calibration.terms).map(({ name, halfWidth }) => ({
      name,
      halfWidth: (halfWidth * link.frequencyHz) / 1e6,
    })),
    // Anywhere within its bound alike: two standard deviations are 2/√3 of the bound.
    { name: "rounding of the tuned frequency", halfWidth: (2 * conditions.tuningErrorHz) / Math.sqrt(3) },
    ...seen.terms,
  ].filter((term) => term.halfWidth >= LEAST_TERM_HZ);
  return {
    ...estimate(errorOf(seen.indicatedHz) ?? 0, terms),
    // With the receiver's own error unknown, no interval can be claimed.
    ...(isMissing(calibration) && { low: Number.NaN, high: Number.NaN, withheld: calibration }),
    terms,
    method: seen.method,
    peakHoldCentreHz: errorOf(seen.peakHoldCentreHz),
    programmeBreaksHz: errorOf(seen.programmeBreaksHz),
  };
}

/** The same correction for the traces. */
export function tracesOf({ seen: { traces }, conditions }: Hold, scans: Traces["scans"]): Traces {
  const wholeHz = (hz: number) => Math.round(trueHz(hz, conditions));
  const moved = (trace: Trace | null) => trace && { ...trace, start_hz: wholeHz(trace.start_hz) };
  return {
    peak: moved(traces.peak),
    average: moved(traces.average),
    sensitivity: moved(traces.sensitivity),
    edges_6db_hz: traces.edges_6db_hz?.map(wholeHz) ?? null,
    edges_26db_hz: traces.edges_26db_hz?.map(wholeHz) ?? null,
    scans,
  };
}
