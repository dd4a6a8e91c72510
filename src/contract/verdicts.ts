// Apart from the schemas, so that the dashboard's page can use these without loading zod.
import type { Verdict } from "./result.js";

/** Whether a verdict puts the link outside a limit, firmly or probably. */
export const isFailure = (verdict: Verdict | null): boolean => verdict === "fail" || verdict === "conditional_fail";

export const isPass = (verdict: Verdict): boolean => verdict === "pass" || verdict === "conditional_pass";

/** The order in which one verdict outranks another. */
export const WORST_FIRST: readonly Verdict[] = [
  "fail",
  "conditional_fail",
  "inconclusive",
  "conditional_pass",
  "pass",
  "not_assessed",
];
