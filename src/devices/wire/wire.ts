import { type Clock, withDeadline } from "../../base/clock.js";
import { DeviceError, type FaultCode, messageOf } from "../../base/errors.js";
import { Activity } from "./activity.js";
import type { Connector, Transport } from "./transport.js";

export interface WireOptions {
  /** The id that errors name. */
  device: string;
  clock: Clock;
  /** Unread input beyond this closes the link with a `protocol` fault. */
  maxBufferBytes: number;
  /** For connecting and for each write. Default 5 s. */
  timeoutMs?: number;
}

interface Wait {
  timeoutMs: number;
  signal?: AbortSignal;
}

const NOTHING = Buffer.alloc(0);

/**
 * A byte link to one device, for one reader at a time. Every failure is a DeviceError.
 * A read that times out or is aborted leaves the link open and its input unread; any other fault closes it.
 */
export class Wire {
  #transport: Transport | null = null;
  /** Changes when a connection ends, so that its late events are ignored. */
  #generation = 0;
  #opening: Promise<boolean> | null = null;
  #closing: Promise<void> = Promise.resolve();
  #input: Buffer = NOTHING;
  #loss: [FaultCode, string] = ["disconnected", "it is not open"];
  readonly #activity: Activity;

  constructor(
    readonly connector: Connector,
    private readonly options: WireOptions,
  ) {
    this.#activity = new Activity(options.clock);
  }

  get isOpen(): boolean {
    return this.#transport !== null;
  }

  /** Resolves to true if it made a new connection, which starts with no input. */
  async open(signal?: AbortSignal): Promise<boolean> {
    if (this.#transport) return false;
    this.#opening ??= this.#connect(signal).finally(() => {
      this.#opening = null;
    });
    return this.#opening;
  }

  /** Text goes out as Latin-1. A closed link refuses it: nothing is kept for the next connection. */
  async write(text: string, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const transport = this.#transport;
    if (!transport) throw this.#fault(...this.#loss);
    try {
      await this.#inTime(signal, "it takes no data", () => transport.write(Buffer.from(text, "latin1")));
    } catch (error) {
      if (signal?.aborted) throw signal.reason;
      if (transport === this.#transport) this.#drop("disconnected", messageOf(error));
      throw this.#fault("disconnected", messageOf(error));
    }
  }

  /** Whatever has come: at least one byte. */
  read(wait: Wait): Promise<Buffer> {
    return this.readFrame((input) => input.length, wait);
  }

  /** Up to and including the first match in the input, read as Latin-1. */
  readUntil(end: RegExp, wait: Wait): Promise<Buffer> {
    return this.readFrame((input) => {
      const match = end.exec(input.toString("latin1"));
      return match ? match.index + match[0].length : 0;
    }, wait);
  }

  /** Reads lines, whichever of CR and LF ends them, until `take` returns something. One deadline covers them all. */
  async readLines<T>({ timeoutMs, signal }: Wait, take: (line: string) => T | undefined): Promise<T> {
    const dueMs = this.options.clock.monotonicMs() + timeoutMs;
    for (;;) {
      const leftMs = Math.max(0, Math.round(dueMs - this.options.clock.monotonicMs()));
      const line = (await this.readUntil(/[\r\n]/, { timeoutMs: leftMs, signal })).toString("latin1").trim();
      const taken = line === "" ? undefined : take(line);
      if (taken !== undefined) return taken;
    }
  }

  /** `measure` gives the length of the first whole frame in the unread input, or 0 if there is none yet. */
  async readFrame(measure: (input: Buffer) => number, { timeoutMs, signal }: Wait): Promise<Buffer> {
    const dueMs = this.options.clock.monotonicMs() + timeoutMs;
    for (let late = false; ; ) {
      signal?.throwIfAborted();
      const length = measure(this.#input);
      if (length > 0) return this.#take(length);
      if (!this.#transport) throw this.#fault(...this.#loss);
      if (late) throw this.#fault("timeout", `${this.#input.length ? "no whole" : "no"} reply in ${timeoutMs / 1e3} s`);
      const leftMs = dueMs - this.options.clock.monotonicMs();
      late = !(await this.#activity.wait(leftMs, signal)) || leftMs <= 0;
    }
  }

  /** Drops its input until the device has been quiet for `quietMs`. */
  async drain({ quietMs, timeoutMs, signal }: Wait & { quietMs: number }): Promise<void> {
    const dueMs = this.options.clock.monotonicMs() + timeoutMs;
    this.discard();
    for (;;) {
      if (!this.#transport) throw this.#fault(...this.#loss);
      if (!(await this.#activity.wait(quietMs, signal))) return;
      this.discard();
      if (this.options.clock.monotonicMs() > dueMs) throw this.#fault("timeout", "it does not stop sending");
    }
  }

  /** Removes and returns the unread input, without waiting. */
  discard(): Buffer {
    return this.#take(this.#input.length);
  }

  /** Never throws. A waiting read fails with `disconnected`. */
  async close(): Promise<void> {
    this.#drop("disconnected", "it is not open");
    this.#input = NOTHING;
    await this.#inTime(undefined, "it does not close", () => this.#closing).catch(() => {});
  }

  async #connect(signal: AbortSignal | undefined): Promise<boolean> {
    const generation = ++this.#generation;
    const current = () => generation === this.#generation;
    this.#input = NOTHING;
    const events = {
      data: (bytes: Buffer) => current() && this.#receive(bytes),
      lost: (reason: string) => current() && this.#drop("disconnected", reason),
    };
    try {
      await this.#inTime(signal, "no answer; check its power and its cable", async (scope) => {
        await this.#closing;
        const transport = await this.connector.connect(events, scope);
        if (current() && !scope.aborted) this.#transport = transport;
        else await transport.close();
      });
    } catch (error) {
      if (signal?.aborted) throw signal.reason;
      const detail = `cannot open ${this.connector.place}: ${messageOf(error)}`;
      throw new DeviceError(this.options.device, "unreachable", detail, { cause: error });
    }
    if (!this.#transport) throw this.#fault(...this.#loss);
    return true;
  }

  #receive(bytes: Buffer): void {
    const limit = this.options.maxBufferBytes;
    if (this.#input.length + bytes.length > limit) {
      this.#input = NOTHING;
      this.#drop("protocol", `it sent over ${limit} bytes that were not understood`);
      return;
    }
    this.#input = Buffer.concat([this.#input, bytes]);
    this.#activity.notify();
  }

  #take(length: number): Buffer {
    const taken = this.#input.subarray(0, length);
    this.#input = this.#input.subarray(length);
    return taken;
  }

  #drop(code: FaultCode, reason: string): void {
    if (this.#transport) this.#closing = this.#transport.close();
    this.#transport = null;
    this.#generation++;
    this.#loss = [code, reason];
    this.#activity.notify();
  }

  #inTime<T>(signal: AbortSignal | undefined, late: string, work: (scope: AbortSignal) => Promise<T>): Promise<T> {
    return withDeadline(this.options.clock, this.options.timeoutMs ?? 5000, signal, () => new Error(late), work);
  }

  #fault(code: FaultCode, what: string): DeviceError {
    return new DeviceError(this.options.device, code, `${this.connector.place}: ${what}`);
  }
}
