import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError, messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Position } from "../positioner.js";
import type { Axis } from "./axis.js";
import type { ChannelValues, Controller, Sample } from "./controller.js";
import { Travel } from "./move-monitor.js";

const POLL_MS = 100;
const RESEND_MS = 1500;
/** In the controller's units: nearer than this to its target, an axis is not moved. */
const THERE = 0.006;
/** Kept back from the duty limit for the time that a stop takes. */
const DUTY_RESERVE_MS = 250;

export interface Errand {
  signal: AbortSignal;
  /** Throws if motion is barred. Asked before each command that starts a motor, and at each poll. */
  permit(): void;
  onSample?(): void;
  /** A stow in high wind outranks the duty limit, and a fault in the set-up of another axis than the height. */
  urgent?: boolean;
}

/** One controller and its axes. Every run of a motor goes through #powered, which ends in a stop. */
export class Drive {
  /** From the command that starts a motor until a stop is confirmed. */
  mayBeRunning = false;
  /** Its set-up was refused, and is asked for again in case someone has corrected it. */
  #refused = false;
  readonly #logged = new Set<string>();

  constructor(
    readonly controller: Controller,
    readonly axes: readonly Axis[],
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  async open(signal: AbortSignal): Promise<void> {
    const { controller } = this;
    if (controller.isOpen && !this.mayBeRunning && !this.#refused) return;
    await controller.open(signal);
    this.#refused = false;
    this.#stopped();
    for (const { bars, cause, fix } of controller.problems?.() ?? []) {
      if (!bars && !this.#logged.has(cause)) this.log.warn({ device: controller.id }, `${cause}; ${fix}`);
      this.#logged.add(cause);
    }
  }

  /** Opens it, and throws if its set-up bars motion. */
  async prepare(signal: AbortSignal): Promise<void> {
    await this.open(signal);
    this.#vet(this.axes);
  }

  /** Reads it without homing. Null if it is lost. */
  async look(signal: AbortSignal): Promise<Sample | null> {
    await this.open(signal);
    const { homing } = this.controller;
    if (homing?.lost) return null;
    try {
      return await this.#read(signal);
    } catch (error) {
      if (!homing?.lost || signal.aborted) throw error;
      // It restarted while at rest, which costs a homing but need not cost the run.
      this.log.warn({ device: this.controller.id }, messageOf(error));
      await this.open(signal);
      return null;
    }
  }

  /** Opens it, homes it if it is lost, and reads it. */
  async locate(errand: Errand): Promise<Sample> {
    const sample = await this.look(errand.signal);
    const { homing } = this.controller;
    if (sample || !homing) return sample ?? this.#read(errand.signal);
    this.#vet(errand.urgent ? this.axes.filter(({ name }) => name === "height") : this.axes);
    const ways = new Map(this.axes.map((axis) => [axis, axis.rise * homing.toward(axis.config.channel)]));
    await this.#powered(ways, "homing", errand, (signal) => homing.home(signal));
    for (const axis of this.axes) axis.homed();
    return this.#read(errand.signal);
  }

  /** Sends each axis to its `stow`, except a mast that is already as low. It takes up no backlash: that ends upward. */
  async stow(errand: Errand): Promise<void> {
    await this.locate(errand);
    const stowed = this.axes.filter(({ config }) => config.stow !== undefined);
    const due = stowed.filter((axis) => {
      const above = axis.sensed - (axis.config.stow ?? 0);
      return !this.#barOn([axis]) && (axis.name === "height" ? above : Math.abs(above)) >= axis.fromChannelSize(THERE);
    });
    await this.#leg(Object.fromEntries(due.map(({ name, config }) => [name, config.stow])), errand);
    this.#vet(stowed);
  }

  async moveTo(target: Position, errand: Errand): Promise<void> {
    const first: Position = { ...target };
    const { moving } = await this.locate(errand);
    this.#vet(this.axes);
    for (const axis of this.axes) {
      const wanted = target[axis.name];
      if (wanted === undefined) continue;
      if (!moving && Math.abs(wanted - axis.position) < axis.fromChannelSize(THERE)) delete first[axis.name];
      else first[axis.name] = axis.overshoot(wanted) ?? wanted;
    }
    await this.#leg(first, errand);
    const last = this.axes.filter(({ name }) => first[name] !== undefined && first[name] !== target[name]);
    await this.#leg(Object.fromEntries(last.map(({ name }) => [name, target[name]])), errand);
  }

  /** Resolves to why the stop could not be confirmed, or null. */
  async halt(): Promise<unknown> {
    try {
      await this.controller.stop();
      this.#stopped();
      return null;
    } catch (error) {
      if (this.mayBeRunning) this.log.error({ device: this.controller.id, err: error }, "a stop was not confirmed");
      return error;
    }
  }

  #stopped(): void {
    this.mayBeRunning = false;
    for (const { duty } of this.axes) duty.stopped(this.clock.monotonicMs());
  }

  #barOn(axes: readonly Axis[]) {
    const concerns = (name?: string) => name === undefined || axes.some((axis) => axis.name === name);
    return this.controller.problems?.().find(({ bars, axis }) => bars && concerns(axis));
  }

  #vet(axes: readonly Axis[]): void {
    const problem = this.#barOn(axes);
    if (!problem) return;
    this.#refused = true;
    throw new DeviceError(this.controller.id, "unsupported", `${problem.cause}; ${problem.fix}`);
  }

