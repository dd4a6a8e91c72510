import { VERDICTS } from "../contract/result.js";
import type { Summary } from "../contract/summary.js";
import { CHECK_UNITS, figuresOf } from "../report/figures.js";
import { TREND_CHECKS } from "../report/pictures/trend.js";
import type { Trends } from "./page-api.js";

/** A week of hourly runs. */
export const MAX_TREND_POINTS = 168;

/** Verdict, value, low, high and limit. */
const FIELDS = 5;
const ROW = TREND_CHECKS.length * FIELDS;

/** A link's latest runs, oldest first. Packed: as objects, a week of 4,000 links would take half a gigabyte. */
export class TrendLog {
  private timesMs: number[] = [];
  private rows = new Float32Array(0);

  /** Runs may come in any order, and more than once. */
  add(summary: Summary): void {
    const atMs = Date.parse(summary.started_at);
    if (Number.isNaN(atMs) || this.timesMs.includes(atMs)) return;
    const place = this.timesMs.findLastIndex((other) => other < atMs) + 1;
    const row = TREND_CHECKS.flatMap((name) => {
      const { verdict, value, low, high, limit } = figuresOf(summary, name);
      return [VERDICTS.indexOf(verdict), value, low, high, limit].map((field) => field ?? Number.NaN);
    });
    const rows = new Float32Array(this.rows.length + ROW);
    rows.set(this.rows.subarray(0, place * ROW));
    rows.set(row, place * ROW);
    rows.set(this.rows.subarray(place * ROW), (place + 1) * ROW);
    this.rows = rows.subarray(-MAX_TREND_POINTS * ROW);
    this.timesMs = this.timesMs.toSpliced(place, 0, atMs).slice(-MAX_TREND_POINTS);
  }

  trends(): Trends {
    const entries = TREND_CHECKS.map((name, check) => [
      name,
      this.timesMs.map((atMs, run) => {
        const start = run * ROW + check * FIELDS;
        const [verdict, value, low, high, limit] = Array.from(this.rows.subarray(start, start + FIELDS), (field) =>
          Number.isNaN(field) ? null : Number(field.toPrecision(7)),
        );
        return { atMs, verdict: VERDICTS[verdict ?? 0], value, low, high, limit, unit: CHECK_UNITS[name] };
      }),
    ]);
    return Object.fromEntries(entries) as Trends;
  }
}
