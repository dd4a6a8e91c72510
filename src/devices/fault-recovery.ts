import { type Clock, withDeadline } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Switchgear } from "./switchgear.js";

export interface DeviceHealth {
  id: string;
  state: "ok" | "fault" | "unused";
  message: string | null;
}

export type WithHealth<Device> = Device & { health(): DeviceHealth };

export interface RecoveryOptions {
  clock: Clock;
  log: Log;
  switchgear: Pick<Switchgear, "powerCycle">;
}

interface Reopenable<Capabilities> {
  readonly id: string;
  open(signal: AbortSignal): Promise<Capabilities>;
  close(): Promise<void>;
}

const OPEN_MS = 20_000;
const CLOSE_MS = 3000;
/** After a power cycle, a device that is not yet there is asked again every second for this long. */
const BOOT_MS = 10_000;
/** One fault earns only a reopening. */
const FAULTS_BEFORE_POWER_CYCLE = 2;
/** Each wait doubles from the first figure to the second. */
const RETRY_MS = [1000, 60_000] as const;
const POWER_CYCLE_MS = [60_000, 3_600_000] as const;

/** A wait that doubles each time it is begun. */
class BackOff {
  #times = 0;
  #endsMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly rangeMs: readonly [number, number],
  ) {}

  get waiting(): boolean {
    return this.clock.monotonicMs() < this.#endsMs;
  }

  begin(): void {
    this.#endsMs = this.clock.monotonicMs() + Math.min(this.rangeMs[0] * 2 ** this.#times++, this.rangeMs[1]);
  }

  /** The next wait is the shortest again. The present one runs out. */
  relax(): void {
    this.#times = 0;
  }
}

/**
 * Keeps one instrument going. A fault closes it, so the next use reopens it. If that fails too, its power is cycled;
 * and if it stays dead, callers are refused at once for a while, so that it cannot hold up the rest of the post.
 */
export class FaultRecovery<Capabilities> {
  isOpen = false;
  /** From its latest opening, whatever has happened since. */
  lastOpened: Capabilities | undefined;
  #fault: DeviceError | null = null;
  /** Since it last did real work. Opening is no proof: some dead instruments still greet. */
  #faultsInARow = 0;
  readonly #retry: BackOff;
  readonly #powerCycle: BackOff;

  constructor(
    private readonly device: Reopenable<Capabilities>,
    private readonly options: RecoveryOptions,
  ) {
    this.#retry = new BackOff(options.clock, RETRY_MS);
    this.#powerCycle = new BackOff(options.clock, POWER_CYCLE_MS);
  }

  health(): DeviceHealth {
    const state = this.#fault ? "fault" : this.lastOpened ? "ok" : "unused";
    return { id: this.device.id, state, message: this.#fault?.detail ?? null };
  }

  async open(signal: AbortSignal): Promise<Capabilities> {
    signal.throwIfAborted();
    if (this.#fault && !this.isOpen && this.#retry.waiting) throw this.#fault;
    try {
      return await this.#openOrPowerCycle(signal);
    } catch (error) {
      if (!signal.aborted) this.#retry.begin();
      throw error;
    }
  }

  /** Runs one call on the open instrument. `ms` is a backstop: drivers keep closer deadlines of their own. */
  async call<T>(ms: number, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    try {
      return await this.#within(ms, signal, work);
    } catch (error) {
      const refused = error instanceof DeviceError && (error.code === "unsupported" || error.code === "busy");
      throw signal.aborted || refused ? error : await this.failed(error);
    }
  }

  /** Notes a fault and closes the instrument. Resolves to the fault, for the caller to throw. */
  async failed(error: unknown): Promise<DeviceError> {
    const { id } = this.device;
    const fault =
      error instanceof DeviceError ? error : new DeviceError(id, "internal", messageOf(error), { cause: error });
    if (fault.message !== this.#fault?.message) {
      this.options.log.warn({ device: id, code: fault.code, cause: fault.detail }, "the instrument failed");
    }
    this.#fault = fault;
    this.#faultsInARow++;
    await this.close();
    return fault;
  }

  /** It gave a whole sweep or capture. */
  worked(): void {
    if (this.#faultsInARow > 0) this.options.log.info({ device: this.device.id }, "the instrument works again");
    this.#faultsInARow = 0;
    this.#fault = null;
    this.#retry.relax();
    this.#powerCycle.relax();
  }

  async close(): Promise<void> {
    this.isOpen = false;
    await this.#within(CLOSE_MS, undefined, () => this.device.close()).catch((error) => {
      this.options.log.warn({ device: this.device.id, cause: messageOf(error) }, "the instrument did not close");
    });
  }

  async #openOrPowerCycle(signal: AbortSignal): Promise<Capabilities> {
    // A power cycle takes effect at most once a call, so the time to give up is bounded.
    const keepsFailing = () => this.#faultsInARow >= FAULTS_BEFORE_POWER_CYCLE;
    if (!this.isOpen && keepsFailing() && (await this.#cyclePower(signal))) return this.#boot(signal);
    for (;;) {
      try {
        return await this.#openOnce(signal);
      } catch (error) {
        if (signal.aborted || this.#fault?.code === "unsupported") throw error;
        if (!keepsFailing()) continue;
        if (await this.#cyclePower(signal)) return this.#boot(signal);
        throw error;
      }
    }
  }

  async #boot(signal: AbortSignal): Promise<Capabilities> {
    const { clock } = this.options;
    const dueMs = clock.monotonicMs() + BOOT_MS;
    for (;;) {
      try {
        return await this.#openOnce(signal);
      } catch (error) {
        if (signal.aborted || clock.monotonicMs() >= dueMs) throw error;
        await clock.sleep(1000, signal);
      }
    }
  }

  async #openOnce(signal: AbortSignal): Promise<Capabilities> {
    try {
      const capabilities = await this.#within(OPEN_MS, signal, (scope) => this.device.open(scope));
      this.isOpen = true;
      this.lastOpened = capabilities;
      this.#fault = null;
      return capabilities;
    } catch (error) {
      throw signal.aborted ? error : await this.failed(error);
    }
  }

  async #cyclePower(signal: AbortSignal): Promise<boolean> {
    if (this.#powerCycle.waiting) return false;
    const { log, switchgear } = this.options;
    const device = this.device.id;
    const cycled = await switchgear.powerCycle(device, signal).catch((error) => {
      signal.throwIfAborted();
      log.error({ device, cause: messageOf(error) }, "the instrument's power could not be cycled");
      return false;
    });
    if (!cycled) return false;
    log.warn({ device }, "the instrument's power was cycled");
    this.#powerCycle.begin();
    return true;
  }

  #within<T>(ms: number, signal: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const late = () =>
      new DeviceError(this.device.id, "timeout", `no answer in ${ms / 1000} s; check its power and cable`);
    return withDeadline(this.options.clock, ms, signal, late, work);
  }
}
