import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { OutboxEntry } from "../store/outbox.js";
import type { Store } from "../store/store.js";
import { BrokerRefused, type Connection, type Message } from "./connection.js";
import type { PublishQueue, QueuedMessage } from "./publish-queue.js";
import { Retries, type Retry } from "./retries.js";

/** MQTT 3.1.1 can refuse only by hanging up. A poor link seldom breaks this many times running on one message. */
const HANG_UPS = 3;

interface Outgoing {
  message: Message | QueuedMessage;
  /** The same at every resend. */
  key: string;
  taken(): void;
  refused(cause: string): void;
}

interface RefusedMessage extends Retry {
  /** Null if it has gone since the round began. */
  outgoing(): Outgoing | null;
}

export interface DeliveryParts {
  /** Real time, since it waits on a network. */
  clock: Clock;
  log: Log;
  store: Store;
  queue: PublishQueue;
  topicOf(entry: Pick<OutboxEntry, "kind" | "link">): string;
  retryWait: { firstMs: number; longestMs: number };
  /** The broker has begun to refuse messages, or has taken the last of them. Never called inside a write. */
  onRefusals(): void;
}

/** Chooses each next message, and sets aside those that the broker refuses so that they hold up no other. */
export class Delivery {
  /** Rises with each message that the broker has taken or refused. */
  settled = 0;
  /** Whether the last connection ended while a message awaited its answer. */
  hungUp = false;
  readonly #retries: Retries<RefusedMessage>;
  /** The topics whose last new message was refused. */
  readonly #refusing = new Set<string>();
  readonly #hangUps = new Map<string, number>();
  #bulkTurn = false;

  constructor(private readonly parts: DeliveryParts) {
    const { clock, store, queue, topicOf, retryWait } = parts;
    this.#retries = new Retries<RefusedMessage>(clock, retryWait, () => [
      ...queue.heldBack.map((message) => ({
        topic: message.topic,
        id: "",
        outgoing: () => (queue.heldBack.includes(message) ? this.#fromQueue(message) : null),
      })),
      ...store.outbox.setAsideEntries().map((label) => ({
        topic: topicOf(label),
        id: label.id,
        outgoing: () => this.#fromOutbox(store.outbox.entry(label.id)),
      })),
    ]);
  }

  get msUntilRetry(): number {
    return this.#retries.msUntilDue;
  }

  /** After a start or a reload: a refused topic may have left the station file. */
  reconsider(): void {
    const { store, queue } = this.parts;
    this.#reportingChange(() => store.refused.forget((topic) => !queue.retains(topic)));
    this.#retries.now();
  }

  connected(): void {
    if (!this.hungUp) this.#retries.now();
    this.hungUp = false;
  }

  /** False if nothing waits. Throws when the connection breaks; `stop` marks a break as the post's own doing. */
  async sendNext(connection: Connection, stop: AbortSignal): Promise<boolean> {
    const fresh = this.#nextFresh();
    const retry = fresh ? null : this.#retries.take();
    const outgoing = fresh ?? retry?.outgoing();
    if (!outgoing) return retry !== null;
    const { key, message } = outgoing;
    const suspect = retry !== null || this.#refusing.has(message.topic);
    try {
      await connection.publish(message);
    } catch (error) {
      if (error instanceof BrokerRefused) {
        this.#refused(outgoing, retry, error.message);
        return true;
      }
      // The status goes first on each connection: until it is answered, the link is to blame and not a message.
      if (stop.aborted || message.qos === 0 || ("lane" in message && message.lane === "status")) throw error;
      this.hungUp = true;
      const count = (this.#hangUps.get(key) ?? 0) + 1;
      this.#hangUps.set(key, count);
      if (suspect || count >= HANG_UPS)
        this.#refused(outgoing, retry, `${messageOf(error)} each time that it was sent`);
      throw error;
    }
    this.settled++;
    this.#hangUps.delete(key);
    this.#refusing.delete(message.topic);
    if (suspect) this.#retries.soon();
    if (suspect || message.retain) this.#reportingChange(outgoing.taken);
    else outgoing.taken();
    return true;
  }

  #nextFresh(): Outgoing | null {
    const { store, queue } = this.parts;
    const message = queue.take(["status", "alarm", "reply", "state"]) ?? (this.#bulkTurn ? queue.take(["bulk"]) : null);
    const entry = message ? null : store.outbox.first();
    const next = entry ? null : (message ?? queue.take(["bulk"]));
    if (entry || next?.lane === "bulk") this.#bulkTurn = entry !== null;
    return next ? this.#fromQueue(next) : this.#fromOutbox(entry);
  }

  #fromOutbox(entry: OutboxEntry | null): Outgoing | null {
    const { store, topicOf } = this.parts;
    if (!entry) return null;
    return {
      key: entry.id,
      message: { topic: topicOf(entry), payload: entry.payload, qos: 1, retain: false },
      taken: () => store.outbox.acknowledge(entry.id),
      refused(cause) {
        store.outbox.setAside(entry.id);
        store.refused.note(null, cause);
      },
    };
  }

  #fromQueue(message: QueuedMessage): Outgoing {
    const { store, queue } = this.parts;
    return {
      key: message.topic,
      message,
      taken() {
        queue.delivered(message);
        store.refused.forget((topic) => topic === message.topic);
      },
      refused(cause) {
        queue.holdBack(message);
        // A topic that is withdrawn, even while this was on its way, is nothing for a person to put right.
        if (queue.retains(message.topic)) store.refused.note(message.topic, cause);
      },
    };
  }

  #refused(outgoing: Outgoing, retry: RefusedMessage | null, why: string): void {
    const { topic, payload } = outgoing.message;
    const cause = `${topic} (${why})`;
    if (retry) this.#retries.refusedAgain(retry);
    else if (!this.#refusing.has(topic)) {
      this.parts.log.warn({ bytes: Buffer.byteLength(payload) }, `the broker refused ${cause}`);
      this.#refusing.add(topic);
      this.#retries.soon();
    }
    this.settled++;
    this.#hangUps.delete(outgoing.key);
    this.#reportingChange(() => outgoing.refused(cause));
  }

  #reportingChange(change: () => void): void {
    const { store, onRefusals } = this.parts;
    const standing = () => `${store.outbox.setAsideCount > 0} ${store.refused.topics.length > 0}`;
    const before = standing();
    change();
    if (standing() !== before) onRefusals();
  }
}
