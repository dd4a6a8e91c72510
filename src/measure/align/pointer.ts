import type { Clock } from "../../base/clock.js";
import type { Position, Positioner } from "../../devices/positioner.js";
import { stepDoubtDb } from "../../post/calibration/in-force.js";
import { type AimingMeter, averageOf, type MeterReading } from "./aiming-meter.js";
import { axesOf, clamp, restingPlace, type SearchAxis } from "./axes.js";
import { strongest, weakest } from "./profile.js";
import { requirePointed } from "./read-back.js";
import type { Traverse } from "./traverse.js";

/** The level with the antenna at rest. */
export interface RestingLevel {
  position: Position;
  levelDb: number;
  heard: boolean;
  /** Standard error of `levelDb`. */
  errorDb: number;
  count: number;
  /** Of an IQ receiver. */
  gainDb?: number;
}

/** How far two levels may seem to differ only because the receiver's gain was changed between them. */
export const gainDoubtDb = (a: Pick<RestingLevel, "gainDb">, b: Pick<RestingLevel, "gainDb">): number =>
  stepDoubtDb(a.gainDb ?? 0, b.gainDb ?? 0);

const REST = { minReadings: 4, minMs: 120, errorDb: 0.04, maxMs: 2500, maxSlowReadings: 8, stepDb: 4 };

/** Samples still on their way when the motors stop. */
const TAIL_MS = 250;

function spreadDb(levels: readonly MeterReading[]): number {
  const meanDb = levels.reduce((sum, { levelDb }) => sum + levelDb, 0) / levels.length;
  const squares = levels.reduce((sum, { levelDb }) => sum + (levelDb - meanDb) ** 2, 0);
  return Math.sqrt(squares / Math.max(1, levels.length - 1));
}

const hasStep = (levels: readonly MeterReading[]): boolean =>
  strongest(levels).levelDb - weakest(levels).levelDb > REST.stepDb;

/** A positioner and a level meter, worked together. The search does all its I/O through this. */
export class Pointer {
  readonly axes: SearchAxis[];
  position: Position = {};
  /** The standard deviation of one reading, as last seen at rest. */
  noiseDb = 0;
  /** How late readings are against positions, once a fast scan has shown it. */
  lagMs: number | null = null;
  /** The receiver clipped at its lowest setting. */
  overloaded = false;
  /** What the search is doing, for people. */
  activity = { detail: "Reading the antenna's position", fraction: 0 };

  constructor(
    private readonly positioner: Positioner,
    private readonly meter: AimingMeter,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {
    this.axes = axesOf(positioner.axes);
  }

  async open(): Promise<void> {
    await this.positioner.open(this.signal);
    this.position = await this.positioner.position(this.signal);
  }

  at(axis: SearchAxis): number {
    return this.position[axis.name] ?? axis.min;
  }

  /** One move; the antenna may stop a little off. */
  async approach(target: Position): Promise<void> {
    const allowed = this.misses(target, 0.25).map((axis) => [axis.name, restingPlace(axis, target[axis.name] ?? 0)]);
    if (allowed.length > 0) await this.move(Object.fromEntries(allowed), this.signal);
  }

  /** Aims past the target by as much as the motor stopped short, while that helps. */
  async goTo(target: Position): Promise<void> {
    const aims = { ...target };
    await this.approach(target);
    for (let attempt = 0; attempt < 2; attempt++) {
      const again: Position = {};
      for (const axis of this.misses(target, 1).filter(({ stops }) => !stops)) {
        const last = aims[axis.name] ?? 0;
        const aim = clamp(last + (target[axis.name] ?? 0) - this.at(axis), axis.min, axis.max);
        if (aim !== last) again[axis.name] = aim;
      }
      Object.assign(aims, again);
      await this.approach(again);
    }
  }

  /** Averages until the level is sure enough. A `glance` takes one reading. */
  async read(glance = false): Promise<RestingLevel> {
    let levels = await this.dwell(glance);
    // A level that stepped during the reading is neither the old one nor the new.
    for (let again = 0; again < 2 && hasStep(levels); again++) levels = await this.dwell(glance);
    await requirePointed(this.positioner, this.position, this.signal);
    const count = levels.length;
    const { levelDb, heard } = averageOf(levels);
    const noiseDb = glance ? this.noiseDb : spreadDb(levels);
    if (levels.every((level) => level.heard))
      this.noiseDb = Math.min(1, Math.hypot(noiseDb, this.noiseDb) / Math.SQRT2);
    const errorDb = Math.min(0.5, noiseDb / Math.sqrt(count));
    return { position: this.position, levelDb, heard, errorDb, count, gainDb: this.meter.gainDb };
  }

  /** A reading that the meter stands by: it is taken again after each change of setting. */
  async readUnspoilt(): Promise<RestingLevel> {
    let rest = await this.read();
    while (await this.spoilt()) rest = await this.read();
    return rest;
  }

  /** True if what was read since the last call must be read again. The meter runs out of settings, so this ends. */
  async spoilt(): Promise<boolean> {
    const outcome = await this.meter.adapt(this.signal);
    this.overloaded ||= outcome === "overloaded";
    return outcome === "changed";
  }

  /** Listens while moving. The motors start at the first reading, and a failure of either part stops the other. */
  async traverse(target: Position): Promise<Traverse> {
    this.signal.throwIfAborted();
    const scope = new AbortController();
    const follow = () => scope.abort(this.signal.reason);
    this.signal.addEventListener("abort", follow, { once: true });
    const track: Traverse["track"] = [];
    const mark = () => track.push({ atMs: this.clock.monotonicMs(), position: this.position });
    let moving: Promise<void> | undefined;
    let untilMs = Number.POSITIVE_INFINITY;
    const run = async () => {
      mark();
      await this.move(target, scope.signal, mark);
      mark();
      untilMs = this.clock.monotonicMs() + TAIL_MS + Math.max(0, this.lagMs ?? 0);
    };
    try {
      const levels = await this.meter.listen((level) => {
        moving ??= run().catch((error: unknown) => scope.abort(error));
        return level.atMs >= untilMs;
      }, scope.signal);
      return { levels, track };
    } catch (error) {
      scope.abort(error);
      throw scope.signal.reason;
    } finally {
      await moving;
      this.signal.removeEventListener("abort", follow);
    }
  }

  private dwell(glance: boolean): Promise<MeterReading[]> {
    const seen: MeterReading[] = [];
    return this.meter.listen((level) => {
      seen.push(level);
      const forMs = level.atMs + level.spanMs - (seen[0]?.atMs ?? 0);
      if (glance || seen.length < REST.minReadings || forMs < REST.minMs) return glance;
      const sure = spreadDb(seen) / Math.sqrt(seen.length) <= REST.errorDb || !seen.some(({ heard }) => heard);
      return sure || hasStep(seen) || (forMs >= REST.maxMs && seen.length >= REST.maxSlowReadings);
    }, this.signal);
  }

  private misses(target: Position, precisions: number): SearchAxis[] {
    const off = (axis: SearchAxis) => Math.abs((target[axis.name] ?? this.at(axis)) - this.at(axis));
    return this.axes.filter((axis) => off(axis) > precisions * axis.precision);
  }

  private async move(target: Position, signal: AbortSignal, moved?: () => void): Promise<void> {
    const onPosition = (position: Position) => {
      this.position = { ...this.position, ...position };
      moved?.();
    };
    this.position = await this.positioner.moveTo(target, { signal, onPosition });
  }
}
