import { AXES, type AxisName, type AxisRange, type Position } from "../../devices/positioner.js";

/** The scale of what can be seen along one axis, in degrees or metres. */
interface AxisScale {
  /** Readings this close together count as one point. */
  bin: number;
  /** A move that misses by more is aimed again. */
  precision: number;
  /** The least step that shows whether a position is the maximum. */
  probe: number;
  /** The widest gap that cannot hide a lobe: a 15 degree beam, or height lobes a metre apart. */
  step: number;
  /** After this the pattern repeats. */
  period: number | null;
}

const SCALES: Record<AxisName, AxisScale> = {
  azimuth: { bin: 1, precision: 1, probe: 4, step: 10, period: 360 },
  polarisation: { bin: 2, precision: 2.5, probe: 8, step: 30, period: 180 },
  height: { bin: 0.025, precision: 0.03, probe: 0.15, step: 0.25, period: null },
};

export type SearchAxis = AxisScale & AxisRange & { name: AxisName };

export function axesOf(ranges: Partial<Record<AxisName, AxisRange>>): SearchAxis[] {
  return AXES.flatMap((name) => {
    const range = ranges[name];
    return range ? [{ ...SCALES[name], ...range, name }] : [];
  });
}

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

export const fromEnd = ({ min, max }: SearchAxis, at: number): number => Math.min(at - min, max - at);

export const coversPeriod = (axis: SearchAxis): boolean =>
  axis.period !== null && axis.max - axis.min >= axis.period - axis.probe;

/** The distance between two positions, the short way round. */
export function apart({ period }: SearchAxis, a: number, b: number): number {
  const distance = Math.abs(a - b);
  return period === null ? distance : Math.min(distance % period, period - (distance % period));
}

/** The position that the axis can rest at which points most nearly as `wanted`; of equals, the nearest to `from`. */
export function reachable(axis: SearchAxis, wanted: number, from: number): number {
  const turns = [-2, -1, 0, 1, 2].map((turn) => clamp(wanted + turn * (axis.period ?? 0), axis.min, axis.max));
  const cost = (at: number) => apart(axis, at, wanted) + 1e-6 * Math.abs(at - from);
  return (axis.stops ?? turns).reduce((best, at) => (cost(at) < cost(best) ? at : best));
}

/** A position that was read back may lie just past a soft limit, or beside a stop; a target may not. */
export function restingPlace({ min, max, stops }: AxisRange, at: number): number {
  return stops?.reduce((a, b) => (Math.abs(b - at) < Math.abs(a - at) ? b : a)) ?? clamp(at, min, max);
}

/** The ends of a full scan, the nearer first. An overlap is used only to keep a lobe off the seam. */
export function scanEnds(axis: SearchAxis, from: number): [number, number] {
  const span = Math.min(axis.max - axis.min, (axis.period ?? Number.POSITIVE_INFINITY) + 2 * axis.step);
  const up = clamp(from, axis.min, axis.max - span);
  const down = clamp(from, axis.min + span, axis.max);
  return Math.abs(up - from) <= Math.abs(down - from) ? [up, up + span] : [down, down - span];
}

export const formatAxis = (name: AxisName, value: number): string =>
  name === "height" ? `${value.toFixed(2)} m` : `${Number(value.toFixed(1))} deg`;

export function formatPosition(position: Position): string {
  const parts = AXES.flatMap((name) => {
    const value = position[name];
    return value === undefined ? [] : [`${name} ${formatAxis(name, value)}`];
  });
  return parts.join(", ");
}
