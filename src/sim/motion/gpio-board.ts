import type { Clock } from "../../base/clock.js";
import type { ControllerOf } from "../../config/motion-controllers.js";
import type { Pin } from "../../config/pins.js";
import type { OpenLine } from "../../devices/gpio/pins.js";
import { Motor } from "./motor.js";

/** A header's pins in memory. As on the real one, an output keeps its level when its owner has gone. */
export class SimBoard {
  /** Pins whose every use fails. */
  readonly broken = new Set<number>();
  readonly #levels = new Map<number, boolean>();
  readonly #sources = new Map<number, () => boolean>();
  readonly #listeners: (() => void)[] = [];

  readonly openLine: OpenLine = (bcm, mode) => {
    const working = () => {
      if (this.broken.has(bcm)) throw new Error("EIO: i/o error");
    };
    const write = (high: boolean) => {
      working();
      if (this.#levels.get(bcm) === high) return;
      this.#levels.set(bcm, high);
      for (const listener of this.#listeners) listener();
    };
    if (mode !== "in") write(mode === "high");
    const read = () => {
      working();
      return this.#sources.get(bcm)?.() ?? this.#levels.get(bcm) ?? false;
    };
    return { read, write, close() {} };
  };

  /** Undefined for a pin that has never been driven. */
  level(bcm: number): boolean | undefined {
    return this.#levels.get(bcm);
  }

  isActive(pin: Pin): boolean {
    return this.#levels.get(pin.bcm) === !pin.activeLow;
  }

  /** Connects an input to a switch or a sensor. */
  feed(pin: Pin, active: () => boolean): void {
    this.#sources.set(pin.bcm, () => active() !== pin.activeLow);
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }
}

export interface WinchOptions {
  /** In percent of the way between the switches. */
  at: number;
  /** Its real speed, as a share of what the station file says. */
  pace?: number;
  swappedWires?: boolean;
}

/** The motor, limit switches and pulse sensor behind a `relays` controller's pins. */
export class SimWinch {
  readonly motor: Motor;
  bothRelaysWereOn = false;

  constructor(board: SimBoard, config: ControllerOf<"relays">, clock: Clock, options: WinchOptions) {
    const motor = new Motor(clock, { perS: 1, at: options.at, min: -3, max: 103 });
    this.motor = motor;
    let direction = 0;
    board.onChange(() => {
      const [up, down] = [board.isActive(config.up), board.isActive(config.down)];
      this.bothRelaysWereOn ||= up && down;
      const next = (Number(up) - Number(down)) * (options.swappedWires ? -1 : 1);
      if (next === direction) return;
      direction = next;
      const perS = (100 * (options.pace ?? 1)) / (next > 0 ? config.upS : config.downS);
      if (next === 0) motor.stop();
      else motor.goTo(next * Infinity, perS);
    });
    board.feed(config.lowLimit, () => motor.position <= 0);
    board.feed(config.highLimit, () => motor.position >= 100);
    const { feedback } = config;
    if (feedback) board.feed(feedback.pin, () => Math.floor((motor.position * feedback.pulses) / 50) % 2 === 0);
  }
}
