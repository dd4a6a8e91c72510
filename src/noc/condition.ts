import type { Sign } from "../report/pictures/marks.js";
import type { Condition } from "./page-api.js";

/** Within each group, lower is worse. */
export const BREACH_RANK = { fail: 0, conditionalFail: 1, offAir: 2, unconfirmed: 3, notCleared: 4 };
export const BLIND_RANK = {
  offline: 0,
  noStatus: 1,
  silent: 2,
  equipment: 3,
  runFailed: 4,
  noVerdict: 5,
  unreadable: 6,
  stale: 7,
  neverMeasured: 8,
  paused: 9,
};
export const ATTENTION_RANK = { urgent: 0, unjudged: 1, drift: 2, warning: 3, unreadable: 4, noHealth: 5, partial: 6 };

export function breach(rank: number, label: string, why: string, sign: Sign = "fail"): Condition {
  return { group: "breach", rank, sign, label, why };
}

export function blind(rank: number, label: string, why: string): Condition {
  return { group: "blind", rank, sign: "blind", label, why };
}

export function attention(rank: number, label: string, why: string, sign: Sign = "attention"): Condition {
  return { group: "attention", rank, sign, label, why };
}
