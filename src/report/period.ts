import { CHECK_NAMES } from "../contract/check-names.js";
import { type CheckName, type Result, VERDICTS, type Verdict } from "../contract/result.js";
import { isFailure, isPass, WORST_FIRST } from "../contract/verdicts.js";
import { judgedOnAir } from "../spec/judged.js";
import { calibrationText } from "./parts/facts.js";
import type { TrendPoint } from "./pictures/trend.js";

export type VerdictCounts = Record<Verdict, number>;

/** Runs in a row that share a verdict short of a pass. */
interface Episode {
  verdict: Verdict;
  fromMs: number;
  toMs: number;
  runs: number;
  checks: Set<CheckName>;
}

/** What a period's runs of one link add up to. */
export interface LinkPeriod {
  latest: Result;
  /** The run with the worst verdict; the latest of them. */
  worst: Result;
  verdicts: VerdictCounts;
  /** Each check's verdicts, the run nearest or furthest beyond its limit, and its values over time, oldest first. */
  checks: Record<CheckName, { verdicts: VerdictCounts; worst: Result; points: TrendPoint[] }>;
  runs: { atMs: number; verdict: Verdict; checks: CheckName[]; judged: boolean }[];
  /** Distinct values, each with its number of runs. */
  licences: Map<string, number>;
  equipment: Map<string, number>;
  notes: Map<string, number>;
  simulated: boolean;
}

const noVerdicts = () => Object.fromEntries(VERDICTS.map((verdict) => [verdict, 0])) as VerdictCounts;
const count = (counts: Map<string, number>, key: string) => counts.set(key, (counts.get(key) ?? 0) + 1);
/** Lower is worse. */
export const rankOf = (verdict: Verdict) => WORST_FIRST.indexOf(verdict);

function emptyPeriod(result: Result): LinkPeriod {
  const checks = CHECK_NAMES.map((name) => [name, { verdicts: noVerdicts(), worst: result, points: [] }]);
  const counts = { licences: new Map(), equipment: new Map(), notes: new Map() };
  return {
    latest: result,
    worst: result,
    verdicts: noVerdicts(),
    checks: Object.fromEntries(checks),
    runs: [],
    simulated: false,
    ...counts,
  };
}

/** A run that could not tell says nothing of the value, so here it yields to any that could. */
function isWorseCheck(name: CheckName, result: Result, than: Result): boolean {
  // A run that heard nothing is inconclusive even of what the post can never assess.
  const breached = [result, than].some(({ checks }) => isFailure(checks[name].verdict));
  if (!breached && !result.on_air !== !than.on_air) return result.on_air === true;
  const order = (verdict: Verdict) => (verdict === "inconclusive" ? rankOf("pass") + 0.5 : rankOf(verdict));
  const [one, other] = [result.checks[name], than.checks[name]];
  const [margin, otherMargin] = [one.margin ?? Number.POSITIVE_INFINITY, other.margin ?? Number.POSITIVE_INFINITY];
  return one.verdict === other.verdict ? margin < otherMargin : order(one.verdict) < order(other.verdict);
}

function addRun(period: LinkPeriod, result: Result): void {
  const { verdict, equipment } = result;
  const atMs = Date.parse(result.started_at);
  const isLater = (than: Result) => atMs > Date.parse(than.started_at);
  if (isLater(period.latest)) period.latest = result;
  if (rankOf(verdict) < rankOf(period.worst.verdict) || (verdict === period.worst.verdict && isLater(period.worst)))
    period.worst = result;
  period.verdicts[verdict] += 1;
  period.simulated ||= result.simulated;
  const deciding = CHECK_NAMES.filter((name) =>
    isFailure(verdict) ? isFailure(result.checks[name].verdict) : result.checks[name].verdict === verdict,
  );
  period.runs.push({ atMs, verdict, checks: deciding, judged: judgedOnAir((name) => result.checks[name].verdict) });
  for (const name of CHECK_NAMES) {
    const { verdict, value, low, high, limit, unit } = result.checks[name];
    const check = period.checks[name];
    check.verdicts[verdict] += 1;
    check.points.push({ atMs, verdict, value, low, high, limit, unit });
    if (isWorseCheck(name, result, check.worst)) check.worst = result;
  }
  count(period.licences, JSON.stringify(result.licence));
  if (equipment) {
    const parts = [
      `${equipment.analyser} (${equipment.driver})`,
      equipment.antenna ?? "",
      calibrationText(equipment.calibration),
    ];
    count(period.equipment, JSON.stringify(parts));
  }
  for (const note of result.notes) count(period.notes, note);
  if (result.clock_synchronised === false) count(period.notes, "The post's clock was not synchronised.");
}

/** Takes results in any order, and keeps only a few of them whole. */
export function summarisePeriod(results: Iterable<Result>): Map<string, LinkPeriod> {
  const links = new Map<string, LinkPeriod>();
  for (const result of results) {
    const period = links.get(result.link) ?? emptyPeriod(result);
    links.set(result.link, period);
    addRun(period, result);
  }
  for (const { runs, checks } of links.values()) {
    for (const series of [runs, ...CHECK_NAMES.map((name) => checks[name].points)])
      series.sort((a, b) => a.atMs - b.atMs);
  }
  return links;
}

export function episodesOf({ runs }: LinkPeriod): Episode[] {
  const episodes: Episode[] = [];
  for (const [index, { atMs, verdict, checks }] of runs.entries()) {
    if (isPass(verdict)) continue;
    const open = runs[index - 1]?.verdict === verdict ? episodes.pop() : undefined;
    episodes.push({
      verdict,
      fromMs: open?.fromMs ?? atMs,
      toMs: atMs,
      runs: (open?.runs ?? 0) + 1,
      checks: new Set([...(open?.checks ?? []), ...checks]),
    });
  }
  return episodes;
}

/** The longest stretch of the period, its ends included, in which no run passed or failed anything that it measured. */
export function longestUnseenMs({ runs }: LinkPeriod, fromMs: number, toMs: number): number {
  const times = [fromMs, ...runs.filter(({ judged }) => judged).map(({ atMs }) => atMs), toMs];
  return times.reduce((longest, atMs, index) => Math.max(longest, atMs - (times[index - 1] ?? atMs)), 0);
}
