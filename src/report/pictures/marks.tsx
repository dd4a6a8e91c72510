import type { Verdict } from "../../contract/result.js";
import { VERDICT_WORDS } from "../wording.js";

export type Sign = Verdict | "blind" | "attention";

const CIRCLE = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13z";
const SQUARE =
  "M3 1.5h10a1.5 1.5 0 0 1 1.5 1.5v10a1.5 1.5 0 0 1-1.5 1.5h-10a1.5 1.5 0 0 1-1.5-1.5v-10a1.5 1.5 0 0 1 1.5-1.5z";
const CROSS = "M5.3 5.3l5.4 5.4m0-5.4l-5.4 5.4";

/** An outline and a symbol for each sign: no two differ by colour alone. */
const SHAPES: Record<Sign, readonly [outline: string, symbol: string]> = {
  pass: ["", "M3.5 8.5l3 3l6-7"],
  conditional_pass: [CIRCLE, "M5.2 8.3l2 2l3.6-4.3"],
  conditional_fail: [SQUARE, CROSS],
  fail: [SQUARE, CROSS],
  inconclusive: ["M8 .7l7.3 7.3l-7.3 7.3l-7.3-7.3z", "M6.3 6.5a1.7 1.7 0 1 1 2.5 1.5q-.8.4-.8 1.1m0 2v.1"],
  not_assessed: ["", "M5 8h6"],
  blind: [CIRCLE, "M4.8 11.2l6.4-6.4"],
  attention: ["M8 1.5l7 12.5h-14z", "M8 6v3.5m0 2.2v.1"],
};

/** With a label the sign speaks for itself; without one, words stand beside it. */
export function Mark({ sign, label }: { sign: Sign; label?: string }) {
  const [outline, symbol] = SHAPES[sign];
  return (
    <svg class={`mark ${sign}`} viewBox="0 0 16 16" role="img" aria-hidden={label === undefined} aria-label={label}>
      {label !== undefined && <title>{label}</title>}
      {outline && <path class="outline" d={outline} />}
      <path class="symbol" d={symbol} />
    </svg>
  );
}

export function Badge({ sign, text }: { sign: Sign; text: string }) {
  return (
    <span class={`badge ${sign}`}>
      <Mark sign={sign} />
      {text}
    </span>
  );
}

export function VerdictBadge({ verdict }: { verdict: Verdict }) {
  return <Badge sign={verdict} text={VERDICT_WORDS[verdict]} />;
}
