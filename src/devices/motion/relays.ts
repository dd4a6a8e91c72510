import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import { type ControllerOf, controllerPins } from "../../config/motion-controllers.js";
import type { Pins } from "../gpio/pins.js";
import type { MotorAxis } from "./axis.js";
import type { ChannelValues, Controller, ControllerReading, Homing } from "./controller.js";
import { Odometer } from "./odometer.js";

const TICK_MS = 5;
/** Pulses are counted for this long after the relay opens. */
const COAST_MS = 250;
const BOUNCE_MS = 100;
/** In percent of the travel: a switch met further than this from where it should be is a fault, not drift. */
const SWITCH_SLACK = 10;
/** A switch must release within this much of the travel, or within a second's run if that is more. */
const RELEASE_PERCENT = 5;
const MOST_DOUBT_PERCENT = 3;
/** It has stalled when no edge comes for this long, or for the time of six edges if that is more. */
const LEAST_STALL_MS = 2000;

/** A motor behind an up and a down relay, between two limit switches. Here the software is the controller. */
export class Relays implements Controller, Homing {
  readonly id: string;
  readonly homing = this;
  isOpen = false;
  lost = true;
  readonly #odometer: Odometer;
  #run: { cancel: AbortController; ended: Promise<void> } | null = null;
  #fault: unknown = null;
  /** An earlier owner may have run it either way a moment ago. */
  #last = { direction: 0, endedMs: 0 };

  constructor(
    private readonly config: ControllerOf<"relays">,
    private readonly axis: MotorAxis | undefined,
    private readonly pins: Pins,
    private readonly clock: Clock,
  ) {
    this.id = config.id;
    this.#odometer = new Odometer(config);
  }

  get drifted(): boolean {
    return this.#odometer.doubt > MOST_DOUBT_PERCENT;
  }

  forget(): void {
    this.lost = true;
  }

  /** To the low switch, unless that is the top of a mast. */
  toward(): number {
    return this.axis?.name === "height" ? -this.axis.rise : -1;
  }

  async open(signal: AbortSignal): Promise<void> {
    await this.pins.open(controllerPins([this.config]), signal);
    await this.stop();
    this.#last = { direction: 0, endedMs: this.clock.monotonicMs() };
    this.lost = true;
    this.isOpen = true;
  }

  async home(signal: AbortSignal): Promise<void> {
    this.lost = true;
    await this.#start(this.toward(), null, signal);
    const cancel = () => this.#run?.cancel.abort();
    if (signal.aborted) cancel();
    signal.addEventListener("abort", cancel, { once: true });
    await this.#run?.ended;
    signal.removeEventListener("abort", cancel);
    signal.throwIfAborted();
    await this.read();
    this.lost = false;
  }

  async read(): Promise<ControllerReading> {
    if (this.#fault) throw this.#fault;
    return { values: { travel: this.#odometer.percent }, moving: this.#run !== null };
  }

  async goTo({ travel }: ChannelValues, _held: ChannelValues, signal: AbortSignal): Promise<undefined> {
    if (this.lost) throw this.#problem("it has lost its position");
    const distance = (travel ?? this.#odometer.percent) - this.#odometer.percent;
    if (Math.abs(distance) > this.#odometer.step / 2) await this.#start(Math.sign(distance), travel ?? null, signal);
  }

  async stop(): Promise<void> {
    this.#run?.cancel.abort();
    await this.#run?.ended;
    this.#fault = null;
    this.stopNow();
  }

  stopNow(): void {
    try {
      this.pins.write(this.config.up, false);
    } finally {
      this.pins.write(this.config.down, false);
    }
  }

  async close(): Promise<void> {
    if (this.isOpen) await this.stop().catch(() => {});
    this.isOpen = false;
  }

  /** A null target means the switch itself. */
  async #start(direction: number, target: number | null, signal: AbortSignal): Promise<void> {
    await this.stop();
    const waitMs = this.#last.endedMs + (this.axis?.config.deadTimeS ?? 0) * 1e3 - this.clock.monotonicMs();
    if (direction !== this.#last.direction && waitMs > 0) await this.clock.sleep(waitMs, signal);
    signal.throwIfAborted();
    const cancel = new AbortController();
    const ended = this.#travel(direction, target, cancel.signal)
      .catch((error) => {
        this.#fault = error;
        this.lost = true;
        // Whoever tries next, either way, lets the motor rest first.
        this.#last.direction = 0;
      })
      .finally(() => {
        this.#run = null;
      });
    this.#run = { cancel, ended };
  }

  async #travel(direction: number, target: number | null, cancelled: AbortSignal): Promise<void> {
    const { config, pins, clock } = this;
    const odometer = this.#odometer;
    const [relay, ahead, behind, end, fullS] =
      direction > 0
        ? [config.up, config.highLimit, config.lowLimit, 100, config.upS]
        : [config.down, config.lowLimit, config.highLimit, 0, config.downS];
    const [aheadName, behindName] = direction > 0 ? ["high", "low"] : ["low", "high"];
    const sensor = () => (config.feedback ? pins.read(config.feedback.pin) : false);
    const startedMs = clock.monotonicMs();
    let [tickMs, pulsedMs, clearedMs] = [startedMs, startedMs, Infinity];
    const tick = async (powered: boolean, signal?: AbortSignal) => {
      await clock.sleep(TICK_MS, signal).catch(() => {});
      const nowMs = clock.monotonicMs();
      if (odometer.advance(direction, nowMs - tickMs, powered, sensor())) pulsedMs = nowMs;
      tickMs = nowMs;
    };

    let [atSwitch, ran] = [false, false];
    odometer.begin(sensor());
    if (this.lost && pins.read(behind)) odometer.fix(100 - end);
    try {
      for (; !cancelled.aborted; await tick(true, cancelled)) {
        const atStart = pins.read(behind);
        atSwitch = pins.read(ahead);
        if (atSwitch && atStart) throw this.#problem("both limit switches are active; check their wiring");
        if (atSwitch || (target !== null && (target - odometer.percent) * direction <= odometer.step / 2)) break;
        if (!atStart) clearedMs = Math.min(clearedMs, tickMs);
        else if (tickMs - clearedMs > BOUNCE_MS) {
          throw this.#problem(`it met the ${behindName} limit switch going the other way; check the motor's wires`);
        } else if (Math.abs(odometer.percent - (100 - end)) > Math.max(RELEASE_PERCENT, 100 / fullS)) {
          throw this.#problem(`it does not leave the ${behindName} limit switch; check the motor and the switch`);
        }
        if (tickMs - pulsedMs > Math.max(LEAST_STALL_MS, 60 * odometer.step * fullS)) {
          throw this.#problem("it stalled: no pulses come; check for ice, the motor's supply and the sensor");
        }
        if (!ran) pins.write(relay, true);
        ran = true;
      }
    } finally {
      if (ran) this.#last = { direction, endedMs: clock.monotonicMs() };
      this.stopNow();
    }
    while (ran && config.feedback && tickMs - this.#last.endedMs < COAST_MS) await tick(false);
    if (!atSwitch) return;
    const offPercent = Math.abs(odometer.percent - end);
    odometer.fix(end);
    if (target !== null && offPercent > SWITCH_SLACK) {
      const early = `${Math.round(offPercent)} % of the travel early`;
      throw this.#problem(`it hit the ${aheadName} limit switch ${early}; check the switch, and up_time or pulses`);
    }
  }

  #problem(detail: string): DeviceError {
    return new DeviceError(this.id, "motion", detail);
  }
}
