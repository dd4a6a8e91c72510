import { messageOf } from "../../base/errors.js";
import type { AxisName, Position, Positioner } from "../../devices/positioner.js";
import { clamp, formatAxis } from "./axes.js";

const STEPS = [
  { deg: 1, m: 0.05 },
  { deg: 5, m: 0.25 },
  { deg: 20, m: 1 },
] as const;

/** Moves by hand: one step for a key, and no step is ever queued, so the antenna stops when the keys do. */
export class Jog {
  position: Position = {};
  /** The outcome of the last key. */
  message = "";
  private step: (typeof STEPS)[number] = STEPS[1];
  private move: { halt: AbortController; ended: Promise<void> } | null = null;

  constructor(private readonly positioner: Positioner | null) {}

  /** From 0, the finest. */
  chooseStep(index: number): void {
    this.step = STEPS[index] ?? this.step;
    this.message = `Step ${this.step.deg} deg, ${this.step.m} m`;
  }

  /** Resolves with the motors at rest. */
  async stop(): Promise<void> {
    this.move?.halt.abort(new Error("Stopped"));
    await this.move?.ended;
  }

  nudge(name: AxisName, direction: number): void {
    const { positioner } = this;
    const [range, here] = [positioner?.axes[name], this.position[name]];
    if (this.move) return;
    if (!positioner || !range || here === undefined) {
      this.message = `This post has no ${name} axis`;
      return;
    }
    const size = range.stops ? range.max - range.min : name === "height" ? this.step.m : this.step.deg;
    const target = clamp(here + direction * size, range.min, range.max);
    if ((target - here) * direction < size / 100) {
      this.message = `The ${name} is at its limit`;
      return;
    }
    this.message = `Moving ${name} to ${formatAxis(name, target)}`;
    const halt = new AbortController();
    this.move = { halt, ended: this.run(positioner, { [name]: target }, halt.signal) };
  }

  private async run(positioner: Positioner, target: Position, signal: AbortSignal): Promise<void> {
    const onPosition = (position: Position) => {
      this.position = position;
    };
    try {
      this.position = await positioner.moveTo(target, { signal, onPosition });
      this.message = "";
    } catch (error) {
      this.message = messageOf(error);
    } finally {
      this.move = null;
    }
  }
}
