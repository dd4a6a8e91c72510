import { createInterface } from "node:readline";
import { systemClock, withDeadline } from "../base/clock.js";
import { InputError } from "../base/errors.js";
import type { Dialogue } from "../calibration/manual-standard.js";
import { printable, wrap } from "./terminal.js";

/** The post measures nothing while this command holds the hardware, so a question cannot wait for ever. */
const ANSWER_MS = 30 * 60_000;
const MAX_ANSWER_CHARACTERS = 200;

/** Questions on standard error, and answers from a terminal or a pipe, one a line. */
export class TerminalDialogue implements Dialogue {
  readonly #input = createInterface({ input: process.stdin, terminal: false });
  readonly #lines = this.#input[Symbol.asyncIterator]();

  constructor(
    private readonly signal: AbortSignal,
    /** Wipes any progress line first. */
    private readonly clear: () => void,
  ) {}

  say(text: string): void {
    this.show(wrap("", text).join("\n"));
  }

  /** Text that is already laid out. */
  show(text: string): void {
    this.clear();
    process.stderr.write(`${text}\n`);
  }

  async ask(question: string): Promise<string> {
    this.clear();
    process.stderr.write(`${wrap("", question).join("\n")}\n> `);
    const late = () => new InputError(`no answer in ${ANSWER_MS / 60_000} minutes; nothing was saved`);
    const { value, done } = await withDeadline(systemClock, ANSWER_MS, this.signal, late, () => this.#lines.next());
    const answer = printable(value ?? "")
      .trim()
      .slice(0, MAX_ANSWER_CHARACTERS);
    if (!process.stdin.isTTY || done) this.show(answer);
    if (done) throw new InputError("the answers ended early; nothing was saved");
    return answer;
  }

  async confirm(question: string): Promise<boolean> {
    for (;;) {
      const answer = await this.ask(`${question} [Y/n]`);
      if (/^(|y|yes|n|no)$/i.test(answer)) return !/^n/i.test(answer);
    }
  }

  close(): void {
    this.#input.close();
  }
}
