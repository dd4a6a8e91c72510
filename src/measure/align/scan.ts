import { type SearchAxis, scanEnds } from "./axes.js";
import type { Pointer, RestingLevel } from "./pointer.js";
import { gapsIn, hasDropout, hasJump, type ScanPoint, strongest, weakest } from "./profile.js";
import { durationMs, fitLagMs, pointsOf, underWay } from "./traverse.js";

export const pointOf = (axis: SearchAxis, { position, levelDb, heard, count }: RestingLevel): ScanPoint => ({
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

interface AxisScan {
  points: ScanPoint[];
  /** The transmitter may have stopped or changed power on the way. */
  interrupted: boolean;
  /** It rests on readings whose place a stall of the CPU could have spoilt. */
  hurried: boolean;
}

/** What one move from end to end shows, or two if the lag must be measured. Null if the meter changed its setting. */
async function traverseAxis(pointer: Pointer, axis: SearchAxis, from: number, to: number): Promise<AxisScan | null> {
  await pointer.approach({ [axis.name]: from });
  const out = await pointer.traverse({ [axis.name]: to });
  if (await pointer.spoilt()) return null;
  const points = pointsOf(out, axis, pointer.lagMs ?? 0);
  const fast = (Math.abs(to - from) / durationMs(out)) * USUAL_LAG_MS > axis.probe;
  if (!fast) return { points, interrupted: hasDropout(points) || hasJump(points, axis), hurried: false };

  let traverses = [points];
  let { lagMs } = pointer;
  const dense = underWay(points, axis).length >= MIN_READINGS_FOR_LAG;
  if (dense && lagMs === null) {
    const back = await pointer.traverse({ [axis.name]: from });
    const fittedMs = fitLagMs(out, back, axis);
    traverses = [out, back].map((traverse) => pointsOf(traverse, axis, fittedMs));
    lagMs = fittedMs;
    // A flat scan fits any lag.
    if (strongest(points).levelDb - weakest(points).levelDb > CONTRAST_FOR_LAG_DB) pointer.lagMs = lagMs;
  }
  // A lag this long is not a steady one.
  if (Math.abs(lagMs ?? 0) > USUAL_LAG_MS) traverses = [];
  else if (!dense) traverses = [pointsOf(out, axis, WORST_LAG_MS / 2, WORST_LAG_MS)];
  return { points: traverses.flat(), interrupted: traverses.some(hasDropout), hurried: traverses.length > 0 };
}

/**
 * The level along one axis: read on the move, then at rest wherever that left a gap; or `stepwise`, only at rest.
 * Null if the meter changed its setting, so that the scan must be made again.
 */
export async function scanAxis(
  pointer: Pointer,
  axis: SearchAxis,
  { ends = scanEnds(axis, pointer.at(axis)), stepwise = false }: { ends?: [number, number]; stepwise?: boolean } = {},
): Promise<AxisScan | null> {
  const still: AxisScan = { points: [], interrupted: false, hurried: false };
  const moving = axis.stops || stepwise ? still : await traverseAxis(pointer, axis, ...ends);
  if (!moving) return null;
  const stops = axis.stops ?? gapsIn(axis, moving.points, ...ends);
  const [here, [from, to]] = [pointer.at(axis), ends];
  const nearEnd = Math.abs(from - here) < Math.abs(to - here) ? from : to;
  const distance = (at: number) => Math.abs(at - nearEnd);
  const stepped: ScanPoint[] = [];
  for (const at of stops.toSorted((a, b) => distance(a) - distance(b))) {
    await pointer.approach({ [axis.name]: at });
    stepped.push(pointOf(axis, await pointer.read(!axis.stops)));
  }
  if (await pointer.spoilt()) return null;
  const interrupted = moving.interrupted || (!axis.stops && hasDropout(stepped));
  return { points: [...moving.points, ...stepped], interrupted, hurried: moving.hurried };
}
