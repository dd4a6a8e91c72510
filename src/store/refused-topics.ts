import type { State } from "./state.js";

const KEY = "refused";
/** Enough for every alarm and state of a large post; health must stay small whatever is refused. */
const MOST_TOPICS = 500;

interface Refusals {
  topics: string[];
  latest: string;
}

/** The retained topics whose present message the broker has refused, and its last word on any message. */
export class RefusedTopics {
  constructor(private readonly state: State) {}

  get topics(): string[] {
    return this.state.get<Refusals>(KEY)?.topics ?? [];
  }

  /** The topic and the cause. */
  get latest(): string | null {
    return this.state.get<Refusals>(KEY)?.latest ?? null;
  }

  /** `topic` is null for a result or an event, which the outbox counts. */
  note(topic: string | null, latest: string): void {
    const topics = [...new Set([...this.topics, ...(topic ? [topic] : [])])].slice(-MOST_TOPICS);
    this.state.set(KEY, { topics, latest } satisfies Refusals);
  }

  forget(over: (topic: string) => boolean): void {
    const old = this.state.get<Refusals>(KEY);
    if (old) this.state.set(KEY, { ...old, topics: old.topics.filter((topic) => !over(topic)) });
  }
}
