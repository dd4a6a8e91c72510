import type { CheckName, Verdict } from "../contract/result.js";

/** The checks that hold a measured number to a limit. With none of them assessed, nothing has passed. */
export const ON_AIR_LIMITS: readonly CheckName[] = ["eirp", "spurious", "frequency", "bandwidth_6db", "bandwidth_26db"];

export const isDecided = (verdict: Verdict): boolean => verdict !== "inconclusive" && verdict !== "not_assessed";

/**
 * Whether a run passed or failed anything that it measured. The overall verdict cannot say: one inconclusive check
 * outranks every pass, and a licence can fail clause 2 with no signal heard.
 */
export const judgedOnAir = (verdictOf: (name: CheckName) => Verdict): boolean =>
  ON_AIR_LIMITS.some((name) => isDecided(verdictOf(name)));
