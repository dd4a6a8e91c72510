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

/** Joins a ledger to the broker that its station file names, if it names one. */
export class BrokerSession {
  #current: { config: MqttConfig; uplink: Uplink; reporter: Reporter } | null = null;

  constructor(
    private readonly ledger: Ledger,
    private readonly parts: BrokerSessionParts,
  ) {}

  get uplink(): Uplink | null {
    return this.#current?.uplink ?? null;
  }

  /** Call at the start, and after each reload. The connection stays up unless its own settings changed. */
  async configure(stopping?: AbortSignal): Promise<void> {
    const config = this.ledger.config.mqtt;
    if (this.#current && !isDeepStrictEqual(this.#current.config, config)) await this.finish(1500);
    if (stopping?.aborted) return;
    const fresh = config && !this.#current ? this.#open(config) : null;
    this.#current?.reporter.restore();
    this.ledger.review();
    this.#current?.uplink.reconsider();
    fresh?.start();
  }

  async finish(quietMs: number, atMostMs = quietMs): Promise<void> {
    const current = this.#current;
    if (!current) return;
    await current.uplink.finish(quietMs, atMostMs);
    this.ledger.listeners.delete(current.reporter);
    this.#current = null;
  }

  #open(config: MqttConfig): Uplink {
    const { clock, networkClock, log, timing, commands } = this.parts;
    const { id } = this.ledger.config.station;
    const answer = async (request: Incoming) => {
      const reply = await commands?.handle(request);
      if (!reply) return;
      const topic = `${config.prefix}/${id}/response/${reply.name}`;
      uplink.queue.add({ topic, payload: JSON.stringify(reply.response), qos: 1, retain: false, lane: "reply" });
    };
    const { store } = this.ledger;
    const onRefusals = () => this.ledger.review();
    const uplink = new Uplink(config, id, {
      clock: networkClock,
      log,
      store,
      timing,
      onRequest: commands && answer,
      onRefusals,
    });
    const reporter = new Reporter(this.ledger, config, uplink, clock);
    this.ledger.listeners.add(reporter);
    this.#current = { config, uplink, reporter };
    return uplink;
  }
}
