import { attempt } from "../../base/attempt.js";
import type { Clock } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { GpioConfig } from "../../config/gpio.js";
import type { Pins } from "../gpio/pins.js";
import type { MotionMemory } from "./memory.js";

export interface MotionBar {
  kind: "emergency" | "maintenance" | "unreadable" | "wind";
  reason: string;
}

/** Inputs are polled, not watched: an edge can be missed, a level cannot. */
const POLL_MS = 20;
const POLLS_PER_BEAT = 5;

/** Watches the safety inputs, and beats the heartbeat for as long as it is doing so. */
export class Interlocks {
  readonly #life = new AbortController();
  readonly #listeners: ((bar: MotionBar | null) => void)[] = [];
  #watching = false;

  constructor(
    private readonly config: GpioConfig | undefined,
    private readonly pins: Pins,
    private readonly memory: MotionMemory,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  onChange(listener: (bar: MotionBar | null) => void): void {
    this.#listeners.push(listener);
  }

  /** Watches from now on. While an input cannot be opened, motion is barred. */
  async start(signal?: AbortSignal): Promise<void> {
    const { emergencyStop, maintenance, highWind, heartbeat } = this.config ?? {};
    const used = [heartbeat, emergencyStop, maintenance, highWind].flatMap((pin) => pin ?? []);
    if (this.#watching || used.length === 0) return;
    try {
      await this.pins.openEach(used, signal);
    } finally {
      if (!this.#watching) void this.#watch();
    }
  }

  /** Read afresh. */
  bar(): MotionBar | null {
    if (!this.config) return null;
    const { emergencyStop, maintenance, highWind } = this.config;
    try {
      const nowMs = this.clock.monotonicMs();
      if (highWind && this.pins.read(highWind)) this.memory.noteGust();
      if (emergencyStop && this.pins.read(emergencyStop)) {
        return { kind: "emergency", reason: "the emergency stop is pressed, or its wire is broken" };
      }
      if (maintenance && this.pins.read(maintenance)) {
        return { kind: "maintenance", reason: "the maintenance switch is on, or its wire is broken" };
      }
      if (!highWind || nowMs > this.memory.gustMs + highWind.holdS * 1e3) return null;
      return { kind: "wind", reason: `high wind: the mast stows until it has been calm for ${highWind.holdS} s` };
    } catch (error) {
      return { kind: "unreadable", reason: `the safety inputs cannot be read (${messageOf(error)})` };
    }
  }

  close(): void {
    this.#life.abort();
  }

  async #watch(): Promise<void> {
    this.#watching = true;
    const { signal } = this.#life;
    let kind: MotionBar["kind"] | undefined;
    for (let poll = 0; !signal.aborted; poll++) {
      const bar = this.bar();
      if (bar?.kind !== kind) {
        kind = bar?.kind;
        if (bar) this.log.warn(`motion is barred: ${bar.reason}`);
        else this.log.info("motion is allowed again");
        for (const listener of this.#listeners) listener(bar);
      }
      // The motors keep their supply in high wind, to stow. An output that will not turn off leaves only the cut-out.
      const alive = (!bar || bar.kind === "wind") && !this.pins.anyStuck;
      this.#beat(alive && Math.floor(poll / POLLS_PER_BEAT) % 2 === 0);
      await this.clock.sleep(POLL_MS, signal).catch(() => {});
    }
  }

  #beat(level: boolean): void {
    const heartbeat = this.config?.heartbeat;
    // A missing beat is its own alarm: the cut-out opens.
    if (heartbeat) attempt(() => this.pins.write(heartbeat, level));
  }
}
