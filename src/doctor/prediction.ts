import type { LinkConfig } from "../config/links.js";
import { CHECK_NAMES } from "../contract/check-names.js";
import type { Check, CheckName, Checks } from "../contract/result.js";
import type { Conditions } from "../post/conditions.js";
import { formatHz, formatValue } from "../rf/format.js";
import { NEAR_NULL_DB } from "../rf/two-ray.js";
import { evaluate, noReadings } from "../spec/evaluate.js";
import { isDecided } from "../spec/judged.js";
import { inconclusive } from "../spec/readings.js";
import { sentences } from "../spec/verdict.js";
import {
  type Conduct,
  EIRP_OVER_DB,
  expectedConditions,
  expectedLossDb,
  expectedReadings,
} from "./expected-readings.js";
import type { PlannedRoute, SurveyedPost } from "./surveyed-post.js";

interface CheckPrediction {
  /** `partly`: only one way, over some of the clause's range, or when the link is well clear of its limit. */
  decides: "yes" | "partly" | "no";
  reason: string | null;
}

export type Prediction = Record<CheckName, CheckPrediction & { clause: string }>;

/** Of a link that was not heard and has no limit: 100 W, the least at which clause 4.2.3 gives no relief. */
const ASSUMED_EIRP_DBM = 50;

const isFirm = ({ verdict }: Check) => verdict === "pass" || verdict === "fail";

/** Which clauses this post can decide for a link: those on which the evaluator is firm both ways. */
export function predictionOf(post: SurveyedPost, link: LinkConfig): Prediction {
  const route = post.routeOf(link);
  const blind = route ? `${route.analyser.id} does not work.` : `Nothing reaches ${formatHz(link.frequencyHz)}.`;
  const runs = route && !route.failed ? imaginedRuns(post, link, route) : null;
  const onPaper = evaluate(link, noReadings(inconclusive(""))).checks;
  const predict = (name: CheckName): CheckPrediction => {
    const { verdict, reason } = onPaper[name];
    if (verdict === "fail") return { decides: "yes", reason: `It fails as written. ${reason}` };
    if (verdict === "not_assessed") return { decides: "no", reason: reason?.trim() || "No limit applies." };
    return runs ? compare(name, runs) : { decides: "no", reason: blind };
  };
  return Object.fromEntries(
    CHECK_NAMES.map((name) => [name, { clause: onPaper[name].clause, ...predict(name) }]),
  ) as Prediction;
}

/** What the evaluator says of each imagined link, and the corrections behind it. */
type ImaginedRuns = Record<Conduct, Checks> & { conditions: Conditions };

/** Only the eirp check moves the link's power, so that the others are tried at the level that the post really gets. */
function imaginedRuns(post: SurveyedPost, link: LinkConfig, route: PlannedRoute): ImaginedRuns {
  const conditions = expectedConditions(post, link, route);
  const limitDbm = link.eirpLimitDbm ?? ASSUMED_EIRP_DBM;
  // A post with a positioner will find the beam, wherever it points now.
  const heardDbm = post.config.positioner ? undefined : post.survey.levelsDbm.get(link.id);
  const usualDbm = heardDbm === undefined ? limitDbm : heardDbm + expectedLossDb(link, route, conditions);
  const run = (conduct: Conduct): Checks => {
    const at = (eirpDbm: number) =>
      evaluate(link, expectedReadings({ post, link, route, conditions, conduct, eirpDbm })).checks;
    const triedDbm = limitDbm + EIRP_OVER_DB[conduct];
    return { ...at(usualDbm), eirp: at(conduct === "faulty" ? triedDbm : Math.min(usualDbm, triedDbm)).eirp };
  };
  return { compliant: run("compliant"), faulty: run("faulty"), conditions };
}

function compare(name: CheckName, runs: ImaginedRuns): CheckPrediction {
  const [compliant, faulty] = [runs.compliant[name], runs.faulty[name]];
  const unclear =
    compliant.reason === faulty.reason && !isDecided(compliant.verdict)
      ? compliant.reason
      : sentences(whyUnclear("compliant", compliant), whyUnclear("faulty", faulty));
  if (!isDecided(compliant.verdict) && !isDecided(faulty.verdict)) return { decides: "no", reason: unclear };
  const firm = isFirm(compliant) && isFirm(faulty);
  const reason = sentences(unclear, remarkOn(name, runs, firm));
  const wholeRange = name !== "harmonics" || ordersOutOfReach(runs).length === 0;
  return { decides: firm && wholeRange ? "yes" : "partly", reason };
}

/** An interval that straddles the limit is left to `remarkOn`, which can say how wide it is. */
function whyUnclear(conduct: Conduct, check: Check): string | null {
  const straddles = isDecided(check.verdict) && check.value !== null;
  return isFirm(check) || straddles ? null : `A ${conduct} link would get ${check.verdict}: “${check.reason}”`;
}

const ordersOutOfReach = ({ compliant }: ImaginedRuns) =>
  compliant.harmonics.harmonics.filter(({ verdict }) => verdict === "not_assessed").map(({ order }) => order);

/** What bounds a check that the post can make. It decides nothing. */
function remarkOn(name: CheckName, runs: ImaginedRuns, firm: boolean): string | null {
  const { value, high, limit } = runs.faulty[name];
  if (name === "harmonics") {
    const orders = ordersOutOfReach(runs);
    return orders.length > 0 ? `Out of reach: ${orders.join(", ")}.` : null;
  }
  if (value === null || high === null) return null;
  if (name === "frequency") {
    const width = `To ±${formatHz(high - value)} at best, against a tolerance of ${formatHz(limit ?? 0)}.`;
    return sentences(width, !firm && "A reference would narrow it. A swept analyser needs breaks in the programme.");
  }
  if (name === "eirp") {
    const { groundGain, fixedHeight } = runs.conditions;
    const nullDb = fixedHeight?.kind === "heights" ? fixedHeight.underMaximumDb : 0;
    return sentences(
      `To ±${formatValue(high - value - nullDb, "dB")} at best.`,
      !groundGain && "With no height axis, a firm failure needs 6 dB more, for ground reflection.",
      nullDb >= NEAR_NULL_DB && `A firm pass needs ${nullDb.toFixed(0)} dB to spare, for a ground null.`,
    );
  }
  return name.startsWith("bandwidth") && !firm ? "A sweep misses peaks, so the interval is wide." : null;
}
