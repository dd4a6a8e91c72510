import { isDeepStrictEqual } from "node:util";
import { systemClock } from "../base/clock.js";
import type { MqttConfig } from "../config/mqtt.js";
import type { Incoming } from "../mqtt/connection.js";
import { Uplink } from "../mqtt/uplink.js";
import type { Commands } from "./commands.js";
import type { Ledger } from "./ledger.js";
import type { AgentParts } from "./parts.js";
import { Reporter } from "./reporter.js";

/** For the old broker to take what waits, when a reload changes its settings. */
const LEAVE_WITHIN_MS = 1500;

/** Joins a ledger to the broker that its station file names, if it names one. */
export class BrokerSession {
  #current: { config: MqttConfig; uplink: Uplink; reporter: Reporter } | null = null;

  constructor(
    private readonly ledger: Ledger,
    private readonly parts: Pick<AgentParts, "clock" | "log" | "timing">,
    /** Null for a process that only delivers. */
    private readonly commands: Commands | null,
  ) {}

  get uplink(): Uplink | null {
    return this.#current?.uplink ?? null;
  }

  /** Call at the start, and after each reload. The connection stays up unless its own settings changed. */
  async configure(stopping?: AbortSignal): Promise<void> {
    const config = this.ledger.config.mqtt;
    if (this.#current && !isDeepStrictEqual(this.#current.config, config)) await this.finish(LEAVE_WITHIN_MS);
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
    const { ledger, commands } = this;
    const { clock, log, timing } = this.parts;
    const { id } = ledger.config.station;
    const answer = async (request: Incoming) => {
      const reply = await commands?.handle(request);
      if (!reply) return;
      const topic = `${config.prefix}/${id}/response/${reply.name}`;
      uplink.queue.add({ topic, payload: JSON.stringify(reply.response), qos: 1, retain: false, lane: "reply" });
    };
    const uplink = new Uplink(config, id, {
      clock: systemClock,
      log,
      store: ledger.store,
      timing,
      onRequest: commands && answer,
      onRefusals: () => ledger.review(),
    });
    const reporter = new Reporter(ledger, config, uplink, clock);
    ledger.listeners.add(reporter);
    this.#current = { config, uplink, reporter };
    return uplink;
  }
}
