import { fromDb, toDb } from "../../rf/decibels.js";
import { clamp, reachable } from "./axes.js";
import { fitParabola, fitSinusoid } from "./curve-fit.js";
import { type AxisProfile, fieldOf, merge, type ScanPoint, strongest, weakest } from "./profile.js";

export interface Extreme {
  kind: "maximum" | "minimum";
  at: number;
  levelDb: number;
  /** The level was seen to turn here; otherwise the scan merely ended. */
  turned: boolean;
  /** How far either side the level has clearly changed, yet the lobe has not ended. */
  halfWidth: number;
}

export const signOf = (kind: Extreme["kind"]): number => (kind === "maximum" ? 1 : -1);

/** A lobe's top is a parabola in dB. A null is a cusp in dB, but a parabola in power. */
export function vertexOf(kind: Extreme["kind"], points: readonly ScanPoint[]): { at: number; levelDb: number } {
  const top = kind === "maximum";
  const seen = top ? strongest(points) : weakest(points);
  const valueAt = ({ levelDb }: ScanPoint) => (top ? levelDb - seen.levelDb : fromDb(levelDb - seen.levelDb));
  const curve = fitParabola(points.map((point) => ({ x: point.at, y: valueAt(point), weight: point.count })));
  if (!curve) return seen;
  const places = points.map(({ at }) => at);
  const bent = curve.curvature * signOf(kind) < 0;
  const at = bent ? clamp(curve.vertex, Math.min(...places), Math.max(...places)) : seen.at;
  return { at, levelDb: seen.levelDb + (top ? curve.at(at) : toDb(Math.max(curve.at(at), 0.01))) };
}

export const pointsNear = ({ axis, points }: AxisProfile, place: number): ScanPoint[] =>
  points.filter(({ at }) => Math.abs(at - place) <= axis.step);

/** Within one step either side. A scan that was read only at rest has two or three. */
const DENSE_POINTS = 5;

/** Whether the scan had enough readings near a place to fix the level there. */
export const isDense = (profile: AxisProfile, { at }: { at: number }): boolean =>
  pointsNear(profile, at).length >= DENSE_POINTS;

/** Misplaced readings can bend a fit above anything that was seen. */
const topSeenDb = (profile: AxisProfile, at: number): number =>
  isDense(profile, { at }) ? strongest(pointsNear(profile, at)).levelDb + 0.05 : Number.POSITIVE_INFINITY;

function smoothed({ axis, points }: AxisProfile): ScanPoint[] {
  return points.map((point) => ({
    ...merge(points.filter(({ at }) => Math.abs(at - point.at) <= axis.probe / 2)),
    at: point.at,
  }));
}

/** Two levels differ only if they are this far apart, beyond what their noise explains. */
export const CLEAR_CHANGE_DB = 0.25;
/** A ripple smaller than this share of the scan's range of field strength is no lobe. */
const LEAST_LOBE_SHARE = 0.12;

/** Indices of alternating maxima and minima. None if the level never clearly changes. */
function turningPoints(points: readonly ScanPoint[], noiseDb: number): { index: number; kind: Extreme["kind"] }[] {
  const turns: { index: number; kind: Extreme["kind"] }[] = [];
  const [first] = points;
  if (!first) return turns;
  const range = fieldOf(strongest(points).levelDb) - fieldOf(weakest(points).levelDb);
  const clearlyAbove = (a: ScanPoint, b: ScanPoint) =>
    a.levelDb - b.levelDb > CLEAR_CHANGE_DB + 4 * noiseDb * Math.sqrt(1 / a.count + 1 / b.count) &&
    fieldOf(a.levelDb) - fieldOf(b.levelDb) > LEAST_LOBE_SHARE * range;
  let [high, low] = [first, first];
  let seeking: Extreme["kind"] | null = null;
  for (const point of points) {
    if (point.levelDb > high.levelDb) high = point;
    if (point.levelDb < low.levelDb) low = point;
    if (seeking !== "minimum" && clearlyAbove(high, point)) {
      turns.push({ index: points.indexOf(high), kind: "maximum" });
      [seeking, low] = ["minimum", point];
    } else if (seeking !== "maximum" && clearlyAbove(point, low)) {
      turns.push({ index: points.indexOf(low), kind: "minimum" });
      [seeking, high] = ["maximum", point];
    }
  }
  if (seeking) turns.push({ index: points.indexOf(seeking === "maximum" ? high : low), kind: seeking });
  return turns;
}

