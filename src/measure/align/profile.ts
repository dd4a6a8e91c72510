import type { AntennaScan } from "../../contract/traces.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import type { SearchAxis } from "./axes.js";

/** The level at one place on an axis. */
export interface ScanPoint {
  at: number;
  levelDb: number;
  heard: boolean;
  /** How many readings it stands for. */
  count: number;
}

/** The level along one axis. */
export interface AxisProfile {
  axis: SearchAxis;
  /** Ascending, and never empty. */
  points: ScanPoint[];
  /** The standard deviation of one reading. */
  noiseDb: number;
}

export const fieldOf = (levelDb: number): number => 10 ** (levelDb / 20);

export const strongest = <T extends { levelDb: number }>(items: readonly T[]): T =>
  items.reduce((best, item) => (item.levelDb > best.levelDb ? item : best));

export const weakest = <T extends { levelDb: number }>(items: readonly T[]): T =>
  items.reduce((best, item) => (item.levelDb < best.levelDb ? item : best));

export function merge(points: readonly ScanPoint[]): ScanPoint {
  const count = points.reduce((sum, point) => sum + point.count, 0);
  const mean = (value: (point: ScanPoint) => number) =>
    points.reduce((sum, point) => sum + point.count * value(point), 0) / count;
  return {
    at: mean(({ at }) => at),
    levelDb: toDb(mean(({ levelDb }) => fromDb(levelDb))),
    heard: mean(({ heard }) => Number(heard)) > 0.5,
    count,
  };
}

/** Null if nothing was heard. */
export function profileOf(axis: SearchAxis, readings: readonly ScanPoint[], noiseDb: number): AxisProfile | null {
  const heard = readings.filter((point) => point.heard);
  if (heard.length === 0) return null;
  // A neighbour lifts the floor as the antenna turns to it; that must not look like a lobe.
  const ceilingDb = weakest(heard).levelDb;
  const bins = new Map<number, ScanPoint[]>();
  for (const point of readings.toSorted((a, b) => a.at - b.at)) {
    const key = Math.round(point.at / axis.bin);
    if (!bins.has(key)) bins.set(key, []);
    bins.get(key)?.push(point.heard ? point : { ...point, levelDb: Math.min(point.levelDb, ceilingDb) });
  }
  return { axis, points: [...bins.values()].map(merge), noiseDb };
}

/** Where to stop and read, so that no gap between `from` and `to` is wider than the axis allows. */
export function gapsIn(axis: SearchAxis, points: readonly ScanPoint[], from: number, to: number): number[] {
  const edges = [from, to, ...points.map(({ at }) => at)].sort((a, b) => a - b);
  const stops = edges.slice(1).flatMap((high, index) => {
    const low = edges[index] ?? high;
    const parts = Math.ceil((high - low) / axis.step - 0.2);
    return Array.from({ length: Math.max(0, parts - 1) }, (_, part) => low + ((part + 1) * (high - low)) / parts);
  });
  const unseenEnds = [from, to].filter((end) => points.every(({ at }) => Math.abs(at - end) > axis.step / 2));
  return [...stops, ...unseenEnds];
}

const ABRUPT_DB = 12;

/** Whether the signal fell silent, or came back, faster than a lobe does. `readings` are in the order taken. */
export function hasDropout(readings: readonly ScanPoint[]): boolean {
  return readings.some(
    (point, index) =>
      !point.heard &&
      readings
        .slice(Math.max(0, index - 2), index + 3)
        .some((near) => near.heard && near.levelDb > point.levelDb + ABRUPT_DB),
  );
}

const JUMP_DB = 2;
/** Of the strongest field in the scan. The sides of a null are steep in dB, but not in field strength. */
const JUMP_SHARE = 0.08;

/** Whether the level jumped between readings, out of all proportion to the slope on either side: a change of power. */
export function hasJump(readings: readonly ScanPoint[], axis: SearchAxis): boolean {
  if (readings.length === 0) return false;
  const least = JUMP_SHARE * fieldOf(strongest(readings).levelDb);
  const change = (a: ScanPoint, b: ScanPoint) => Math.abs(fieldOf(a.levelDb) - fieldOf(b.levelDb));
  return readings.some((a, index) => {
    const [before, b, after] = [readings[index - 2], readings[index + 2], readings[index + 4]];
    if (!before || !b || !after || Math.abs(a.at - b.at) > axis.probe) return false;
    const large = Math.abs(a.levelDb - b.levelDb) > JUMP_DB && change(a, b) > least;
    return large && change(a, b) > 2 * Math.max(change(before, a), change(b, after));
  });
}

const MAX_SCAN_POINTS = 60;

/** Small enough to keep with every result. */
export function toScan({ axis, points }: AxisProfile): AntennaScan {
  const group = Math.ceil(points.length / MAX_SCAN_POINTS);
  const kept = Array.from({ length: Math.ceil(points.length / group) }, (_, index) =>
    merge(points.slice(index * group, (index + 1) * group)),
  );
  const topDb = strongest(kept).levelDb;
  return {
    axis: axis.name,
    positions: kept.map(({ at }) => Number(at.toFixed(axis.name === "height" ? 3 : 1))),
    levels_db: kept.map(({ levelDb }) => Math.round((levelDb - topDb) * 10) / 10 || 0),
  };
}
