import type { Check, Verdict } from "../contract/result.js";
import { isFailure, WORST_FIRST } from "../contract/verdicts.js";
import type { Estimate } from "../rf/uncertainty.js";
import { isMissing, notAssessed, type Quantity, type Reading } from "./readings.js";

/** A verdict and its reason. */
export type Ruling = [verdict: Verdict, reason: string | null];

export function worstOf(verdicts: readonly Verdict[]): Verdict {
  return WORST_FIRST.find((verdict) => verdicts.includes(verdict)) ?? "not_assessed";
}

export const isMilder = (verdict: Verdict, than: Verdict): boolean =>
  WORST_FIRST.indexOf(verdict) > WORST_FIRST.indexOf(than);

/** Against the closed range from `floor` to `limit`: a value on the limit does not exceed it. */
export function verdictOf({ value, low, high }: Estimate, limit: number, floor = Number.NEGATIVE_INFINITY): Verdict {
  if (![value, low, high].every(Number.isFinite)) return "inconclusive";
  if (low >= floor && high <= limit) return "pass";
  if (low > limit || high < floor) return "fail";
  return value >= floor && value <= limit ? "conditional_pass" : "conditional_fail";
}

export const rounded = (value: number, unit: string | null): number =>
  (unit === "Hz" ? Math.round(value) : Math.round(value * 100) / 100) + 0;

export const roundedOrNull = (value: number | null | undefined, unit: string | null): number | null =>
  value === null || value === undefined || !Number.isFinite(value) ? null : rounded(value, unit);

export const sentences = (...parts: (string | false | null | undefined)[]): string | null =>
  parts.filter(Boolean).join(" ") || null;

/** A check with no number behind it. */
export function plainCheck(clause: string, verdict: Verdict, reason: string | null): Check {
  return {
    clause,
    verdict,
    value: null,
    low: null,
    high: null,
    limit: null,
    unit: null,
    margin: null,
    reason,
    budget: [],
  };
}

interface Rule {
  clause: string;
  unit: string;
  /** The limit, or why there is none. */
  limit: number | string;
  /** The limit is a tolerance either side of zero. */
  symmetric?: boolean;
  failAdvice?: string;
}

const STRADDLES = "The interval straddles the limit; the budget shows which term to reduce.";

/** Holds one reading to one limit. */
export function quantityCheck(rule: Rule, reading: Reading<Quantity>): Check {
  const { clause, unit } = rule;
  const limit = typeof rule.limit === "number" ? rule.limit : null;
  const noLimit = typeof rule.limit === "string" ? notAssessed(rule.limit) : undefined;
  const frame = { limit: roundedOrNull(limit, unit), unit };
  if (isMissing(reading)) {
    return {
      ...plainCheck(clause, (noLimit ?? reading).missing, sentences(reading.reason, noLimit?.reason)),
      ...frame,
    };
  }

  const barred = noLimit ?? reading.withheld;
  const judged = limit === null ? "not_assessed" : verdictOf(reading, limit, rule.symmetric ? -limit : undefined);
  const verdict = barred?.missing ?? judged;
  const size = rule.symmetric ? Math.abs(reading.value) : reading.value;
  return {
    clause,
    verdict,
    value: roundedOrNull(reading.value, unit),
    low: roundedOrNull(reading.low, unit),
    high: roundedOrNull(reading.high, unit),
    ...frame,
    margin: limit === null || barred ? null : roundedOrNull(limit - size, unit),
    reason: sentences(
      barred?.reason,
      !barred && verdict === "inconclusive" && "The reading is not a number.",
      verdict.startsWith("conditional") && STRADDLES,
      reading.remark,
      isFailure(verdict) && rule.failAdvice,
    ),
    budget: budgetOf(reading.terms, unit),
  };
}

export function budgetOf(terms: Quantity["terms"], unit: string): Check["budget"] {
  return terms.map((term) => ({ term: term.name, half_width: rounded(term.halfWidth, unit) }));
}
