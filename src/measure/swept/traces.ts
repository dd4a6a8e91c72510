import type { Trace } from "../../contract/traces.js";
import { hzAt, pointAt } from "../../post/swept/sweeper.js";
import { toDb } from "../../rf/decibels.js";
import type { Observation } from "../observation.js";
import { edgesOf } from "./bandwidth.js";
import type { ScanSignals } from "./emissions.js";
import { type FrequencySpan, type HeldSweeps, isWithin } from "./locate.js";

export function tracesOf(sweeps: HeldSweeps, scan: ScanSignals): Observation["traces"] {
  const { narrow, fine, referenceMw } = sweeps;
  const edges26 = edgesOf(sweeps, 26);
  const trace = (powerAt: (frequencyHz: number, point: number) => number): Trace => ({
    start_hz: fine.grid.startHz,
    step_hz: fine.grid.stepHz,
    dbc: fine.peak.map((_, point) => Math.round(10 * toDb(powerAt(hzAt(fine.grid, point), point) / referenceMw)) / 10),
  });
  const inNarrow = (powers: readonly number[], frequencyHz: number) => {
    const point = pointAt(narrow.grid, frequencyHz);
    return Math.abs(hzAt(narrow.grid, point) - frequencyHz) < narrow.grid.stepHz ? powers[point] : undefined;
  };
  const [narrowMean, fineMean] = [narrow.mean(), fine.mean()];
  const pair = (band: FrequencySpan | null) => (band ? [Math.round(band.fromHz), Math.round(band.toHz)] : null);
  return {
    peak: trace((hz, point) => Math.max(inNarrow(narrow.peak, hz) ?? 0, fine.peak[point] ?? 0)),
    // The peak detector's mean is higher than the sample detector's only where there is nothing but noise.
    average: trace((hz, point) => {
      const own = edges26 && isWithin(edges26, hz);
      return (own ? inNarrow(narrowMean, hz) : undefined) ?? fineMean[point] ?? 0;
    }),
    sensitivity: trace((hz) => {
      const { programme, line } = scan.hidden(hz);
      return Math.max(programme, line);
    }),
    edges_6db_hz: pair(edgesOf(sweeps, 6)),
    edges_26db_hz: pair(edges26),
  };
}
