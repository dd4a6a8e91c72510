import type { SpectrumPayload } from "../contract/payloads.js";
import type { Result } from "../contract/result.js";
import type { AntennaScan, Trace, Traces } from "../contract/traces.js";
import { abridged } from "./abridge.js";

/** Each 100 points here cost four hourly links about 40 kB a day: see scripts/traffic.ts. */
const POINTS = { peak: 262, average: 110, sensitivity: 66, scan: 24 };

/** Each new point is the highest of those it replaces, so no peak is lost, and sensitivity is never overstated. */
export function thinTrace(
  trace: Trace | null,
  points: number,
  unseen: "ignored" | "spreads",
  decimals = 0,
): Trace | null {
  if (!trace) return null;
  const group = Math.max(1, Math.ceil(trace.dbc.length / points));
  const dbc = Array.from({ length: Math.ceil(trace.dbc.length / group) }, (_, index) => {
    const levels = trace.dbc.slice(index * group, (index + 1) * group);
    const seen = levels.filter((level) => level !== null);
    const blank = seen.length === 0 || (unseen === "spreads" && seen.length < levels.length);
    return blank ? null : Number(Math.max(...seen).toFixed(decimals)) || 0;
  });
  return { start_hz: trace.start_hz + (trace.step_hz * (group - 1)) / 2, step_hz: trace.step_hz * group, dbc };
}

/** Keeps the highest and the lowest sample of each stretch: a height scan's nulls matter as much as its lobes. */
export function thinScan({ axis, positions, levels_db }: AntennaScan, points: number): AntennaScan {
  const group = positions.length <= points ? 1 : Math.ceil((2 * positions.length) / points);
  const kept = new Set<number>();
  for (let start = 0; start < positions.length; start += group) {
    const levels = levels_db.slice(start, start + group);
    const extremes = [Math.min(...levels), Math.max(...levels)].map((level) => start + levels.indexOf(level));
    for (const index of extremes.sort((a, b) => a - b)) kept.add(index);
  }
  const pick = (values: number[], decimals: number) => [...kept].map((i) => Number(values[i]?.toFixed(decimals)));
  return { axis, positions: pick(positions, axis === "height" ? 2 : 1), levels_db: pick(levels_db, 1) };
}

export function spectrumOf(result: Result, traces: Traces): SpectrumPayload {
  return {
    schema: "stlmon.spectrum/1",
    result_id: result.id,
    result: abridged(result),
    traces: {
      ...traces,
      peak: thinTrace(traces.peak, POINTS.peak, "ignored"),
      average: thinTrace(traces.average, POINTS.average, "ignored"),
      // Rounded to a whole dB, the floor could be drawn on the wrong side of the limit.
      sensitivity: thinTrace(traces.sensitivity, POINTS.sensitivity, "spreads", 1),
      scans: traces.scans.map((scan) => thinScan(scan, POINTS.scan)),
    },
  };
}
