import type { State } from "../store/state.js";
import type { Message } from "./connection.js";

/** Urgent messages pass the backlog; bulky ones take turns with it, so that a flapping link still drains it. */
export const LANES = ["status", "alarm", "reply", "state", "bulk"] as const;
export type Lane = (typeof LANES)[number];

const MAX_PASSING = 100;
const KEY = "retained_topics";

export interface QueuedMessage extends Message {
  lane: Lane;
}

/** What waits for the broker besides the outbox: the latest of each retained topic, and passing messages. */
export class PublishQueue {
  readonly #retained = new Map<string, QueuedMessage>();
  readonly #unsent = new Set<string>();
  /** Refused, and so not sent again with each new connection. */
  readonly #heldBack = new Set<string>();
  #passing: QueuedMessage[] = [];
  #connected = false;

  constructor(
    private readonly state: State,
    private readonly onNews: () => void,
  ) {}

  /** A retained message replaces its topic's last; any other is worth sending only now. */
  post(letter: QueuedMessage): void {
    if (letter.retain) {
      if (this.#retained.get(letter.topic)?.payload === letter.payload) return;
      this.#retained.set(letter.topic, letter);
      this.#unsent.add(letter.topic);
      this.#heldBack.delete(letter.topic);
      // The status is the last will too, so it is never withdrawn.
      if (letter.payload && letter.lane !== "status") this.#remember(letter.topic, true);
    } else if (this.#connected && this.#passing.length < MAX_PASSING) {
      if (letter.qos === 0) this.#passing = this.#passing.filter(({ topic }) => topic !== letter.topic);
      this.#passing.push(letter);
    }
    this.onNews();
  }

  /** Before everything that should be retained is posted again. */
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
    const letters = [...this.#heldBack].flatMap((topic) => this.#retained.get(topic) ?? []);
    return letters.sort((a, b) => LANES.indexOf(a.lane) - LANES.indexOf(b.lane));
  }

  holdBack(letter: QueuedMessage): void {
    if (this.#retained.get(letter.topic) === letter) this.#heldBack.add(letter.topic);
  }

  /** Removes from the broker each retained topic of an earlier station file that has not been posted since. */
  withdrawOthers(spare: (topic: string) => boolean): void {
    for (const topic of this.state.get<string[]>(KEY) ?? []) {
      if (this.#retained.has(topic) || spare(topic)) continue;
      this.post({ topic, payload: "", qos: 1, retain: true, lane: "bulk" });
    }
  }

  /** A broker may have restarted without its retained messages, so each new connection sends them all. */
  setConnected(connected: boolean): void {
    this.#connected = connected;
    this.#passing = [];
    for (const topic of this.#retained.keys()) if (!this.#heldBack.has(topic)) this.#unsent.add(topic);
  }

  take(lanes: readonly Lane[]): QueuedMessage | null {
    const waiting = [...[...this.#unsent].flatMap((topic) => this.#retained.get(topic) ?? []), ...this.#passing];
    for (const lane of lanes) {
      const letter = waiting.find((candidate) => candidate.lane === lane);
      if (!letter) continue;
      if (letter.retain) this.#unsent.delete(letter.topic);
      else this.#passing.splice(this.#passing.indexOf(letter), 1);
      return letter;
    }
    return null;
  }

  delivered(letter: QueuedMessage): void {
    if (this.#retained.get(letter.topic) !== letter) return;
    this.#heldBack.delete(letter.topic);
    if (letter.payload) return;
    this.#retained.delete(letter.topic);
    this.#remember(letter.topic, false);
  }

  #remember(topic: string, present: boolean): void {
    const topics = this.state.get<string[]>(KEY) ?? [];
    if (topics.includes(topic) === present) return;
    this.state.set(KEY, present ? [...topics, topic] : topics.filter((other) => other !== topic));
  }
}
