import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError, messageOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Position } from "../positioner.js";
import type { MotorAxis } from "./axis.js";
import type { ChannelValues, Controller, ControllerReading } from "./controller.js";
import { MoveMonitor } from "./move-monitor.js";

const POLL_MS = 100;
const RESEND_MS = 1500;
/** In the controller's units: nearer than this to its target, an axis is not moved. */
const LEAST_MOVE = 0.006;
/** Kept back from the duty limit for the time that a stop takes. */
const DUTY_RESERVE_MS = 250;

export interface MoveContext {
  signal: AbortSignal;
  /** Throws if motion is barred. Asked before each command that starts a motor, and at each poll. */
  permit(): void;
  onReading?(): void;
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
    readonly axes: readonly MotorAxis[],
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
    this.#requireSoundSetup(this.axes);
  }

  /** Reads it without homing. Null if it is lost. */
  async readUnlessLost(signal: AbortSignal): Promise<ControllerReading | null> {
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
  async locate(context: MoveContext): Promise<ControllerReading> {
    const reading = await this.readUnlessLost(context.signal);
    const { homing } = this.controller;
    if (reading || !homing) return reading ?? this.#read(context.signal);
    this.#requireSoundSetup(context.urgent ? this.axes.filter(({ name }) => name === "height") : this.axes);
    const ways = new Map(this.axes.map((axis) => [axis, axis.rise * homing.toward(axis.config.channel)]));
    await this.#powered(ways, "homing", context, (signal) => homing.home(signal));
    for (const axis of this.axes) axis.homed();
    return this.#read(context.signal);
  }

  /** Sends each axis to its `stow`, except a mast that is already as low. It takes up no backlash: that ends upward. */
  async stow(context: MoveContext): Promise<void> {
    await this.locate(context);
    const stowed = this.axes.filter(({ config }) => config.stow !== undefined);
    const due = stowed.filter((axis) => {
      const above = axis.sensed - (axis.config.stow ?? 0);
      const distance = axis.name === "height" ? above : Math.abs(above);
      return !this.#barOn([axis]) && distance >= axis.fromChannelSize(LEAST_MOVE);
    });
    await this.#runTo(Object.fromEntries(due.map(({ name, config }) => [name, config.stow])), context);
    this.#requireSoundSetup(stowed);
  }

  async moveTo(target: Position, context: MoveContext): Promise<void> {
    const first: Position = { ...target };
    const { moving } = await this.locate(context);
    this.#requireSoundSetup(this.axes);
    for (const axis of this.axes) {
      const wanted = target[axis.name];
      if (wanted === undefined) continue;
      if (!moving && Math.abs(wanted - axis.position) < axis.fromChannelSize(LEAST_MOVE)) delete first[axis.name];
      else first[axis.name] = axis.overshoot(wanted) ?? wanted;
    }
    await this.#runTo(first, context);
    const last = this.axes.filter(({ name }) => first[name] !== undefined && first[name] !== target[name]);
    await this.#runTo(Object.fromEntries(last.map(({ name }) => [name, target[name]])), context);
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

  #barOn(axes: readonly MotorAxis[]) {
    const concerns = (name?: string) => name === undefined || axes.some((axis) => axis.name === name);
    return this.controller.problems?.().find(({ bars, axis }) => bars && concerns(axis));
  }

  #requireSoundSetup(axes: readonly MotorAxis[]): void {
    const problem = this.#barOn(axes);
    if (!problem) return;
    this.#refused = true;
    throw new DeviceError(this.controller.id, "unsupported", `${problem.cause}; ${problem.fix}`);
  }

  async #runTo(target: Position, context: MoveContext): Promise<void> {
    const moved = this.axes.filter(({ name }) => target[name] !== undefined);
    if (moved.length === 0) return;
    const { values: held } = await this.#read(context.signal);
    const asked: ChannelValues = Object.fromEntries(
      moved.map((a) => [a.config.channel, a.toChannel(target[a.name] ?? 0)]),
    );
    const targets = this.controller.attainable?.(asked) ?? asked;
    const goal = (axis: MotorAxis) => {
      const value = targets[axis.config.channel];
      return value === undefined ? axis.sensed : axis.fromChannel(value);
    };
    const directions = new Map(moved.map((axis) => [axis, Math.sign(goal(axis) - axis.sensed)]));

    await this.#powered(directions, "moving", context, async (signal) => {
      let sent = await this.controller.goTo(targets, held, signal);
      let sentMs = this.clock.monotonicMs();
      // An axis that shares the controller is watched too: the command sets it, so it could run away.
      const monitors = this.axes.map((axis) => new MoveMonitor(axis, goal(axis), sentMs));
      for (let polledMs = sentMs; ; ) {
        await this.clock.sleep(Math.max(POLL_MS / 4, polledMs + POLL_MS - this.clock.monotonicMs()), signal);
        polledMs = this.clock.monotonicMs();
        const { moving } = await this.#read(signal);
        context.permit();
        context.onReading?.();
        // The time before the poll, so that a slow reply is not taken for a long rest.
        const pending = monitors.filter((monitor) => !monitor.arrived(polledMs, moving));
        if (pending.length === 0) return;
        // These protocols acknowledge nothing, and a controller that has just booted drops moves.
        const dropped = moving === undefined && pending.some((monitor) => !monitor.hasBegun);
        if ((dropped || sent === "stage") && polledMs - sentMs >= RESEND_MS) {
          sent = await this.controller.goTo(targets, held, signal);
          sentMs = this.clock.monotonicMs();
        }
      }
    });
    await this.#read(context.signal);
  }

  async #powered(
    directions: Map<MotorAxis, number>,
    what: string,
    context: MoveContext,
    work: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const { clock } = this;
    context.permit();
    for (const [{ last, config }, direction] of directions) {
      const waitMs = last.endedMs + config.deadTimeS * 1e3 - clock.monotonicMs();
      if (direction !== last.direction && waitMs > 0) await clock.sleep(waitMs, context.signal);
    }
    const { ms, late } = this.#allowance([...directions.keys()], what, context);
    if (ms <= 0) throw late();
    context.permit();
    context.signal.throwIfAborted();

    for (const { duty, config } of directions.keys()) duty.started(clock.monotonicMs(), config.travelS * 1e3);
    let working: Promise<void> | undefined;
    let unconfirmed: unknown;
    this.mayBeRunning = true;
    try {
      await withDeadline(clock, ms, context.signal, late, (signal) => {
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
  #allowance(axes: MotorAxis[], what: string, context: MoveContext): { ms: number; late(): DeviceError } {
    const { id } = this.controller;
    const travelS = Math.max(...axes.map(({ config }) => config.travelS));
    const names = axes.map(({ name }) => name).join(" and ");
    const overdue = `${names} still ${what} after ${travelS} s; check the motor, or raise travel_timeout`;
    let allowance = { ms: travelS * 1e3, late: () => new DeviceError(id, "motion", overdue) };
    for (const { name, config, duty } of context.urgent ? [] : axes) {
      const ms = duty.leftMs(this.clock.monotonicMs()) - DUTY_RESERVE_MS;
      const spent = `the ${name} motor must cool: its duty limit is ${config.duty?.runS} s in ${config.duty?.perS} s`;
      if (ms < allowance.ms) allowance = { ms, late: () => new DeviceError(id, "interlock", spent) };
    }
    return allowance;
  }

  async #read(signal: AbortSignal): Promise<ControllerReading> {
    const reading = await this.controller.read(signal);
    for (const axis of this.axes) {
      const value = reading.values[axis.config.channel];
      if (value === undefined) {
        const detail = `it reports no ${axis.name}; check that it has a motor on channel ${axis.config.channel}`;
        throw new DeviceError(this.controller.id, "protocol", detail);
      }
      axis.observe(value, reading.countsTurns);
    }
    return reading;
  }
}
