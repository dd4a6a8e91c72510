import type { Verdict } from "./result.js";

/** Whether a verdict puts the link outside a limit, firmly or probably. */
export const isFailure = (verdict: Verdict | null): boolean => verdict === "fail" || verdict === "conditional_fail";