  async #leg(target: Position, errand: Errand): Promise<void> {
    const moved = this.axes.filter(({ name }) => target[name] !== undefined);
    if (moved.length === 0) return;
    const { values: held } = await this.#read(errand.signal);
    const asked: ChannelValues = Object.fromEntries(
      moved.map((a) => [a.config.channel, a.toChannel(target[a.name] ?? 0)]),
    );
    const targets = this.controller.attainable?.(asked) ?? asked;
    const goal = (axis: Axis) => {
      const value = targets[axis.config.channel];
      return value === undefined ? axis.sensed : axis.fromChannel(value);
    };
    const directions = new Map(moved.map((axis) => [axis, Math.sign(goal(axis) - axis.sensed)]));

    await this.#powered(directions, "moving", errand, async (signal) => {
      let sent = await this.controller.goTo(targets, held, signal);
      let sentMs = this.clock.monotonicMs();
      // An axis that shares the controller is watched too: the command sets it, so it could run away.
      const travels = this.axes.map((axis) => new Travel(axis, goal(axis), sentMs));
      for (let polledMs = sentMs; ; ) {
        await this.clock.sleep(Math.max(POLL_MS / 4, polledMs + POLL_MS - this.clock.monotonicMs()), signal);
        polledMs = this.clock.monotonicMs();
        const { moving } = await this.#read(signal);
        errand.permit();
        errand.onSample?.();
        // The time before the poll, so that a slow reply is not taken for a long rest.
        const pending = travels.filter((travel) => !travel.arrived(polledMs, moving));
        if (pending.length === 0) return;
        // These protocols acknowledge nothing, and a controller that has just booted drops moves.
        const dropped = moving === undefined && pending.some((travel) => !travel.hasBegun);
        if ((dropped || sent === "stage") && polledMs - sentMs >= RESEND_MS) {
          sent = await this.controller.goTo(targets, held, signal);
          sentMs = this.clock.monotonicMs();
        }
      }
    });
    await this.#read(errand.signal);
  }

  async #powered(
    directions: Map<Axis, number>,
    what: string,
    errand: Errand,
    work: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const { clock } = this;
    errand.permit();
    for (const [{ last, config }, direction] of directions) {
      const waitMs = last.endedMs + config.deadTimeS * 1e3 - clock.monotonicMs();
      if (direction !== last.direction && waitMs > 0) await clock.sleep(waitMs, errand.signal);
    }
    const { ms, late } = this.#allowance([...directions.keys()], what, errand);
    if (ms <= 0) throw late();
    errand.permit();
    errand.signal.throwIfAborted();

    for (const { duty, config } of directions.keys()) duty.started(clock.monotonicMs(), config.travelS * 1e3);
    let working: Promise<void> | undefined;
    let unconfirmed: unknown;
    this.mayBeRunning = true;
    try {
      await withDeadline(clock, ms, errand.signal, late, (signal) => {
        working = work(signal);
        return working;
      });
    } finally {
      // The controller takes one call at a time, and an aborted one ends at once.
      await working?.catch(() => {});
      unconfirmed = await this.halt();
      const endedMs = clock.monotonicMs();
      for (const [axis, direction] of directions) axis.last = { direction, endedMs };
    }
    if (unconfirmed) throw unconfirmed;
  }

  /** How long the motors may run, and the fault when that is up. */
  #allowance(axes: Axis[], what: string, errand: Errand): { ms: number; late(): DeviceError } {
    const { id } = this.controller;
    const travelS = Math.max(...axes.map(({ config }) => config.travelS));
    const names = axes.map(({ name }) => name).join(" and ");
    const overdue = `${names} still ${what} after ${travelS} s; check the motor, or raise travel_timeout`;
    let allowance = { ms: travelS * 1e3, late: () => new DeviceError(id, "motion", overdue) };
    for (const { name, config, duty } of errand.urgent ? [] : axes) {
      const ms = duty.leftMs(this.clock.monotonicMs()) - DUTY_RESERVE_MS;
      const spent = `the ${name} motor must cool: its duty limit is ${config.duty?.runS} s in ${config.duty?.perS} s`;
      if (ms < allowance.ms) allowance = { ms, late: () => new DeviceError(id, "interlock", spent) };
    }
    return allowance;
  }

  async #read(signal: AbortSignal): Promise<Sample> {
    const sample = await this.controller.read(signal);
    for (const axis of this.axes) {
      const value = sample.values[axis.config.channel];
      if (value === undefined)
        throw new DeviceError(
          this.controller.id,
          "protocol",
          `it reports no ${axis.name}; check that it has a motor on channel ${axis.config.channel}`,
        );
      axis.observe(value, sample.countsTurns);
    }
    return sample;
  }
}
