import { withDeadline } from "../../base/clock.js";
import { DeviceError, type FaultCode, messageOf } from "../../base/errors.js";
import type { IqCapabilities } from "../iq-source.js";
import type { Caution } from "../receiver.js";
import { Activity } from "../wire/activity.js";
import type { Connector, Transport } from "../wire/transport.js";
import type { BlockQueue } from "./block-queue.js";
import { NO_MANUAL_GAIN, R820T, RTL_RATE_HZ, rtlCapabilities, TUNERS } from "./rtl-tuners.js";
import { type SourceOptions, STALL_MS } from "./source-rules.js";
import { StreamClock } from "./stream-clock.js";

/*
 * The server greets with "RTL0", the tuner type and its number of gain steps (each uint32 BE), then sends unsigned
 * I and Q bytes for ever. A command is a code and a 32-bit BE value. Nothing is acknowledged.
 */
export const COMMAND = {
  centre: 0x01,
  rate: 0x02,
  manualGain: 0x03,
  gain: 0x04,
  ppm: 0x05,
  testMode: 0x07,
  digitalAgc: 0x08,
  directSampling: 0x09,
  biasTee: 0x0e,
} as const;
export type RtlTcpCommand = [code: (typeof COMMAND)[keyof typeof COMMAND], value: number];

export const BYTES_PER_MS = (2 * RTL_RATE_HZ) / 1000;
const GREETING_BYTES = 12;
const TAIL_BYTES = 64;
/** rsp_tcp greets as an R820T, but with one gain step too few. */
const RSP_TCP_GAINS = 28;

/** The server's library knows whether it has recognised a V4, and tells its client nothing. */
const UNRECOGNISED_V4: Caution = {
  message: "if it is an RTL-SDR Blog V4 and the server's library is too old for it, it is deaf",
  fix: 'check that rtl_tcp prints "RTL-SDR Blog V4 Detected" as it starts, or else install librtlsdr 2.0 or later',
};

/** One connection to rtl_tcp. It always reads, wanted or not: a paused socket makes the server queue half a minute. */
export class RtlTcpLink {
  greeting = Buffer.alloc(0);
  /** Of samples, since the greeting. */
  bytes = 0;
  /** The newest bytes are test mode's counter. */
  counting = false;
  /** The value of `bytes` when the counter was last seen. */
  countedTo = -Infinity;
  /** Where samples go; with none, they are discarded. */
  queue: BlockQueue | null = null;
  fault: DeviceError | null = null;
  readonly age = new StreamClock(BYTES_PER_MS);
  readonly #activity: Activity;
  readonly #tail = new Uint8Array(TAIL_BYTES);
  #transport: Transport | null = null;

  constructor(
    private readonly id: string,
    private readonly connector: Connector,
    private readonly options: SourceOptions,
  ) {
    this.#activity = new Activity(options.clock);
  }

  async connect(signal: AbortSignal): Promise<IqCapabilities> {
    const { clock, stallMs = STALL_MS } = this.options;
    const events = {
      data: (bytes: Buffer) => this.#receive(bytes),
      lost: () => this.#transport && this.fail("disconnected", "rtl_tcp closed the connection; check the dongle's USB"),
    };
    const late = () => new Error("no answer; check the host's power and the network");
    try {
      await withDeadline(clock, stallMs, signal, late, async (scope) => {
        this.#transport = await this.connector.connect(events, scope);
        if (this.fault || scope.aborted) await this.#transport.close();
      });
    } catch (error) {
      signal.throwIfAborted();
      const detail = `cannot reach rtl_tcp at ${this.connector.place}: ${messageOf(error)}`;
      throw new DeviceError(this.id, "unreachable", detail);
    }
    await this.until(() => this.greeting.length === GREETING_BYTES, signal);
    if (!this.isRtlTcp) throw this.fail("protocol", "this is not rtl_tcp; check the port");
    return this.#readGreeting();
  }

