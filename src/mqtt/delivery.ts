import type { Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { OutboxEntry } from "../store/outbox.js";
import type { Store } from "../store/store.js";
import { type Connection, type Message, Refused } from "./connection.js";
import type { PublishQueue, QueuedMessage } from "./publish-queue.js";
import { Retries, type Retry } from "./retries.js";

/** MQTT 3.1.1 can refuse only by hanging up. A poor link seldom breaks this many times running on one message. */
const HANG_UPS = 3;

interface Parcel {
  message: Message | QueuedMessage;
  /** The same at every resend. */
  key: string;
  taken(): void;
  refused(cause: string): void;
}

interface SetAside extends Retry {
  /** Null if it has gone since the round began. */
  parcel(): Parcel | null;
}

export interface DeliveryParts {
  clock: Clock;
  log: Log;
  store: Store;
  mailbox: PublishQueue;
  topicOf(entry: Pick<OutboxEntry, "kind" | "link">): string;
  retryWait: { firstMs: number; longestMs: number };
  /** Called when a refusal starts or ends, outside any write to the store. */
  onRefusals(): void;
}

/** Chooses each next message, and sets aside those that the broker refuses so that they hold up no other. */
export class Delivery {
  /** Rises with each message that the broker has taken or refused. */
  settled = 0;
  /** Whether the last connection ended while a message awaited its answer. */
  hungUp = false;
  readonly #retries: Retries<SetAside>;
  /** The topics whose last new message was refused. */
  readonly #refusing = new Set<string>();
  readonly #hangUps = new Map<string, number>();
  #bulkTurn = false;

  constructor(private readonly parts: DeliveryParts) {
    const { clock, store, mailbox, topicOf, retryWait } = parts;
    this.#retries = new Retries<SetAside>(clock, retryWait, () => [
      ...mailbox.heldBack.map((letter) => ({
        topic: letter.topic,
        id: "",
        parcel: () => (mailbox.heldBack.includes(letter) ? this.#letter(letter) : null),
      })),
      ...store.outbox.setAside().map((label) => ({
        topic: topicOf(label),
        id: label.id,
        parcel: () => this.#entry(store.outbox.entry(label.id)),
      })),
    ]);
  }

  get msUntilRetry(): number {
    return this.#retries.msUntilDue;
  }

  /** After a start or a reload: a refused topic may have left the station file. */
  reconsider(): void {
    const { store, mailbox } = this.parts;
    this.#changing(() => store.refused.forget((topic) => !mailbox.retains(topic)));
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
    const parcel = fresh ?? retry?.parcel();
    if (!parcel) return retry !== null;
    const { key, message } = parcel;
    const suspect = retry !== null || this.#refusing.has(message.topic);
    try {
      await connection.publish(message);
    } catch (error) {
      if (error instanceof Refused) {
        this.#refused(parcel, retry, error.message);
        return true;
      }
      // The status goes first on each connection: until it is answered, the link is to blame and not a message.
      if (stop.aborted || message.qos === 0 || ("lane" in message && message.lane === "status")) throw error;
      this.hungUp = true;
      const count = (this.#hangUps.get(key) ?? 0) + 1;
      this.#hangUps.set(key, count);
      if (suspect || count >= HANG_UPS) this.#refused(parcel, retry, `${messageOf(error)} each time that it was sent`);
      throw error;
    }
    this.settled++;
    this.#hangUps.delete(key);
    this.#refusing.delete(message.topic);
    if (suspect) this.#retries.soon();
    if (suspect || message.retain) this.#changing(parcel.taken);
    else parcel.taken();
    return true;
  }

  #nextFresh(): Parcel | null {
    const { store, mailbox } = this.parts;
    const letter =
      mailbox.take(["status", "alarm", "reply", "state"]) ?? (this.#bulkTurn ? mailbox.take(["bulk"]) : null);
    const entry = letter ? null : store.outbox.first();
    const next = entry ? null : (letter ?? mailbox.take(["bulk"]));
    if (entry || next?.lane === "bulk") this.#bulkTurn = entry !== null;
    return next ? this.#letter(next) : this.#entry(entry);
  }

  #entry(entry: OutboxEntry | null): Parcel | null {
    const { store, topicOf } = this.parts;
    if (!entry) return null;
    return {
      key: entry.id,
      message: { topic: topicOf(entry), payload: entry.payload, qos: 1, retain: false },
      taken: () => store.outbox.acknowledge(entry.id),
      refused(cause) {
        store.outbox.passOver(entry.id);
        store.refused.note(null, cause);
      },
    };
  }

  #letter(letter: QueuedMessage): Parcel {
    const { store, mailbox } = this.parts;
    return {
      key: letter.topic,
      message: letter,
      taken() {
        mailbox.delivered(letter);
        store.refused.forget((topic) => topic === letter.topic);
      },
      refused(cause) {
        mailbox.holdBack(letter);
        // A topic that is withdrawn, even while this was on its way, is nothing for a person to put right.
        if (mailbox.retains(letter.topic)) store.refused.note(letter.topic, cause);
      },
    };
  }

  #refused(parcel: Parcel, retry: SetAside | null, why: string): void {
    const { topic, payload } = parcel.message;
    const cause = `${topic} (${why})`;
    if (retry) this.#retries.refusedAgain(retry);
    else if (!this.#refusing.has(topic)) {
      this.parts.log.warn({ bytes: Buffer.byteLength(payload) }, `the broker refused ${cause}`);
      this.#refusing.add(topic);
      this.#retries.soon();
    }
    this.settled++;
    this.#hangUps.delete(parcel.key);
    this.#changing(() => parcel.refused(cause));
  }

  #changing(change: () => void): void {
    const { store, onRefusals } = this.parts;
    const standing = () => `${store.outbox.setAsideCount > 0} ${store.refused.topics.length > 0}`;
    const before = standing();
    change();
    if (standing() !== before) onRefusals();
  }
}
