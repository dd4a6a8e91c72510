import type { AlarmsConfig } from "../config/alarms.js";

/** The evidence for and against one condition. */
export interface Debounce {
  active: boolean;
  bad: number;
  good: number;
}

/** `marginal` is good, but so near the limit that it counts half. `unknown` changes nothing. */
export type RunOutcome = "bad" | "good" | "marginal" | "unknown";

const QUIET: Debounce = { active: false, bad: 0, good: 0 };

export function debounced(old: Debounce | undefined, outcome: RunOutcome, config: AlarmsConfig): Debounce {
  const { active, bad, good } = old ?? QUIET;
  if (outcome === "unknown") return { active, bad, good };
  if (outcome === "bad") {
    return active || bad + 1 >= config.confirmRuns ? { ...QUIET, active: true } : { ...QUIET, bad: bad + 1 };
  }
  const credit = good + (outcome === "good" ? 1 : 0.5);
  return active && credit < config.clearRuns ? { active, bad: 0, good: credit } : QUIET;
}

/** On its way up or down: one more run soon would help to settle it. */
export const isUnsettled = (debounce: Debounce): boolean => debounce.bad > 0 || debounce.good > 0;
