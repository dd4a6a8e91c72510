import { randomBytes } from "node:crypto";
import { connect, type MqttClient } from "mqtt";
import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { type TopicName, topicFor } from "../contract/topics.js";
import type { BrokerAccess } from "../mqtt/connect-options.js";
import type { Fleet } from "./fleet.js";
import type { BrokerView } from "./page-api.js";

/** A dead connection is noticed after one and a half times this. */
const KEEPALIVE_S = 15;
const RECONNECT_MS = 2000;

/** Retained topics go from the bulkiest to the most urgent, so that no alarm waits behind a flood of spectra. */
const STAGES: readonly TopicName[] = ["spectrum", "state", "health", "status", "alarm", "result", "event", "progress"];

/** The dashboard's one connection to the broker. */
export class BrokerFeed {
  view: BrokerView;
  readonly client: MqttClient;
  private attempt = 0;

  constructor(
    broker: BrokerAccess,
    private readonly prefix: string,
    private readonly fleet: Fleet,
    private readonly context: { clock: Clock; log: Log; allowCommands: boolean },
  ) {
    this.view = { url: broker.url, state: "connecting", sinceMs: context.clock.now().getTime(), error: null };
    this.client = connect(broker.url, {
      ...broker.options,
      clientId: `stlmon-dashboard-${randomBytes(6).toString("hex")}`,
      keepalive: KEEPALIVE_S,
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
      queueQoSZero: false,
    });
    this.client.on("message", (topic, payload) => fleet.receive(topic, payload));
    this.client.on("connect", () => void this.load());
    this.client.on("error", (error) => this.lose(messageOf(error) || String((error as { code?: unknown }).code)));
    this.client.on("close", () => this.lose(this.view.error ?? "the connection closed"));
  }

  async close(): Promise<void> {
    this.client.removeAllListeners("close");
    this.attempt += 1;
    await new Promise((resolve) => this.client.end(true, {}, resolve));
  }

  /**
   * At QoS 0, one kind at a time. At QoS 1 a stock Mosquitto queues 1,000 messages for a client and silently drops
   * the rest of what is retained; and with a clean session, QoS 1 adds nothing to TCP.
   */
  private async load(): Promise<void> {
    const attempt = ++this.attempt;
    this.enter("loading", null);
    this.fleet.doubt();
    const filters = STAGES.map((name) => topicFor(this.prefix, "+", name, "+"));
    if (this.context.allowCommands) filters.push(`${this.prefix}/+/response/+`);
    try {
      // Each acknowledgement follows the retained messages of the subscription before it.
      for (const filter of filters) if (attempt === this.attempt) await this.client.subscribeAsync(filter, { qos: 0 });
      if (attempt !== this.attempt) return;
      this.fleet.settle();
      this.enter("connected", null);
    } catch (error) {
      if (attempt === this.attempt) this.lose(`a subscription failed: ${messageOf(error)}`);
    }
  }

  private lose(error: string): void {
    this.attempt += 1;
    this.enter("lost", error);
  }

  private enter(state: BrokerView["state"], error: string | null): void {
    const { url, state: before, error: errorBefore, sinceMs } = this.view;
    if (state === before && error === errorBefore) return;
    this.view = { url, state, error, sinceMs: state === before ? sinceMs : this.context.clock.now().getTime() };
    if (error) this.context.log.warn({ broker: url, cause: error }, "no broker; trying again");
    if (state === "connected") this.context.log.info({ broker: url, posts: this.fleet.posts.size }, "connected");
  }
}
