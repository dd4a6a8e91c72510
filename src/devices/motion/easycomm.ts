import type { Clock } from "../../base/clock.js";
import type { MotorChannel } from "../../config/motion-axes.js";
import type { ControllerOf } from "../../config/motion-controllers.js";
import type { Wire } from "../wire/wire.js";
import type { ChannelValues } from "./controller.js";
import { askK3ngStops } from "./k3ng.js";
import { isTimeout, missingFrom, noAnswer } from "./replies.js";
import type { RotatorProtocol } from "./rotator.js";
import type { Firmware } from "./rotator-setup.js";
import { writeSerialNow } from "./stop-on-exit.js";

/*
 * EasyComm II. Words are parted by spaces, and lines end in LF.
 *   AZ EL            AZ123.4 EL10.0, on one line or two
 *   VE               VE and a version, if the firmware has the command
 *   AZ123.4 EL10.0   go there;  SA SE  stop
 * K3NG firmware answers each word with the byte that ended it: +123.4 +10.0, or +123.4 ? where it has no elevation.
 * SatNOGS firmware answers a stop with the position, and takes a bare AZ or EL as a move to 0.
 */

const STOP = "\nSA SE \n";
const REPLY_MS = 800;
/**
 * A booting Arduino keeps the first 63 bytes that it is sent, and AZ EL cut short there is a move. Three rounds of a
 * stop, a VE and a query fit whole.
 */
const MOST_BLIND_QUERIES = 3;
/**
 * A lone AZ or EL is sent to an unnamed firmware only once it has ignored this many VEs. With the stop before them they
 * fill a booting Arduino's 63 bytes, and at this pace they fit within a stop's deadline on a good line. On a poor one,
 * a first stop is sent but goes unconfirmed.
 */
const VERSION_QUERIES_BEFORE_LONE_QUERY = { count: 14, eachMs: 120 };
const ANGLE = String.raw`\d{1,3}(?:\.\d{1,6})?`;
const AZ = new RegExp(String.raw`(?<![A-Z])AZ([+-]?${ANGLE})(?=\s|EL)`, "g");
const EL = new RegExp(String.raw`(?<![A-Z])EL([+-]?${ANGLE})\s`, "g");
const SIGNED_PAIR = new RegExp(String.raw`(?<!\S)([+-]${ANGLE}) (?:([+-]${ANGLE})|\?)[\r\n]`, "g");
const SIGNED = new RegExp(String.raw`(?<!\S)([+-]${ANGLE})[\r\n]`, "g");

/** The latest position in what has come. `asked` names the channel that a lone number would be. */
export function parseEasyComm(text: string, asked?: MotorChannel): ChannelValues {
  const latest = (pattern: RegExp): (string | undefined)[] => [...text.matchAll(pattern)].at(-1) ?? [];
  const lone = latest(SIGNED)[1];
  if (lone && asked) return { [asked]: Number(lone) };
  const [, az = latest(AZ)[1], el = latest(EL)[1]] = latest(SIGNED_PAIR);
  return { ...(az && { az: Number(az) }), ...(el && { el: Number(el) }) };
}

export class EasyComm implements RotatorProtocol {
  /** The answer to VE: null if it has shown that it has none, and undefined until it has shown either. */
  #version: string | null | undefined;
  #signsNumbers = false;
  /** A position may still be on its way, and would be taken for the answer to the next query. */
  #outOfStep = true;
  #blindQueries = 0;

  constructor(
    private readonly config: ControllerOf<"easycomm">,
    private readonly channels: readonly MotorChannel[],
    private readonly wire: Wire,
    private readonly clock: Clock,
  ) {}

  reset(): void {
    this.#blindQueries = 0;
  }

