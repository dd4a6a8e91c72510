import type { Trigger } from "../contract/result.js";

interface QueuedRun {
  link: string;
  trigger: Trigger;
  /** Monotonic. */
  readyAtMs: number;
}

export interface NextRun extends QueuedRun {
  /** The post's own run of this link, which a commanded one stands in for unless it is stopped. */
  replaces?: QueuedRun;
}

const isCommand = ({ trigger }: QueuedRun) => trigger === "command";

/**
 * The runs that wait for the antenna. A link has at most one by command and one of the post's own, and one run serves
 * for both, so a slow post falls behind but never piles up.
 */
export class RunQueue {
  #waiting: QueuedRun[] = [];
  #lastWasCommand = false;

  add(link: string, trigger: Trigger, readyAtMs: number): void {
    const run = { link, trigger, readyAtMs };
    const known = this.#waiting.find((other) => other.link === link && isCommand(other) === isCommand(run));
    if (!known) this.#waiting.push(run);
    else if (readyAtMs < known.readyAtMs) Object.assign(known, run);
  }

  /** A person's command goes first, but not twice running: commands cannot starve the schedule. */
  take(nowMs: number): NextRun | null {
    const commanded = new Set(this.#waiting.filter(isCommand).map(({ link }) => link));
    const ready = this.#waiting.filter((run) => run.readyAtMs <= nowMs && (isCommand(run) || !commanded.has(run.link)));
    const run = ready.find((one) => isCommand(one) !== this.#lastWasCommand) ?? ready[0];
    this.#lastWasCommand = run?.trigger === "command";
    if (!run) return null;
    const replaces = this.#waiting.find((other) => other.link === run.link && other !== run);
    this.#waiting = this.#waiting.filter(({ link }) => link !== run.link);
    return { ...run, replaces };
  }

  dropCommands(): void {
    this.#waiting = this.#waiting.filter((run) => !isCommand(run));
  }

  get commands(): number {
    return this.#waiting.filter(isCommand).length;
  }

  msUntilReady(nowMs: number): number {
    return Math.max(0, Math.min(...this.#waiting.map((run) => run.readyAtMs)) - nowMs);
  }
}
