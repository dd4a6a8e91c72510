import { DeviceError } from "../../base/errors.js";
import type { ControllerOf } from "../../config/motion-controllers.js";
import type { Wire } from "../wire/wire.js";
import type { ChannelValues } from "./controller.js";
import { quoted } from "./replies.js";
import type { RotatorProtocol } from "./rotator.js";
import type { Firmware } from "./rotator-setup.js";
import { writeTcpNow } from "./stop-on-exit.js";

/*
 * Hamlib's rotctld, in its extended form, where every reply ends in a status line:
 *   +p        get_pos:\nAzimuth: 18.96\nElevation: 12.00\nRPRT 0\n
 *   +P 90 0   set_pos: 90 0\nRPRT 0\n      at once; the move goes on, even after the client has gone
 *   +S        stop:\nRPRT 0\n
 *   +\dump_state   lines that give the least and greatest azimuth and elevation, in words that vary by version
 */

/** Hamlib itself tries a silent serial rotator four times, 400 ms each, before it answers. */
const REPLY_MS = 2000;
/** Leaves time within the stop's deadline to try a new connection. */
const STOP_REPLY_MS = 1200;

const OUT_OF_RANGE = "it is outside the rotator's own range; check min, max and channel_range";
const NO_ROTATOR = "rotctld cannot reach its rotator; check the rotator's power and cable";
const CAUSES: Record<string, string> = {
  "-1": OUT_OF_RANGE,
  "-21": OUT_OF_RANGE,
  "-5": NO_ROTATOR,
  "-6": NO_ROTATOR,
  "-8": "rotctld does not understand its rotator; check its model number (-m) and speed (-s)",
};

export function parseRotctldPosition(reply: string): ChannelValues | null {
  const [, az, el] = /^Azimuth: (-?\d{1,3}(?:\.\d+)?)\r?\nElevation: (-?\d{1,3}(?:\.\d+)?)\r?$/m.exec(reply) ?? [];
  return az && el ? { az: Number(az), el: Number(el) } : null;
}

/** A sensor can read just under zero at its end stop, and Hamlib refuses to be sent there. */
const holdAt = (degrees = 0) => (degrees > -2 && degrees < 0 ? 0 : degrees);

export class Rotctld implements RotatorProtocol {
  /** Replies still to come. An aborted command's is skipped, so that a stop can follow it on the same connection. */
  #owed = 0;

  constructor(
    private readonly config: ControllerOf<"rotctld">,
    private readonly wire: Wire,
  ) {}

  reset(): void {
    this.#owed = 0;
  }

  /** Its reach only improves a warning, so a daemon that does not give it is used all the same. */
  async identify(signal: AbortSignal): Promise<Firmware> {
    const reply = await this.#ask("\\dump_state", REPLY_MS, signal).catch(() => "");
    signal.throwIfAborted();
    const limit = (end: string, channel: string) =>
      Number(new RegExp(`^${end}\\w*[ _]${channel}\\w*(?:=|: *)(-?[\\d.]+)`, "im").exec(reply)?.[1]);
    const reach = (["az", "el"] as const).map((name) => [name, [limit("min", name), limit("max", name)]] as const);
    return { reach: Object.fromEntries(reach.filter(([, [low, high]]) => low < high)) };
  }

  async query(signal: AbortSignal): Promise<ChannelValues> {
    const reply = await this.#ask("p", REPLY_MS, signal);
    const values = parseRotctldPosition(reply);
    if (values) return values;
    throw new DeviceError(this.config.id, "protocol", `no position in rotctld's reply ${quoted(reply)}`);
  }

  async move(targets: ChannelValues, held: ChannelValues, signal: AbortSignal): Promise<void> {
    const [az, el] = [targets.az ?? holdAt(held.az), targets.el ?? holdAt(held.el)];
    await this.#ask(`P ${az.toFixed(2)} ${el.toFixed(2)}`, REPLY_MS, signal);
  }

  async stop(signal: AbortSignal): Promise<void> {
    await this.#ask("S", STOP_REPLY_MS, signal);
  }

  stopNow(): void {
    writeTcpNow(this.config.host, this.config.port, "S\n");
  }

  async #ask(command: string, timeoutMs: number, signal: AbortSignal): Promise<string> {
    signal.throwIfAborted();
    let reply = "";
    try {
      if (this.#owed++ === 0) this.wire.discard();
      await this.wire.write(`+${command}\n`, signal);
      for (; this.#owed > 0; this.#owed--) {
        reply = (await this.wire.readUntil(/RPRT -?\d+\r?\n/, { timeoutMs, signal })).toString("latin1");
      }
    } catch (error) {
      if (!signal.aborted) await this.wire.close();
      throw error;
    }
    const status = /RPRT (-?\d{1,9})\s*$/.exec(reply)?.[1] ?? "?";
    if (status === "0") return reply;
    const cause = CAUSES[status] ?? "see rotctld's log";
    throw new DeviceError(this.config.id, "protocol", `rotctld refused "${command}" (RPRT ${status}): ${cause}`);
  }
}
