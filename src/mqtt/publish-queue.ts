import type { State } from "../store/state.js";
import type { Message } from "./connection.js";

/** Urgent messages pass the backlog; bulky ones take turns with it, so that a flapping link still drains it. */
const LANES = ["status", "alarm", "reply", "state", "bulk"] as const;
export type Lane = (typeof LANES)[number];

const MAX_UNRETAINED = 100;
const KEY = "retained_topics";

export interface QueuedMessage extends Message {
  lane: Lane;
}

/** What waits for the broker besides the outbox: the latest of each retained topic, and those not retained. */
export class PublishQueue {
  readonly #retained = new Map<string, QueuedMessage>();
  readonly #unsent = new Set<string>();
  /** Refused, and so not sent again with each new connection. */
  readonly #heldBack = new Set<string>();
  #unretained: QueuedMessage[] = [];
  #connected = false;

  constructor(
    private readonly state: State,
    private readonly onNews: () => void,
  ) {}

  /** A retained message replaces its topic's last; any other is worth sending only now. */
  add(message: QueuedMessage): void {
    if (message.retain) {
      if (this.#retained.get(message.topic)?.payload === message.payload) return;
      this.#retained.set(message.topic, message);
      this.#unsent.add(message.topic);
      this.#heldBack.delete(message.topic);
      // The status is the last will too, so it is never withdrawn.
      if (message.payload && message.lane !== "status") this.#remember(message.topic, true);
    } else if (this.#connected && this.#unretained.length < MAX_UNRETAINED) {
      if (message.qos === 0) this.#unretained = this.#unretained.filter(({ topic }) => topic !== message.topic);
      this.#unretained.push(message);
    }
    this.onNews();
  }

  /** Before everything that should be retained is added again. */
  forgetRetained(): void {
    for (const { topic, lane } of this.#retained.values()) {
      if (lane !== "status") for (const set of [this.#retained, this.#unsent, this.#heldBack]) set.delete(topic);
    }
  }

  retains(topic: string): boolean {
    return Boolean(this.#retained.get(topic)?.payload);
  }

  /** The retained messages that the broker has refused, the most urgent first. */
  get heldBack(): QueuedMessage[] {
    const messages = [...this.#heldBack].flatMap((topic) => this.#retained.get(topic) ?? []);
    return messages.sort((a, b) => LANES.indexOf(a.lane) - LANES.indexOf(b.lane));
  }

  holdBack(message: QueuedMessage): void {
    if (this.#retained.get(message.topic) === message) this.#heldBack.add(message.topic);
  }

  /** Removes from the broker each retained topic of an earlier station file that has not been added since. */
  withdrawOthers(spare: (topic: string) => boolean): void {
    for (const topic of this.state.get<string[]>(KEY) ?? []) {
      if (this.#retained.has(topic) || spare(topic)) continue;
      this.add({ topic, payload: "", qos: 1, retain: true, lane: "bulk" });
    }
  }

  /** A broker may have restarted without its retained messages, so each new connection sends them all. */
  setConnected(connected: boolean): void {
    this.#connected = connected;
    this.#unretained = [];
    for (const topic of this.#retained.keys()) if (!this.#heldBack.has(topic)) this.#unsent.add(topic);
  }

  take(lanes: readonly Lane[]): QueuedMessage | null {
    const waiting = [...[...this.#unsent].flatMap((topic) => this.#retained.get(topic) ?? []), ...this.#unretained];
    for (const lane of lanes) {
      const message = waiting.find((candidate) => candidate.lane === lane);
      if (!message) continue;
      if (message.retain) this.#unsent.delete(message.topic);
      else this.#unretained.splice(this.#unretained.indexOf(message), 1);
      return message;
    }
    return null;
  }

  delivered(message: QueuedMessage): void {
    if (this.#retained.get(message.topic) !== message) return;
    this.#heldBack.delete(message.topic);
    if (message.payload) return;
    this.#retained.delete(message.topic);
    this.#remember(message.topic, false);
  }

  #remember(topic: string, present: boolean): void {
    const topics = this.state.get<string[]>(KEY) ?? [];
    if (topics.includes(topic) === present) return;
    this.state.set(KEY, present ? [...topics, topic] : topics.filter((other) => other !== topic));
  }
}
