import mqtt, { type MqttClient } from "mqtt";
import { type Clock, withDeadline } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { BrokerAccess } from "./connect-options.js";

export interface Message {
  topic: string;
  payload: string;
  qos: 0 | 1;
  retain: boolean;
}

export interface Incoming {
  topic: string;
  payload: Buffer;
  retained: boolean;
}

interface ConnectionSettings {
  access: BrokerAccess;
  clientId: string;
  will: Message | null;
  /** For the broker to accept the connection, and to acknowledge each message. */
  answerWithinMs: number;
  clock: Clock;
  onMessage(message: Incoming): void;
}

/** An MQTT 5 broker will not take one message, as for an ACL, a quota or its size. The connection is still good. */
export class BrokerRefused extends Error {}

class Unanswered extends Error {}

/** MQTT 5 brokers drop anything larger before it reaches the post. */
const MAX_INCOMING_BYTES = 256 * 1024;

/**
 * One connection with a clean session, used until it breaks. MQTT.js neither reconnects nor queues here: its store
 * loses messages, and a kept session would hand over stale commands.
 */
export class Connection {
  readonly #client: MqttClient;
  readonly #broken = new AbortController();
  readonly #accepted: Promise<unknown>;

  constructor(private readonly settings: ConnectionSettings) {
    const { access, clientId, will } = settings;
    const client = mqtt.connect(access.url, {
      ...access.options,
      clientId,
      clean: true,
      reconnectPeriod: 0,
      resubscribe: false,
      queueQoSZero: false,
      connectTimeout: 2 * settings.answerWithinMs,
      // The default builds a table of all 65,536 message ids, some 7 MB.
      writeCache: false,
      ...(will && { will: { ...will, payload: Buffer.from(will.payload) } }),
      ...(access.options.protocolVersion === 5 && { properties: { maximumPacketSize: MAX_INCOMING_BYTES } }),
    });
    this.#client = client;
    this.#accepted = new Promise((resolve) => client.once("connect", resolve));
    client.on("error", (error) => this.destroy(error));
    client.on("close", () => this.destroy(new Error("the connection closed")));
    client.on("message", (topic, payload, { retain }) => settings.onMessage({ topic, payload, retained: retain }));
  }

  /** Aborts, with the cause, when the connection ends. */
  get broken(): AbortSignal {
    return this.#broken.signal;
  }

  async accepted(): Promise<void> {
    await this.#answered("the connection", () => this.#accepted);
  }

  /** At QoS 1, resolves only on the broker's acknowledgement. */
  async publish({ topic, payload, qos, retain }: Message): Promise<void> {
    await this.#answered("a message", () => this.#client.publishAsync(topic, payload, { qos, retain }));
  }

  /** `rap` keeps the retain flag on a request that is published while the post is connected (MQTT 5 only). */
  async subscribe(filter: string): Promise<void> {
    await this.#answered("a subscription", () => this.#client.subscribeAsync(filter, { qos: 1, rap: true }));
  }

  /** Says goodbye, so that the broker does not send the will. */
  async end(): Promise<void> {
    await this.#answered("the goodbye", () => this.#client.endAsync()).catch(() => {});
    this.destroy(new Error("closed by the post"));
  }

  destroy(cause: Error): void {
    if (this.broken.aborted) return;
    this.#broken.abort(cause);
    this.#client.end(true);
    this.#client.stream?.destroy();
  }

  async #answered(what: string, work: () => Promise<unknown>): Promise<void> {
    const { clock, answerWithinMs } = this.settings;
    const late = () => new Unanswered(`no answer to ${what} in ${answerWithinMs / 1000} s`);
    try {
      await withDeadline(clock, answerWithinMs, this.broken, late, work);
    } catch (error) {
      // Every other failure breaks the connection first.
      if (!(error instanceof Unanswered) && !this.broken.aborted) throw new BrokerRefused(messageOf(error));
      this.destroy(error as Error);
      throw this.broken.reason;
    }
  }
}
