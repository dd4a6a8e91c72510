import type { Log } from "../base/log.js";
import type { Dropped } from "../contract/health.js";
import type { State } from "./state.js";

/** The latest loss that a person should hear of. */
export interface Loss {
  message: string;
  /** Rises with each loss, so that a new one can be told from one already reported. */
  serial: number;
}

/** Counts everything that storage removes or loses. */
export class Losses {
  /** Each different message since the store was opened. */
  readonly reported = new Set<string>();

  constructor(
    private readonly state: State,
    private readonly log: Log,
  ) {}

  get dropped(): Dropped {
    return this.state.get<Dropped>("dropped") ?? { evidence: 0, sent_results: 0, unsent_results: 0, events: 0 };
  }

  get latest(): Loss | undefined {
    return this.state.get<Loss>("loss");
  }

  count(kind: keyof Dropped, number: number): void {
    if (number > 0) this.state.set("dropped", { ...this.dropped, [kind]: this.dropped[kind] + number });
  }

  /** For what the broker never had. */
  unsent(kind: "result" | "event", number: number, cause: string): void {
    if (number === 0) return;
    this.count(kind === "result" ? "unsent_results" : "events", number);
    this.report(`Unsent ${kind}s were lost: ${cause}`);
  }

  /** Returns a function that takes back what is counted from now on, for a removal that was rolled back. */
  checkpoint(): () => void {
    const { dropped, latest } = this;
    return () => {
      this.state.set("dropped", dropped);
      this.state.set("loss", latest);
    };
  }

  report(message: string): void {
    if (!this.reported.has(message)) this.log.error(message);
    this.reported.add(message);
    this.state.set("loss", { message, serial: (this.latest?.serial ?? 0) + 1 });
  }
}
