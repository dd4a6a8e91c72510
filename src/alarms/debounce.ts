import type { AlarmsConfig } from "../config/alarms.js";

/** The evidence for and against one condition. */
export interface Tally {
  active: boolean;
  bad: number;
  good: number;
}

/** `marginal` is good, but so near the limit that it counts half. `unknown` changes nothing. */
export type RunOutcome = "bad" | "good" | "marginal" | "unknown";

const QUIET: Tally = { active: false, bad: 0, good: 0 };

export function tallied(old: Tally | undefined, sighting: RunOutcome, config: AlarmsConfig): Tally {
  const { active, bad, good } = old ?? QUIET;
  if (sighting === "unknown") return { active, bad, good };
  if (sighting === "bad") {
    return active || bad + 1 >= config.confirmRuns ? { ...QUIET, active: true } : { ...QUIET, bad: bad + 1 };
  }
  const credit = good + (sighting === "good" ? 1 : 0.5);
  return active && credit < config.clearRuns ? { active, bad: 0, good: credit } : QUIET;
}

/** On its way up or down: one more run soon would help to settle it. */
export const isUnsettled = (tally: Tally): boolean => tally.bad > 0 || tally.good > 0;
