import type { Clock } from "../../base/clock.js";
import { DeviceError, messageOf } from "../../base/errors.js";
import type { Pin, PinUse } from "../../config/pins.js";

/** One line, in electrical levels: true is high. */
interface GpioLine {
  read(): boolean;
  write(high: boolean): void;
  /** An output stays driven at its last level. */
  close(): void;
}

/** `high` and `low` make an output that starts at that level, with no glitch. */
export type OpenLine = (bcm: number, mode: "in" | "high" | "low") => GpioLine;

const RETRY_MS = 250;
/** udev takes a moment to let the gpio group at a pin that has just been exported. */
const UDEV_MS = 2000;

/** The post's GPIO lines, by whether they are active. Every output is safe when inactive, and is opened that way. */
export class Pins {
  readonly #lines = new Map<number, GpioLine>();
  readonly #failures = new Map<number, { error: DeviceError; atMs: number }>();
  readonly #stuck = new Set<number>();
  #closed = false;

  constructor(
    readonly uses: readonly PinUse[],
    private readonly openLine: OpenLine,
    private readonly clock: Clock,
  ) {}

  /** An output could not be turned off. */
  get anyStuck(): boolean {
    return this.#stuck.size > 0;
  }

  /** Opens those that can be opened, then throws if any could not. A broken LED pin thus costs no measurement. */
  async open(wanted: readonly Pin[], signal?: AbortSignal): Promise<void> {
    const [fault] = await this.openEach(wanted, signal);
    if (fault) throw fault;
  }

  /** Resolves to the faults of those that could not be opened. */
  async openEach(wanted: readonly Pin[], signal?: AbortSignal): Promise<DeviceError[]> {
    const dueMs = this.clock.monotonicMs() + UDEV_MS;
    for (;;) {
      const faults = wanted.flatMap((pin) => faultOf(() => this.#line(pin)));
      if (!faults.some(isDenial) || this.clock.monotonicMs() >= dueMs) return faults;
      await this.clock.sleep(RETRY_MS, signal);
    }
  }

  read(pin: Pin): boolean {
    return this.#on(pin, (line) => line.read() !== pin.activeLow);
  }

  write(pin: Pin, active: boolean): void {
    if (!active && this.#lines.has(pin.bcm)) this.#stuck.add(pin.bcm);
    this.#on(pin, (line) => line.write(active !== pin.activeLow));
    this.#stuck.delete(pin.bcm);
  }

  /** Makes every open output but those `kept` inactive, for good. Returns the faults of those that would not. */
  close(kept: readonly Pin[] = []): DeviceError[] {
    const outputs = this.uses.filter(
      ({ direction, bcm }) => direction === "out" && this.#lines.has(bcm) && !kept.some((pin) => pin.bcm === bcm),
    );
    const faults = outputs.flatMap((use) => faultOf(() => this.write(use, false)));
    this.#closed = true;
    for (const line of this.#lines.values()) faultOf(() => line.close());
    this.#lines.clear();
    return faults;
  }

  #on<T>(pin: Pin, work: (line: GpioLine) => T): T {
    const line = this.#line(pin);
    try {
      return work(line);
    } catch (cause) {
      throw new DeviceError("gpio", "disconnected", `${this.#name(pin)}: ${messageOf(cause)}`, { cause });
    }
  }

  #line(pin: Pin): GpioLine {
    if (this.#closed) throw new DeviceError("gpio", "disconnected", "it has been closed");
    const known = this.#lines.get(pin.bcm);
    if (known) return known;
    // A refused opening blocks in onoff for 10,000 tries, which must not be repeated at every poll.
    const failure = this.#failures.get(pin.bcm);
    if (failure && this.clock.monotonicMs() - failure.atMs < RETRY_MS) throw failure.error;
    try {
      const input = this.uses.find(({ bcm }) => bcm === pin.bcm)?.direction !== "out";
      const line = this.openLine(pin.bcm, input ? "in" : pin.activeLow ? "high" : "low");
      this.#lines.set(pin.bcm, line);
      return line;
    } catch (cause) {
      const detail = `${this.#name(pin)}: ${ADVICE[codeOf(cause)] ?? messageOf(cause)}`;
      const error = cause instanceof DeviceError ? cause : new DeviceError("gpio", "unreachable", detail, { cause });
      this.#failures.set(pin.bcm, { error, atMs: this.clock.monotonicMs() });
      throw error;
    }
  }

  #name(pin: Pin): string {
    return `GPIO${pin.bcm} (${this.uses.find(({ bcm }) => bcm === pin.bcm)?.path.join(".")})`;
  }
}

const ADVICE: Record<string, string> = {
  EACCES: "permission denied; add this user to the gpio group",
  EBUSY: "a kernel driver or another program holds it; choose another pin, or turn off the overlay that uses it",
  EROFS: "/sys is read-only here; let the service write to /sys/class/gpio and /sys/devices",
};

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException | undefined)?.code ?? "";
const isDenial = (fault: DeviceError) => codeOf(fault.cause) === "EACCES";

function faultOf(work: () => unknown): DeviceError[] {
  try {
    work();
    return [];
  } catch (error) {
    return [error instanceof DeviceError ? error : new DeviceError("gpio", "internal", messageOf(error))];
  }
}