  async identify(signal: AbortSignal): Promise<Firmware> {
    for (let attempt = 0; attempt < 2 && this.#version === undefined; attempt++) await this.#askVersion(signal);
    this.#version ??= null;
    if (this.#isSatnogs) return { make: "satnogs" };
    if (this.#version !== "002" && !this.#signsNumbers) return {};
    return { make: "k3ng", stops: await askK3ngStops(this.wire, signal) };
  }

  async query(signal: AbortSignal): Promise<ChannelValues> {
    if (this.config.askSeparately && this.#version === undefined) {
      const { count, eachMs } = VERSION_QUERIES_BEFORE_LONE_QUERY;
      for (let sent = 0; sent < count && this.#version === undefined; sent++) await this.#askVersion(signal, eachMs);
      // A boot buffer may have kept the last of them without its line end, which would swallow the query.
      if (this.#version) await this.#askVersion(signal);
    } else if (this.#outOfStep && this.#version !== null) await this.#askVersion(signal);
    this.#outOfStep = true;
    this.#blindQueries++;
    const values: ChannelValues = {};
    if (this.config.askSeparately && !this.#isSatnogs) {
      for (const channel of this.channels) Object.assign(values, await this.#position(signal, channel));
    } else Object.assign(values, await this.#position(signal));
    this.#outOfStep = false;
    this.#blindQueries = 0;
    return values;
  }

  /** Both words are sent where both are known, as Hamlib does: some firmware reads a lone AZ as elevation zero. */
  async move(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<void> {
    const words = (["az", "el"] as const).flatMap((channel) => {
      const degrees = targets[channel] ?? held[channel];
      return degrees === undefined ? [] : `${channel.toUpperCase()}${degrees.toFixed(1)}`;
    });
    await this.wire.write(`${words.join(" ")}\n`, signal);
  }

  async stop(signal: AbortSignal): Promise<void> {
    this.#outOfStep = true;
    await this.wire.write(STOP, signal);
    await this.query(signal);
  }

  stopNow(): void {
    writeSerialNow(this.config.path, STOP);
  }

  get #isSatnogs(): boolean {
    return /satnogs/i.test(this.#version ?? "");
  }

  /** Replies come in order, so none is owed once VE is answered. Silence passes only if the firmware may lack VE. */
  async #askVersion(signal: AbortSignal, withinMs = REPLY_MS): Promise<void> {
    try {
      this.#version = await this.#ask("\nVE", signal, (text) => /VE(\S+)\s/.exec(text)?.[1], withinMs);
    } catch (error) {
      const mayLackIt = this.#version === undefined && this.#blindQueries < MOST_BLIND_QUERIES;
      if (signal.aborted || !mayLackIt || !this.wire.isOpen) throw error;
    }
  }

  #position(signal: AbortSignal, alone?: MotorChannel): Promise<ChannelValues> {
    return this.#ask(alone?.toUpperCase() ?? "AZ EL", signal, (text) => {
      const values = parseEasyComm(text, alone);
      const pair = text.search(SIGNED_PAIR) >= 0;
      this.#signsNumbers ||= pair;
      const enough = /[\r\n] *$/.test(text) && missingFrom(values, alone ? [alone] : this.channels).length === 0;
      return pair || enough || missingFrom(values, ["az", "el"]).length === 0 ? values : undefined;
    });
  }

  /** `take` is given all that has come, since a reply need not end its line. */
  async #ask<T>(
    command: string,
    signal: AbortSignal,
    take: (text: string) => T | undefined,
    withinMs = REPLY_MS,
  ): Promise<T> {
    this.wire.discard();
    await this.wire.write(`${command}\n`, signal);
    const dueMs = this.clock.monotonicMs() + withinMs;
    for (let heard = ""; ; ) {
      try {
        const timeoutMs = Math.max(0, dueMs - this.clock.monotonicMs());
        heard += (await this.wire.readUntil(/\s+/, { timeoutMs, signal })).toString("latin1");
      } catch (error) {
        if (signal.aborted || !isTimeout(error)) throw error;
        const advice = "check its power, baud and protocol (most SatNOGS builds use 19200 baud)";
        throw noAnswer(this.config, heard.trim(), `EasyComm "${command.trim()}"`, advice);
      }
      const taken = take(heard);
      if (taken !== undefined) return taken;
    }
  }
}