  get isRtlTcp(): boolean {
    return this.greeting.toString("latin1", 0, 4) === "RTL0";
  }

  send(...commands: RtlTcpCommand[]): void {
    const bytes = Buffer.alloc(5 * commands.length);
    commands.forEach(([code, value], index) => {
      bytes.writeUInt8(code, 5 * index);
      bytes.writeUInt32BE(value >>> 0, 5 * index + 1);
    });
    if (!this.fault) this.#transport?.write(bytes).catch((error) => this.fail("disconnected", messageOf(error)));
  }

  /** Waits, for as long as data keeps coming, until `found` gives something. */
  async until<T>(found: () => T | false | undefined, signal?: AbortSignal): Promise<T> {
    const { stallMs = STALL_MS } = this.options;
    for (;;) {
      signal?.throwIfAborted();
      if (this.fault) throw this.fault;
      const value = found();
      if (value) return value;
      const greeted = this.greeting.length === GREETING_BYTES;
      // The server can take 5 s to let its last client go, and greets nobody until then.
      const waitMs = greeted ? stallMs : 2 * stallMs;
      if (await this.#activity.wait(waitMs, signal)) continue;
      throw greeted
        ? this.fail("timeout", `no samples for ${waitMs / 1000} s; replug the dongle and restart rtl_tcp`)
        : this.fail("timeout", `no greeting in ${waitMs / 1000} s; check the port, and that no other client has it`);
    }
  }

  /** Ends the connection. Returns its first fault. */
  fail(code: FaultCode, what: string): DeviceError {
    this.fault ??= new DeviceError(this.id, code, `${this.connector.place}: ${what}`);
    void this.#transport?.close();
    this.#activity.notify();
    return this.fault;
  }

  /** The receiver that it stands for. Other programs borrow the protocol, and give its commands other meanings. */
  #readGreeting(): IqCapabilities {
    const tuner = TUNERS.find(({ type }) => type === this.greeting.readUInt32BE(4));
    const gains = this.greeting.readUInt32BE(8);
    if (!tuner) throw this.fail("unsupported", NO_MANUAL_GAIN);
    const refuse = (why: string) => this.fail("unsupported", `${why}; use librtlsdr's own rtl_tcp, with an RTL-SDR`);
    if (tuner === R820T && gains === RSP_TCP_GAINS) {
      throw refuse("this is SDRplay's rsp_tcp, which turns its AGC on at each retune and so cannot measure");
    }
    const steps = tuner.gainTenths.length;
    if (gains !== steps) throw refuse(`it claims ${gains} gain steps, where an ${tuner.name} has ${steps}`);
    return { ...rtlCapabilities(tuner), hiddenDeafness: tuner.name === "R828D" ? UNRECOGNISED_V4 : undefined };
  }

  #receive(data: Buffer): void {
    const missing = GREETING_BYTES - this.greeting.length;
    if (missing > 0) this.greeting = Buffer.concat([this.greeting, data.subarray(0, missing)]);
    const samples = data.subarray(missing);
    if (samples.length > 0) {
      this.bytes += samples.length;
      this.age.note(samples.length, this.options.clock.monotonicMs());
      const newest = samples.subarray(-TAIL_BYTES);
      this.#tail.copyWithin(0, newest.length).set(newest, TAIL_BYTES - newest.length);
      this.counting = isCounter(this.#tail);
      if (this.counting) this.countedTo = this.bytes;
      if (this.counting && this.queue) this.fail("protocol", "rtl_tcp took a command late; its host may be overloaded");
      this.queue?.push(samples);
    }
    this.#activity.notify();
  }
}

/** Allows for a few jumps, where USB lost some bytes. */
function isCounter(bytes: Uint8Array): boolean {
  const steps = bytes.filter((value, at) => value === ((bytes[at - 1] ?? value) + 1) % 256).length;
  return steps >= bytes.length - 4;
}
