import type { Clock } from "../../base/clock.js";
import { DeviceError } from "../../base/errors.js";
import type { Connector } from "../wire/transport.js";
import { Wire } from "../wire/wire.js";
import { cleanLine, MAX_REPLY_BYTES, parseQuantity, quoted, type ScpiUnit } from "./scpi-replies.js";

const REPLY_MS = 5000;

/** SCPI lines. Replies carry no tag, so a failed query closes the link: its late reply can never answer the next. */
export class ScpiLink {
  readonly wire: Wire;

  constructor(
    readonly device: string,
    connector: Connector,
    clock: Clock,
  ) {
    this.wire = new Wire(connector, { device, clock, maxBufferBytes: MAX_REPLY_BYTES });
  }

  async send(commands: readonly string[], signal?: AbortSignal): Promise<void> {
    for (const command of commands) await this.wire.write(`${command}\n`, signal);
  }

  async ask(query: string, signal?: AbortSignal, extraMs = 0): Promise<string> {
    try {
      this.wire.discard();
      await this.send([query], signal);
      // Blank lines are what is left of the reply before.
      return cleanLine(await this.wire.readUntil(/[!-~][\0\t\r ]{0,64}\n/, { timeoutMs: REPLY_MS + extraMs, signal }));
    } catch (error) {
      await this.wire.close();
      throw error;
    }
  }

  async askNumber(query: string, unit: ScpiUnit, signal: AbortSignal): Promise<number> {
    const reply = await this.ask(query, signal);
    return parseQuantity(reply, unit) ?? (await this.fail(`it answered ${query} with ${quoted(reply)}`));
  }

  /** Instruments clamp a setting with no error, so each one is read back. */
  async confirm(header: string, wanted: number, unit: ScpiUnit, tolerance: number, signal: AbortSignal): Promise<void> {
    const actual = await this.askNumber(`${header}?`, unit, signal);
    if (Math.abs(actual - wanted) > tolerance) {
      throw new DeviceError(this.device, "unsupported", `${header} was set to ${wanted} but reads back as ${actual}`);
    }
  }

  async fail(detail: string): Promise<never> {
    await this.wire.close();
    throw new DeviceError(this.device, "protocol", detail);
  }
}
