import { emitKeypressEvents } from "node:readline";
import { messageOf } from "../../base/errors.js";
import type { AxisName, Position, Positioner } from "../../devices/positioner.js";
import { clamp, formatAxis } from "./axes.js";

const STEPS = [
  { deg: 1, m: 0.05 },
  { deg: 5, m: 0.25 },
  { deg: 20, m: 1 },
] as const;

const KEYS: Record<string, [AxisName, number]> = {
  left: ["azimuth", -1],
  right: ["azimuth", 1],
  "[": ["polarisation", -1],
  "]": ["polarisation", 1],
  down: ["height", -1],
  up: ["height", 1],
};

const KEY_HELP: Record<AxisName, string> = {
  azimuth: "left/right azimuth",
  polarisation: "[ ] polarisation",
  height: "up/down height",
};

/** Moves by hand: one step for a key, and no step is ever queued, so the antenna stops when the keys do. */
export class Jog {
  position: Position = {};
  /** The outcome of the last key. */
  message = "";
  private step: (typeof STEPS)[number] = STEPS[1];
  private move: { halt: AbortController; ended: Promise<void> } | null = null;

  constructor(private readonly positioner: Positioner | null) {}

  help(): string[] {
    const axes = Object.keys(this.positioner?.axes ?? {}) as AxisName[];
    const always = "r reset peak, q quit";
    if (axes.length === 0) return ["This post has no positioner: aim the antenna by hand.", `Keys: ${always}`];
    return [`Keys: ${axes.map((name) => KEY_HELP[name]).join(", ")}`, `      1 2 3 step size, space stop, ${always}`];
  }

  press(key: string): void {
    const [name, direction] = (Object.hasOwn(KEYS, key) && KEYS[key]) || [];
    if (name && direction) {
      this.nudge(name, direction);
    } else if (/^[123]$/.test(key)) {
      this.step = STEPS[Number(key) - 1] ?? this.step;
      this.message = `Step ${this.step.deg} deg, ${this.step.m} m`;
    } else if (key === "space") {
      void this.stop();
    }
  }

  /** Resolves with the motors at rest. */
  async stop(): Promise<void> {
    this.move?.halt.abort(new Error("Stopped"));
    await this.move?.ended;
  }

  private nudge(name: AxisName, direction: number): void {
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

/** Hands over each key's name until `signal` aborts. Raw mode takes Ctrl-C from the kernel, so it is passed on too. */
export function readKeys(input: NodeJS.ReadStream, signal: AbortSignal, onKey: (key: string) => void): void {
  if (signal.aborted) return;
  const listener = (text: string | undefined, key: { name?: string; ctrl?: boolean }) =>
    onKey(`${key.ctrl ? "ctrl-" : ""}${key.name ?? text ?? ""}`);
  const ended = () => onKey("ctrl-d");
  emitKeypressEvents(input);
  input.setRawMode(true).on("keypress", listener).on("end", ended).resume();
  signal.addEventListener("abort", () => input.off("keypress", listener).off("end", ended).setRawMode(false).pause());
}
