import { isDeepStrictEqual } from "node:util";
import type { Clock } from "../base/clock.js";
import type { MqttConfig } from "../config/mqtt.js";
import type { Incoming } from "../mqtt/connection.js";
import { Uplink, type UplinkParts } from "../mqtt/uplink.js";
import type { Commands } from "./commands.js";
import type { Ledger } from "./ledger.js";
import { Reporter } from "./reporter.js";

export interface BrokerSessionParts extends Pick<UplinkParts, "log" | "timing"> {
  clock: Clock;
  networkClock: Clock;
  /** Null for a process that only delivers. */
  commands: Commands | null;
}

/** Joins a station to the broker that its station file names, if it names one. */
export class BrokerSession {
  #line: { config: MqttConfig; uplink: Uplink; reporter: Reporter } | null = null;

  constructor(
    private readonly station: Ledger,
    private readonly parts: BrokerSessionParts,
  ) {}

  get uplink(): Uplink | null {
    return this.#line?.uplink ?? null;
  }

  /** Call at the start, and after each reload. The connection stays up unless its own settings changed. */
  async configure(stopping?: AbortSignal): Promise<void> {
    const config = this.station.config.mqtt;
    if (this.#line && !isDeepStrictEqual(this.#line.config, config)) await this.finish(1500);
    if (stopping?.aborted) return;
    const fresh = config && !this.#line ? this.#open(config) : null;
    this.#line?.reporter.restore();
    this.station.review();
    this.#line?.uplink.reconsider();
    fresh?.start();
  }

  async finish(quietMs: number, atMostMs = quietMs): Promise<void> {
    const line = this.#line;
    if (!line) return;
    await line.uplink.finish(quietMs, atMostMs);
    this.station.listeners.delete(line.reporter);
    this.#line = null;
  }

  #open(config: MqttConfig): Uplink {
    const { clock, networkClock, log, timing, commands } = this.parts;
    const { id } = this.station.config.station;
    const answer = async (request: Incoming) => {
      const reply = await commands?.handle(request);
      if (!reply) return;
      const topic = `${config.prefix}/${id}/response/${reply.name}`;
      uplink.mailbox.post({ topic, payload: JSON.stringify(reply.response), qos: 1, retain: false, lane: "reply" });
    };
    const { store } = this.station;
    const onRefusals = () => this.station.review();
    const uplink = new Uplink(config, id, {
      clock: networkClock,
      log,
      store,
      timing,
      onRequest: commands && answer,
      onRefusals,
    });
    const reporter = new Reporter(this.station, config, uplink, clock);
    this.station.listeners.add(reporter);
    this.#line = { config, uplink, reporter };
    return uplink;
  }
}
