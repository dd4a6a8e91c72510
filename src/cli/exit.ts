import type { Verdict } from "../contract/result.js";
import { isFailure, isPass } from "../contract/verdicts.js";

export const EXIT = { pass: 0, fail: 1, badInput: 2, noVerdict: 3 } as const;

/** A failure of any link outranks a missing verdict, which outranks a pass. `links` is how many were to be judged. */
export function exitStatusOf(verdicts: readonly Verdict[], links = 1): number {
  if (verdicts.some(isFailure)) return EXIT.fail;
  const passed = verdicts.every(isPass);
  return passed && verdicts.length >= Math.max(1, links) ? EXIT.pass : EXIT.noVerdict;
}
