import { CHECK_NAMES, CHECK_TITLES } from "../../../src/contract/check-names.js";
import type { Outcome } from "./trial.js";

export const isFalsePass = (one: Outcome) => one.violation && one.verdict === "pass";
export const isFalseFail = (one: Outcome) => !one.violation && one.verdict === "fail";
export const isFirm = (one: Outcome) => one.verdict === "pass" || one.verdict === "fail";

export function tally(outcomes: Outcome[]) {
  const intervals = outcomes.filter((one) => one.covered !== null);
  const decidable = outcomes.filter((one) => one.decidable);
  return {
    checks: outcomes.length,
    violations: outcomes.filter((one) => one.violation).length,
    falsePasses: outcomes.filter(isFalsePass).length,
    falseFails: outcomes.filter(isFalseFail).length,
    intervals: intervals.length,
    covered: intervals.filter((one) => one.covered).length,
    decidable: decidable.length,
    firm: decidable.filter(isFirm).length,
  };
}

const TARGETS = { covered: 0.95, firm: 0.95, spuriousFirm: 0.85 };

/** Spurious is one check in seven and much the hardest, so a share over all checks would hide it. */
const SPURIOUS_GROUPS = [
  { title: "Spurious, scan clear", has: (one: Outcome) => one.check === "spurious" && !one.crowded },
  { title: "Spurious, neighbours in the scan", has: (one: Outcome) => one.check === "spurious" && one.crowded },
];

/** A sentence for each. A share of nothing is a miss, or a post that never decided would meet every target. */
export function missedTargets(outcomes: Outcome[]): string[] {
  const all = tally(outcomes);
  const wrong = all.falsePasses + all.falseFails;
  const short = (title: string, part: number, whole: number, target: number) =>
    whole > 0 && part >= target * whole ? [] : [`${title}: ${part} of ${whole}, where ${100 * target} % is wanted`];
  return [
    ...(wrong > 0 ? [`Wrong verdicts: ${wrong}, where none is wanted`] : []),
    ...short("Intervals that cover the truth", all.covered, all.intervals, TARGETS.covered),
    ...short("All checks, firm", all.firm, all.decidable, TARGETS.firm),
    ...SPURIOUS_GROUPS.flatMap(({ title, has }) => {
      const { firm, decidable } = tally(outcomes.filter(has));
      return short(`${title}, firm`, firm, decidable, TARGETS.spuriousFirm);
    }),
  ];
}

/** In Markdown. */
export function table(outcomes: Outcome[]): string {
  const share = (part: number, whole: number) =>
    whole > 0 ? `${((100 * part) / whole).toFixed(1)} % of ${whole}` : "";
  const row = (title: string, part: Outcome[]) => {
    const sums = tally(part);
    const cells = [
      sums.violations,
      sums.falsePasses,
      sums.falseFails,
      share(sums.covered, sums.intervals),
      share(sums.firm, sums.decidable),
    ];
    return part.length > 0 ? [`| ${title} | ${part.length} | ${cells.join(" | ")} |`] : [];
  };
  return [
    "| Check | Judged | Violations | `pass` on a violation | `fail` when compliant | Interval covers the truth | Firm where decidable |",
    "|---|---|---|---|---|---|---|",
    ...CHECK_NAMES.flatMap((name) => {
      const part = outcomes.filter((one) => one.check === name);
      if (name !== "spurious") return row(CHECK_TITLES[name], part);
      return SPURIOUS_GROUPS.flatMap(({ title, has }) => row(title, part.filter(has)));
    }),
    ...row("**All**", outcomes),
  ].join("\n");
}
