import { CHECK_TITLES } from "../contract/check-names.js";
import type { Result } from "../contract/result.js";
import { isPass } from "../contract/verdicts.js";
import { STEP_DOUBT_DB } from "../post/calibration/in-force.js";
import { formatValue } from "../rf/format.js";
import type { RuleContext } from "./alarm-register.js";

const TRENDED = ["eirp", "frequency", "bandwidth_6db", "bandwidth_26db"] as const;
const DAY_S = 86_400;
const WINDOW_DAYS = 21;
/** A whole week, so that neither the day's temperature nor the week's programmes pass for a trend. */
const MIN_DAYS = 7;
/** Standard errors of slope to raise, and to stay raised. Tested daily on four checks, so it is set high. */
const SIGNIFICANCE = { raise: 6, hold: 2 };
/** Of the whole window's slope, which each half must show for the trend to be steady. */
const STEADY_SHARE = 1 / 3;

type Day = [day: number, count: number, sum: number];
type Point = [x: number, y: number];

interface Trend {
  /** A new instrument, calibration or licence starts a new trend. */
  basis: string;
  days: Partial<Record<(typeof TRENDED)[number], Day[]>>;
  /** The sentence of each check's standing warning. */
  warnings?: Record<string, string>;
}

function fitLine(points: Point[]) {
  const mean = (axis: 0 | 1) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  const [meanX, meanY] = [mean(0), mean(1)];
  const spread = points.reduce((sum, [x]) => sum + (x - meanX) ** 2, 0);
  const slope = points.reduce((sum, [x, y]) => sum + (x - meanX) * (y - meanY), 0) / spread;
  const at = (x: number) => meanY + slope * (x - meanX);
  const residual = points.reduce((sum, [x, y]) => sum + (y - at(x)) ** 2, 0);
  return { slope, at, slopeError: Math.sqrt(residual / (points.length - 2) / spread) };
}

/**
 * Where daily means are heading, or null if they show no steady trend. A change within the reading's own uncertainty
 * may be the post's drift, not the link's; a step shows in only one half of the window.
 */
function project(points: Point[], today: number, limit: number, twoSided: boolean, halfWidth: number, held: boolean) {
  const first = points[0];
  if (!first || points.length < MIN_DAYS) return null;
  const { slope, at, slopeError } = fitLine(points);
  const half = Math.floor(points.length / 2);
  const steady = [points.slice(0, half), points.slice(-half)].every(
    (part) => fitLine(part).slope / slope > STEADY_SHARE,
  );
  const significant = Math.abs(slope) > slopeError * SIGNIFICANCE[held ? "hold" : "raise"];
  const large = Math.abs(slope) * (today - first[0]) > halfWidth;
  if (!significant || !(held || (steady && large)) || (slope < 0 && !twoSided)) return null;
  return { slope, days: Math.max(0, ((slope > 0 ? limit : -limit) - at(today)) / slope) };
}

/** Warns of a passing value that is heading for its limit. */
export function judgeDrift({ alarms, state, config, runningS }: RuleContext, result: Result, licence: string) {
  const key = `drift.${result.link}` as const;
  const today = Math.floor(runningS / DAY_S);
  const { equipment } = result;
  if (config.driftHorizonS === 0) alarms.clear(key);
  if (!equipment || config.driftHorizonS === 0) return;
  const basis = JSON.stringify([licence, equipment.analyser, equipment.antenna, equipment.calibration.date]);
  const stored = state.get<Trend>(`drift/${result.link}`);
  const trend: Trend = stored?.basis === basis ? stored : { basis, days: {} };
  const alarm = alarms.get(key);
  const raised = alarm?.active ? alarm.checks : [];
  const warnings = new Map<string, string>();
  const judged = new Set<string>();

  for (const name of TRENDED) {
    const { verdict, value, high, limit, unit } = result.checks[name];
    if (verdict === "inconclusive" || value === null || high === null || limit === null) continue;
    const days = (trend.days[name] ?? []).filter(([day]) => day >= today - WINDOW_DAYS);
    // Such an eirp may rest on a gain step taken at its name, and would move with the receiver's choice of gain.
    if (name === "eirp" && high - value >= STEP_DOUBT_DB.fromZero) {
      // It may stay so for good, and a warning must not outlast the last reading that it rests on.
      if (days.length === 0) judged.add(name);
      continue;
    }
    const [, count = 0, sum = 0] = days.find(([day]) => day === today) ?? [];
    const past = days.filter(([day]) => day < today);
    trend.days[name] = [...past, [today, count + 1, Number((sum + value).toPrecision(8))]];
    judged.add(name);
    const held = raised.includes(name);
    const points = past.map(([day, n, total]): Point => [day, total / n]);
    const course = project(points, today, limit, name === "frequency", high - value, held);
    if (!course || !isPass(verdict) || course.days * DAY_S > config.driftHorizonS * (held ? 2 : 1)) continue;
    const rate = unit === "Hz" ? formatValue(course.slope, unit) : `${course.slope.toFixed(2)} dB`;
    const when = course.days < 1.5 ? "a day or so" : `about ${Math.round(course.days)} days`;
    warnings.set(name, `${CHECK_TITLES[name]} is moving by ${rate} a day, and would reach its limit in ${when}.`);
  }
  // A warning stands until a run has a reading of that check.
  for (const name of TRENDED.filter((name) => trend === stored && raised.includes(name) && !judged.has(name))) {
    warnings.set(name, trend.warnings?.[name] ?? `${CHECK_TITLES[name]} was heading for its limit when last read.`);
  }
  state.set(`drift/${result.link}`, { ...trend, warnings: Object.fromEntries(warnings) } satisfies Trend);
  if (warnings.size === 0) return alarms.clear(key, result.id);
  const message = [...warnings.values()].join(" ");
  const checks = [...warnings.keys()];
  alarms.raise(key, { severity: "warning", message, link: result.link, checks, resultId: result.id });
}
