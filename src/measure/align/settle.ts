import { clamp, type SearchAxis } from "./axes.js";
import { type Extreme, isDense, pointsNear, signOf, vertexOf } from "./extremes.js";
import type { Pointer, RestingLevel } from "./pointer.js";
import { type AxisProfile, fieldOf, type ScanPoint, strongest, weakest } from "./profile.js";
import { pointOf } from "./scan.js";

const MAX_PROBES = 7;
const AT_PEAK_DB = 0.12;
/** Of the strongest field. It costs the direct ray 0.2 dB at most. */
const IN_DIP_SHARE = 0.02;

/** Steps until the extreme has a worse reading on each side, then goes to the vertex between them. */
async function climb(pointer: Pointer, axis: SearchAxis, extreme: Extreme, start: RestingLevel): Promise<RestingLevel> {
  const sign = signOf(extreme.kind);
  const points = [pointOf(axis, start)];
  const tried: number[] = [];
  let around: ScanPoint[] = points;
  for (let probe = 0; probe <= MAX_PROBES; probe++) {
    points.sort((a, b) => a.at - b.at);
    const best = points.reduce((a, b) => (sign * b.levelDb > sign * a.levelDb ? b : a));
    const index = points.indexOf(best);
    const first = clamp(index - 1, 0, Math.max(0, points.length - 3));
    around = points.slice(first, first + 3);
    const steps = [...(index === 0 ? [-1] : []), ...(index === points.length - 1 ? [1] : [])];
    // Against an end stop, the third point of the parabola comes from the open side.
    if (points.length < 3) steps.push(-0.5, 0.5);
    const next = steps
      .map((step) => clamp(best.at + step * extreme.halfWidth, axis.min, axis.max))
      .find((at) => [...tried, ...points.map((point) => point.at)].every((old) => Math.abs(old - at) > axis.precision));
    if (next === undefined || probe === MAX_PROBES) break;
    tried.push(next);
    await pointer.goTo({ [axis.name]: next });
    const point = pointOf(axis, await pointer.read());
    if (points.every(({ at }) => Math.abs(at - point.at) > axis.bin / 2)) points.push(point);
  }
  await pointer.goTo({ [axis.name]: vertexOf(extreme.kind, around).at });
  return pointer.read();
}

/** Whether a resting level is as high, or as low, as anything that the scan saw near the extreme. */
function isProven(profile: AxisProfile, extreme: Extreme, rest: RestingLevel): boolean {
  const { points, noiseDb } = profile;
  const near = pointsNear(profile, extreme.at);
  if (!isDense(profile, extreme)) return false;
  if (extreme.kind === "maximum") {
    const topDb = Math.max(extreme.levelDb, strongest(near).levelDb - 3 * noiseDb);
    return Math.abs(topDb - rest.levelDb) + rest.errorDb <= AT_PEAK_DB;
  }
  const bottom = fieldOf(Math.min(extreme.levelDb, weakest(near).levelDb + 3 * noiseDb));
  return Math.abs(fieldOf(rest.levelDb) - bottom) <= IN_DIP_SHARE * fieldOf(strongest(points).levelDb);
}

/**
 * Rests on an extreme of a scan. Lag and backlash move a scan along its axis but leave its levels true, so a resting
 * level that matches the scan's proves the place. Otherwise readings at rest find it.
 */
export async function settle(pointer: Pointer, profile: AxisProfile, extreme: Extreme): Promise<RestingLevel> {
  const { axis } = profile;
  await pointer.goTo({ [axis.name]: extreme.at });
  const rest = await pointer.read();
  if (axis.stops || (extreme.kind === "maximum" && !rest.heard)) return rest;
  return isProven(profile, extreme, rest) ? rest : climb(pointer, axis, extreme, rest);
}
