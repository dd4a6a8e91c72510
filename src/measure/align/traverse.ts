import type { Position } from "../../devices/positioner.js";
import type { MeterReading } from "./aiming-meter.js";
import type { SearchAxis } from "./axes.js";
import { interpolate } from "./curve-fit.js";
import { fieldOf, type ScanPoint, strongest } from "./profile.js";

/** What was heard during one move, and where the antenna was. */
export interface Traverse {
  levels: MeterReading[];
  track: { atMs: number; position: Position }[];
}

export const durationMs = ({ track }: Traverse): number => (track.at(-1)?.atMs ?? 0) - (track[0]?.atMs ?? 0);

export function pathOf({ track }: Traverse, axis: SearchAxis): (atMs: number) => number {
  const line = track.map(({ atMs, position }) => ({ x: atMs, y: position[axis.name] ?? axis.min }));
  return (atMs) => interpolate(line, atMs);
}

/** Positions are read about this often, so a move that starts or ends between two of them is misplaced. */
const TIMING_DOUBT_MS = 20;

/**
 * Places each reading where the antenna was `lagMs` before it, in the order taken. Leaves out those whose place is
 * unsure by more than a step, given their own length and `doubtMs` of unknown lag.
 */
export function pointsOf(traverse: Traverse, axis: SearchAxis, lagMs: number, doubtMs = TIMING_DOUBT_MS): ScanPoint[] {
  const placeAt = pathOf(traverse, axis);
  return traverse.levels.flatMap(({ atMs, spanMs, levelDb, heard }) => {
    const [whenMs, halfMs] = [atMs - lagMs, (spanMs + doubtMs) / 2];
    const smear = Math.abs(placeAt(whenMs + halfMs) - placeAt(whenMs - halfMs));
    return smear > axis.step * 1.2 ? [] : [{ at: placeAt(whenMs), levelDb, heard, count: 1 }];
  });
}

/** The readings that were taken clear of both ends of the move. */
export function underWay(points: readonly ScanPoint[], axis: SearchAxis): ScanPoint[] {
  const [first = 0, last = 0] = [points[0]?.at, points.at(-1)?.at];
  return points.filter(({ at }) => Math.min(Math.abs(at - first), Math.abs(at - last)) > axis.bin);
}

const LAGS_MS = Array.from({ length: 126 }, (_, index) => 10 * index - 250);

/** A lag shifts a lobe forwards on the way out and backwards on the way back: the true lag makes the two agree. */
export function fitLagMs(out: Traverse, back: Traverse, axis: SearchAxis): number {
  const unitDb = strongest(out.levels).levelDb;
  const curveOf = (traverse: Traverse, lagMs: number) =>
    pointsOf(traverse, axis, lagMs, 0)
      .map(({ at, levelDb }) => ({ x: at, y: fieldOf(levelDb - unitDb) }))
      .sort((a, b) => a.x - b.x);
  const costs = LAGS_MS.map((lagMs) => {
    const [there, again] = [curveOf(out, lagMs), curveOf(back, lagMs)];
    const misfit = (a: typeof there, b: typeof there) =>
      a.reduce((sum, { x, y }) => sum + Math.abs(y - interpolate(b, x)), 0) / a.length;
    // The second term settles a flat scan, which fits every lag.
    return { lagMs, cost: misfit(there, again) + misfit(again, there) + 1e-5 * Math.abs(lagMs) };
  });
  return costs.reduce((best, next) => (next.cost < best.cost ? next : best)).lagMs;
}
