import { messageOf } from "../base/errors.js";
import { settlesWithin, Wakeup } from "../base/waiting.js";
import type { MqttConfig } from "../config/mqtt.js";
import { topicFor } from "../contract/topics.js";
import { connectOptions } from "./connect-options.js";
import { BrokerRefused, Connection, type Incoming, type Message } from "./connection.js";
import { Delivery, type DeliveryParts } from "./delivery.js";
import { PublishQueue } from "./publish-queue.js";

export interface UplinkTiming {
  answerWithinMs: number;
  firstRetryMs: number;
  longestRetryMs: number;
}

const TIMING: UplinkTiming = { answerWithinMs: 30_000, firstRetryMs: 500, longestRetryMs: 60_000 };

/** Against `longestRetryMs`, the waits before a refused message is offered again: 15 s at first, and 1 h at most. */
const REFUSED_WAIT = { first: 1 / 4, longest: 60 };

interface UplinkParts extends Pick<DeliveryParts, "clock" | "log" | "store" | "onRefusals"> {
  /** A service announces itself and takes requests; `once` only delivers. */
  onRequest: ((request: Incoming) => void) | null;
  timing?: Partial<UplinkTiming>;
}

/** Carries the outbox and the publish queue to the broker, one message at a time, through any number of connections. */
export class Uplink {
  readonly url: string;
  readonly queue: PublishQueue;
  /** Why there is no connection, or null. */
  problem: string | null = null;
  readonly #timing: UplinkTiming;
  readonly #delivery: Delivery;
  readonly #wakeup = new Wakeup();
  readonly #stop = new AbortController();
  #connection: Connection | null = null;
  #finishing = false;
  #done: Promise<void> = Promise.resolve();
  #connections = 0;

  /** Throws InputError if the password or a certificate cannot be read. */
  constructor(
    private readonly config: MqttConfig,
    private readonly stationId: string,
    private readonly parts: UplinkParts,
  ) {
    this.url = connectOptions(config).url;
    this.#timing = { ...TIMING, ...parts.timing };
    this.queue = new PublishQueue(parts.store.state, () => this.wake());
    const { longestRetryMs } = this.#timing;
    this.#delivery = new Delivery({
      ...parts,
      queue: this.queue,
      topicOf: ({ kind, link }) => topicFor(config.prefix, stationId, kind, link),
      retryWait: { firstMs: REFUSED_WAIT.first * longestRetryMs, longestMs: REFUSED_WAIT.longest * longestRetryMs },
    });
    if (parts.onRequest) this.queue.add({ ...this.#status("online"), lane: "status" });
  }

  start(): void {
    this.#done = this.#connectForEver();
  }

  /** Call when every retained topic has been queued anew. */
  reconsider(): void {
    this.#delivery.reconsider();
    this.wake();
  }

  wake(): void {
    this.#wakeup.notify();
  }

  /** Sends what waits and says goodbye. Gives up when the broker has been silent for `quietMs`, or at `atMostMs`. */
  async finish(quietMs: number, atMostMs = quietMs): Promise<void> {
    const { clock } = this.parts;
    this.#finishing = true;
    this.wake();
    const endMs = clock.monotonicMs() + atMostMs;
    for (let seen = -1; seen !== this.#answers && clock.monotonicMs() < endMs; ) {
      seen = this.#answers;
      if (await settlesWithin(clock, Math.min(quietMs, endMs - clock.monotonicMs()), this.#done)) return;
    }
    this.problem ??= "it did not answer in time";
    this.#stop.abort();
    this.#connection?.destroy(new Error(this.problem));
    await this.#done;
  }

  async #connectForEver(): Promise<void> {
    const { clock, log } = this.parts;
    let retryMs = this.#timing.firstRetryMs;
    while (!this.#stop.signal.aborted) {
      const [startMs, queued] = [clock.monotonicMs(), this.parts.store.outbox.first()?.id];
      const [lastTry, connections] = [this.#finishing, this.#connections];
      try {
        await this.#useOneConnection();
        return;
      } catch (error) {
        const problem = messageOf(error) || String((error as NodeJS.ErrnoException).code);
        if (problem !== this.problem && !this.#finishing) log.warn({ broker: this.url }, `no broker: ${problem}`);
        this.problem = problem;
        this.#connection?.destroy(new Error(problem));
      } finally {
        this.queue.setConnected(false);
      }
      // A broker that hangs up on one message may still take the others.
      if (lastTry && !(this.#delivery.hungUp && this.#connections > connections)) return;
      // Two posts with one client id throw each other off; only a connection that was of use resets the wait.
      const useful = queued !== this.parts.store.outbox.first()?.id && queued !== undefined;
      if (useful || clock.monotonicMs() - startMs > 2 * this.#timing.answerWithinMs) {
        retryMs = this.#timing.firstRetryMs;
      }
      // The spread keeps a fleet from returning all at once.
      const retryAtMs = clock.monotonicMs() + retryMs * (0.5 + Math.random() / 2);
      while (!this.#finishing && clock.monotonicMs() < retryAtMs) {
        await this.#wakeup.wait(clock, retryAtMs - clock.monotonicMs());
      }
      retryMs = Math.min(2 * retryMs, this.#timing.longestRetryMs);
    }
  }

  async #useOneConnection(): Promise<void> {
    const { clock, log, onRequest } = this.parts;
    const connection = new Connection({
      // Read afresh, so that a renewed certificate or password needs no restart.
      access: connectOptions(this.config),
      clientId: this.config.clientId ?? `stlmon-${this.stationId}`,
      will: onRequest && this.#status("offline"),
      answerWithinMs: this.#timing.answerWithinMs,
      clock,
      onMessage: (request) => onRequest?.(request),
    });
    this.#connection = connection;
    connection.broken.addEventListener("abort", () => this.wake());
    await connection.accepted();
    this.#connections++;
    this.problem = null;
    log.info({ broker: this.url }, "connected to the broker");
    this.queue.setConnected(true);
    this.#delivery.connected();
    // Subscribed first, so that whoever sees `online` can send a request.
    const filter = `${this.config.prefix}/${this.stationId}/request/+`;
    if (onRequest) await this.#unlessRefused(filter, connection.subscribe(filter));
    await this.#sendAll(connection);
    const goodbye = this.#status("offline");
    if (onRequest) await this.#unlessRefused(goodbye.topic, connection.publish(goodbye));
    await connection.end();
  }

  /** Returns when finishing with nothing left that the broker will take; throws when the connection breaks. */
  async #sendAll(connection: Connection): Promise<void> {
    for (;;) {
      connection.broken.throwIfAborted();
      if (await this.#delivery.sendNext(connection, this.#stop.signal)) continue;
      if (this.#finishing) return;
      await this.#wakeup.wait(this.parts.clock, Math.min(this.#delivery.msUntilRetry, this.#timing.longestRetryMs));
    }
  }

  async #unlessRefused(topic: string, answer: Promise<void>): Promise<void> {
    await answer.catch((error) => {
      if (!(error instanceof BrokerRefused)) throw error;
      this.parts.log.warn({ broker: this.url }, `the broker refused ${topic} (${error.message}): check its ACL`);
    });
  }

  get #answers(): number {
    return this.#connections + this.#delivery.settled;
  }

  #status(payload: "online" | "offline"): Message {
    return { topic: topicFor(this.config.prefix, this.stationId, "status"), payload, qos: 1, retain: true };
  }
}
