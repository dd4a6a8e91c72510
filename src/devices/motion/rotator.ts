import { isDeepStrictEqual } from "node:util";
import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { Wire } from "../wire/wire.js";
import type { MotorAxis } from "./axis.js";
import {
  type ChannelValues,
  type Controller,
  type ControllerReading,
  type SetupProblem,
  STOP_DEADLINE_MS,
} from "./controller.js";
import { askK3ngRawAzimuth } from "./k3ng.js";
import { isTimeout } from "./replies.js";
import { type Firmware, type RotatorConfig, rotatorProblems, stopsOf } from "./rotator-setup.js";
import { Winding } from "./winding.js";

/** The bytes of one azimuth-elevation protocol. Each call is one attempt, and only `move` can start a motor. */
export interface RotatorProtocol {
  /** A new connection was made. */
  reset?(): void;
  /** Asked once it has answered a stop. */
  identify(signal: AbortSignal): Promise<Firmware>;
  query(signal: AbortSignal): Promise<ChannelValues>;
  move(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<void>;
  /** Resolves once there is a sign that the controller is listening. */
  stop(signal: AbortSignal): Promise<void>;
  stopNow(): void;
}

/** No reply of any motor controller comes near this. */
export const MAX_REPLY_BYTES = 4096;

const ATTEMPTS = 3;

/** A rotator that knows its own position and runs its own motors. */
export class Rotator implements Controller {
  readonly id: string;
  readonly bootMs: number;
  #greeted = false;
  #firmware: Firmware = {};
  #winding: Winding | undefined;
  /** When the present run of unanswered commands began. */
  #silentFromMs: number | undefined;

  constructor(
    private readonly config: RotatorConfig,
    private readonly axes: readonly MotorAxis[],
    private readonly wire: Wire,
    private readonly protocol: RotatorProtocol,
    private readonly clock: Clock,
  ) {
    this.id = config.id;
    this.bootMs = config.driver === "rotctld" ? 0 : config.bootS * 1e3;
  }

  get isOpen(): boolean {
    return this.#greeted && this.wire.isOpen;
  }

  async open(signal: AbortSignal): Promise<void> {
    this.#greeted = false;
    const keptOpen = this.wire.isOpen;
    const greet = () => this.#attempt(signal, () => this.protocol.stop(signal), true);
    // A port that was kept open in vain may have been unplugged and plugged in again since.
    await greet().catch((error) =>
      keptOpen && !this.wire.isOpen && !signal.aborted ? greet() : Promise.reject(error),
    );
    const found = await this.#attempt(signal, () => this.protocol.identify(signal));
    // What it said before still stands if the answers were lost this time.
    if (found.stops || !this.#firmware.stops) this.#firmware = found;
    const stops = stopsOf(this.#firmware, this.config.stops);
    const axis = this.axes.find(({ config }) => config.channel === "az");
    if (!isDeepStrictEqual(stops, this.#winding?.stops)) this.#winding = stops && axis && new Winding(stops, axis);
    if (this.#winding) await this.read(signal);
    this.#greeted = true;
  }

  problems(): SetupProblem[] {
    return [...rotatorProblems(this.#firmware, this.config, this.axes), ...(this.#winding?.problems() ?? [])];
  }

  read(signal: AbortSignal): Promise<ControllerReading> {
    return this.#attempt(signal, async () => {
      const values = await this.protocol.query(signal);
      const winding = this.#winding;
      if (!winding || values.az === undefined) return { values };
      const asks = this.#firmware.stops && winding.isAmbiguous(values.az);
      const raw = asks ? await askK3ngRawAzimuth(this.wire, signal) : undefined;
      return { values: { ...values, az: winding.follow(values.az, raw) }, countsTurns: true };
    });
  }

  attainable(targets: ChannelValues): ChannelValues {
    const { az } = targets;
    return this.#winding && az !== undefined ? { ...targets, az: this.#winding.attainable(az) } : targets;
  }

  /** One attempt, on the connection that has just been polled: a move is never saved up for a later one. */
  async goTo(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<"stage" | undefined> {
    const azimuth = targets.az ?? held.az;
    const aim = azimuth === undefined ? undefined : this.#winding?.aim(azimuth);
    const aimed = (values: ChannelValues) => (aim && "az" in values ? { ...values, az: aim.degrees } : values);
    await this.protocol.move(aimed(targets), aimed(held), signal);
    return aim && !aim.whole ? "stage" : undefined;
  }

  async stop(): Promise<void> {
    const late = () => new DeviceError(this.id, "timeout", `${this.wire.connector.place}: no answer to a stop`);
    try {
      await withDeadline(this.clock, STOP_DEADLINE_MS, undefined, late, (signal) =>
        this.#attempt(signal, () => this.protocol.stop(signal)),
      );
    } catch (error) {
      void this.#giveUp();
      throw error;
    }
  }

  stopNow(): void {
    this.protocol.stopNow();
  }

  close(): Promise<void> {
    this.#greeted = false;
    this.#silentFromMs = undefined;
    return this.wire.close();
  }

  get #mayBeBooting(): boolean {
    const nowMs = this.clock.monotonicMs();
    return this.wire.isOpen && nowMs - (this.#silentFromMs ?? nowMs) < this.bootMs;
  }

  /**
   * An unplugged adapter can raise no event, so only a fresh opening will tell. But an opening resets an Arduino, which
   * would then never finish booting, so the port stays open for as long as a boot may take.
   */
  async #giveUp(): Promise<void> {
    this.#greeted = false;
    if (!this.#mayBeBooting) await this.close();
  }

  async #attempt<T>(signal: AbortSignal, work: () => Promise<T>, outlastBoot = false): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      if (await this.wire.open(signal)) this.protocol.reset?.();
      const askedMs = this.clock.monotonicMs();
      try {
        const result = await work();
        this.#silentFromMs = undefined;
        return result;
      } catch (error) {
        signal.throwIfAborted();
        this.#silentFromMs ??= askedMs;
        if (attempt < ATTEMPTS || (outlastBoot && isTimeout(error) && this.#mayBeBooting)) continue;
        await this.#giveUp();
        throw error;
      }
    }
  }
}