/** Maxima and minima in turn, in ascending position. The first and last never count as turned. */
export function extremesOf(profile: AxisProfile): Extreme[] {
  const { axis, points, noiseDb } = profile;
  const smooth = smoothed(profile);
  const levelAt = (index: number) => smooth[index]?.levelDb ?? Number.NaN;
  const turns = turningPoints(smooth, noiseDb);
  return turns.map(({ index, kind }, order) => {
    const sides = [turns[order - 1], turns[order + 1]].flatMap((side) => side ?? []);
    const standsDb = Math.max(...sides.map((side) => Math.abs(levelAt(side.index) - levelAt(index))));
    const depthDb = Math.min(standsDb / 2, kind === "maximum" ? clamp(6 * noiseDb, 1, 3) : 4);
    const edge = (direction: number) => {
      const limit = turns[order + direction]?.index ?? (direction < 0 ? 0 : points.length - 1);
      let at = index;
      while (at !== limit && (at === index || Math.abs(levelAt(at + direction) - levelAt(index)) <= depthDb)) {
        at += direction;
      }
      return at;
    };
    const from = Math.max(0, Math.min(edge(-1), points.length - 3));
    const near = points.slice(from, Math.max(edge(1), 2) + 1);
    const { at, levelDb: fittedDb } = vertexOf(kind, near);
    const levelDb = Math.min(fittedDb, topSeenDb(profile, at));
    const reach = Math.max(...near.map((point) => Math.abs(point.at - at)));
    return { kind, at, levelDb, turned: sides.length === 2, halfWidth: clamp(reach, axis.probe, 2 * axis.step) };
  });
}

/** Whatever the wave, the power in a turning linear antenna is a sinusoid with a period of 180 degrees. */
export function polarisationCurve({ points }: AxisProfile) {
  const unitDb = strongest(points).levelDb;
  const powers = points.map(({ at, levelDb, count }) => {
    const y = fromDb(levelDb - unitDb);
    return { x: at, y, weight: Math.min(count, 4) / (y + 0.3) ** 2 };
  });
  const curve = fitSinusoid(powers, 180);
  return curve && { curve, unitDb };
}

/** Lobes within this of the best are as good, so that a nearer one, or one clear of an end stop, may be taken. */
const TIE_DB = 0.08;

/** Where to rest. On a flat profile, that is `fallback`. */
export function bestOf(profile: AxisProfile, extremes: readonly Extreme[], from: number, fallback: number): Extreme {
  const { axis, points } = profile;
  const plain = { kind: "maximum", turned: false, halfWidth: axis.step } as const;
  if (axis.stops) return { ...plain, ...strongest(points) };
  const fitted = axis.name === "polarisation" && polarisationCurve(profile);
  if (fitted) {
    const at = reachable(axis, fitted.curve.crest, from);
    const levelDb = Math.min(fitted.unitDb + toDb(fitted.curve.at(at)), topSeenDb(profile, at));
    return { ...plain, at, levelDb, halfWidth: 20 };
  }
  const maxima = extremes.filter(({ kind }) => kind === "maximum");
  if (maxima.length === 0) return { ...plain, at: fallback, levelDb: merge(points).levelDb };
  const score = ({ at, levelDb, turned }: Extreme) =>
    levelDb + TIE_DB * (Number(turned) - Math.abs(at - from) / (axis.max - axis.min));
  return maxima.reduce((best, lobe) => (score(lobe) > score(best) ? lobe : best));
}
