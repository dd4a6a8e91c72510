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
 * Yaesu GS-232A and B, and K3NG's imitation of them. Commands end in CR, and angles are whole degrees.
 *   C2         +0123+0010 (A) or AZ=123  EL=010 (B); the spaces, the LF and the elevation may be missing
 *   B          the elevation alone
 *   Maaa       go to an azimuth;  Waaa eee  go to both;  S  stop
 * Commands without an answer get a blank line or nothing; a bad one gets ?>.
 */

/** The first CR ends any noise in the controller's line buffer, which would spoil the command. */
const STOP = "\rS\r";

export function parseGs232(line: string): ChannelValues | null {
  const [, az, el] =
    /^(?:\?>)*AZ=(\d{3})(?: *EL=(\d{3}|-\d{2,3}))?$/.exec(line) ??
    /^(?:\?>)*\+0(\d{3}) *([+-]0\d{3})?$/.exec(line) ??
    [];
  if (!az || Number(az) > 540) return null;
  return el ? { az: Number(az), el: Number(el) } : { az: Number(az) };
}

function parseElevation(line: string): ChannelValues | null {
  const el = /^(?:EL=|\+0)(\d{3})$/.exec(line)?.[1];
  return el ? { el: Number(el) } : null;
}

const threeDigits = (degrees = 0) => String(Math.max(0, Math.round(degrees))).padStart(3, "0");

export class Gs232 implements RotatorProtocol {
  /** Only K3NG firmware runs the two angles together. */
  #spellsAsK3ng = false;

  constructor(
    private readonly config: ControllerOf<"gs232">,
    private readonly channels: readonly MotorChannel[],
    private readonly wire: Wire,
  ) {}

  async identify(signal: AbortSignal): Promise<Firmware> {
    const stops = this.channels.includes("az") ? await askK3ngStops(this.wire, signal) : undefined;
    return { make: stops || this.#spellsAsK3ng ? "k3ng" : "yaesu", stops };
  }

  async query(signal: AbortSignal): Promise<ChannelValues> {
    const values = await this.#ask("C2", parseGs232, signal);
    if (missingFrom(values, this.channels).length === 0) return values;
    return { ...values, ...(await this.#ask("B", parseElevation, signal)) };
  }

  async move(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<void> {
    const az = threeDigits(targets.az ?? held.az);
    await this.wire.write(targets.el === undefined ? `M${az}\r` : `W${az} ${threeDigits(targets.el)}\r`, signal);
  }

  async stop(signal: AbortSignal): Promise<void> {
    await this.wire.write(STOP, signal);
    await this.#ask("C2", parseGs232, signal);
  }

  stopNow(): void {
    writeSerialNow(this.config.path, STOP);
  }

  async #ask(command: string, parse: typeof parseGs232, signal: AbortSignal): Promise<ChannelValues> {
    this.wire.discard();
    await this.wire.write(`${command}\r`, signal);
    // Thirty characters of ten bits each matter at the 150 baud that a GS-232A can be set to.
    const timeoutMs = 800 + (30 * 10 * 1000) / this.config.baud;
    let heard = "";
    try {
      return await this.wire.readLines({ timeoutMs, signal }, (line) => {
        heard = line;
        this.#spellsAsK3ng ||= /AZ=\d{3}EL=/.test(line);
        return parse(line) ?? undefined;
      });
    } catch (error) {
      if (!isTimeout(error) || signal.aborted) throw error;
      const advice = command === "B" ? "has it an elevation motor?" : "check its power, baud and protocol";
      throw noAnswer(this.config, heard, `GS-232 "${command}"`, advice);
    }
  }
}
