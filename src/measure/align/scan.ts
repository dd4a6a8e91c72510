import { type Axis, scanEnds } from "./axes.js";
import { durationMs, fitLagMs, pointsOf, underWay } from "./traverse.js";
import type { Pointer, Rest } from "./pointer.js";
import { gapsIn, hasDropout, hasJump, type Point, strongest, weakest } from "./profile.js";

export const pointOf = (axis: Axis, { position, levelDb, heard, count }: Rest): Point => ({
  at: position[axis.name] ?? axis.min,
  levelDb,
  heard,
  count,
});

/** A lag that a loaded post may well have. */
const USUAL_LAG_MS = 300;
/** Where a fast scan has too few readings to show its lag, only those that survive any lag up to this are kept. */
const WORST_LAG_MS = 900;
const MIN_READINGS_FOR_LAG = 8;
const CONTRAST_FOR_LAG_DB = 3;

export interface AxisScan {
  points: Point[];
  /** The transmitter may have stopped or changed power on the way. */
  broken: boolean;
  /** It rests on readings whose place a stall of the CPU could have spoilt. */
  hurried: boolean;
}

/** What one move from end to end shows, or two if the lag must be measured. Null if the meter changed its setting. */
async function sweepAxis(pointer: Pointer, axis: Axis, from: number, to: number): Promise<AxisScan | null> {
  await pointer.approach({ [axis.name]: from });
  const out = await pointer.sweep({ [axis.name]: to });
  if (await pointer.spoilt()) return null;
  const points = pointsOf(out, axis, pointer.lagMs ?? 0);
  const fast = (Math.abs(to - from) / durationMs(out)) * USUAL_LAG_MS > axis.probe;
  if (!fast) return { points, broken: hasDropout(points) || hasJump(points, axis), hurried: false };

  let runs = [points];
  let { lagMs } = pointer;
  const dense = underWay(points, axis).length >= MIN_READINGS_FOR_LAG;
  if (dense && lagMs === null) {
    const back = await pointer.sweep({ [axis.name]: from });
    const fittedMs = fitLagMs(out, back, axis);
    runs = [out, back].map((pass) => pointsOf(pass, axis, fittedMs));
    lagMs = fittedMs;
    // A flat scan fits any lag.
    if (strongest(points).levelDb - weakest(points).levelDb > CONTRAST_FOR_LAG_DB) pointer.lagMs = lagMs;
  }
  // A lag this long is not a steady one.
  if (Math.abs(lagMs ?? 0) > USUAL_LAG_MS) runs = [];
  else if (!dense) runs = [pointsOf(out, axis, WORST_LAG_MS / 2, WORST_LAG_MS)];
  return { points: runs.flat(), broken: runs.some(hasDropout), hurried: runs.length > 0 };
}

/**
 * The level along one axis: read on the move, then at rest wherever that left a gap; or `stepwise`, only at rest.
 * Null if the meter changed its setting, so that the scan must be made again.
 */
export async function scanAxis(
  pointer: Pointer,
  axis: Axis,
  { ends = scanEnds(axis, pointer.at(axis)), stepwise = false }: { ends?: [number, number]; stepwise?: boolean } = {},
): Promise<AxisScan | null> {
  const still = { points: [], broken: false, hurried: false };
  const swept = axis.stops || stepwise ? still : await sweepAxis(pointer, axis, ...ends);
  if (!swept) return null;
  const stops = axis.stops ?? gapsIn(axis, swept.points, ...ends);
  const [here, [from, to]] = [pointer.at(axis), ends];
  const nearEnd = Math.abs(from - here) < Math.abs(to - here) ? from : to;
  const distance = (at: number) => Math.abs(at - nearEnd);
  const stepped: Point[] = [];
  for (const at of stops.toSorted((a, b) => distance(a) - distance(b))) {
    await pointer.approach({ [axis.name]: at });
    stepped.push(pointOf(axis, await pointer.read(!axis.stops)));
  }
  if (await pointer.spoilt()) return null;
  const broken = swept.broken || (!axis.stops && hasDropout(stepped));
  return { points: [...swept.points, ...stepped], broken, hurried: swept.hurried };
}
