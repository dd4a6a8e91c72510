import { DeviceError } from "../../base/errors.js";
import type { MotorAxis } from "./axis.js";

/** With no new reading for this long, an axis that is near its target has stopped there. */
const SETTLE_MS = 700;
/** In the controller's units: what a target loses in being written with one decimal. */
const TARGET_ROUNDING = 0.051;
/** In the controller's units: a reading in whole degrees can flicker by one while the motor stands. */
const FLICKER = 1.5;

/** From the target, and outside the soft limits by each way of counting. */
type Distances = Record<"target" | "sensed" | "counted", number>;

const shortest = (degrees: number) => degrees - 360 * Math.round(degrees / 360);

/** Judges one axis's readings during one move: arrived, still going, stalled or running away. */
export class MoveMonitor {
  /** Distances from the start, and their extremes: a flickering sensor soon stops adding to them, a turning motor never. */
  #offsets: [number, number, number] = [0, 0, 0];
  #least = 0;
  #most = 0;
  #previous: number;
  #movedMs: number;
  #nearest: Distances;
  #latest: Distances;
  #strays = 0;
  /** An overlap rotator may choose either way round, unless one of them must leave the soft limits. */
  readonly #eitherWay: boolean;

  constructor(
    private readonly axis: MotorAxis,
    private readonly target: number,
    nowMs: number,
  ) {
    const { min, max, tolerance } = axis.config;
    this.#eitherWay = axis.wraps && (max - min >= 360 - 2 * tolerance || axis.excess(axis.counted) > tolerance);
    this.#previous = axis.counted;
    this.#movedMs = nowMs;
    this.#nearest = this.#distances();
    this.#latest = this.#distances();
  }

  get hasBegun(): boolean {
    return this.#most - this.#least > this.axis.fromChannelSize(FLICKER);
  }

  /** Call after each reading. True when the axis is at rest at its target; throws when the move must end. */
  arrived(nowMs: number, moving: boolean | undefined): boolean {
    const { axis, target } = this;
    const { tolerance, stallS } = axis.config;
    const step = axis.wraps ? shortest(axis.counted - this.#previous) : axis.counted - this.#previous;
    this.#previous = axis.counted;
    this.#offsets = [this.#offsets[1], this.#offsets[2], this.#offsets[2] + step];
    // The median of three, or one wild reading would hide all the real motion up to it.
    const offset = this.#offsets.toSorted((a, b) => a - b)[1] ?? 0;
    if (offset < this.#least - 1e-9 || offset > this.#most + 1e-9) this.#movedMs = nowMs;
    this.#least = Math.min(this.#least, offset);
    this.#most = Math.max(this.#most, offset);
    this.#checkCourse();

    const stillMs = nowMs - this.#movedMs;
    const stalled = stillMs >= stallS * 1e3;
    const error = Math.abs(axis.sensed - target);
    if (error <= tolerance) {
      if (moving !== undefined) return !moving;
      return stillMs >= SETTLE_MS || (step === 0 && error <= axis.fromChannelSize(TARGET_ROUNDING));
    }
    // The same bearing a turn away counts, but not while a full turn may only be slow to begin.
    if (axis.wraps && Math.abs(shortest(error)) <= tolerance) {
      return stalled || (stillMs >= SETTLE_MS && this.#most - this.#least > 2 * tolerance);
    }
    if (!stalled) return false;
    const what = this.#most > this.#least ? "stalled at" : "did not move from";
    throw this.#fault(`${what} ${axis.format(axis.sensed)}`, "check for ice, a snagged cable and the motor's supply");
  }

  /** One wild reading is forgiven; two in a row are believed. */
  #checkCourse(): void {
    const { axis } = this;
    const now = this.#distances();
    const grew = (key: keyof Distances) => now[key] > this.#nearest[key] + 2 * axis.config.tolerance;
    const trespass = grew("sensed") && grew("counted");
    const astray = !this.#eitherWay && grew("target");
    this.#strays = trespass || astray ? this.#strays + 1 : 0;
    if (this.#strays >= 2) {
      const what = `${trespass ? "ran past its soft limit" : "ran the wrong way"}, to ${axis.format(axis.sensed)},`;
      const stop = axis.config.channel === "az" ? ", and the controller's end_stop" : "";
      throw this.#fault(what, `check the motor's wiring and the position sensor${stop}`);
    }
    // A wild reading toward the target must not become the mark that the true ones are held to.
    for (const key of ["target", "sensed", "counted"] as const) {
      this.#nearest[key] = Math.min(this.#nearest[key], Math.max(now[key], this.#latest[key]));
    }
    this.#latest = now;
  }

  #distances(): Distances {
    const { axis } = this;
    return {
      target: Math.abs(axis.sensed - this.target),
      sensed: axis.excess(axis.sensed),
      counted: axis.excess(axis.counted),
    };
  }

  #fault(what: string, advice: string): DeviceError {
    const { axis } = this;
    const detail = `${axis.name} ${what} on its way to ${axis.format(this.target)}; ${advice}`;
    return new DeviceError(axis.config.controller, "motion", detail);
  }
}
