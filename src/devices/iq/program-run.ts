import { type ChildProcess, spawn } from "node:child_process";
import { DeviceError, type FaultCode } from "../../base/errors.js";
import { letLoopTurn } from "../../base/waiting.js";
import { type IqBlock, SAMPLE_BYTES } from "../../dsp/samples.js";
import { LostSamples } from "../iq-source.js";
import { Activity } from "../wire/activity.js";
import { BlockQueue } from "./block-queue.js";
import { type Decimation, Decimator } from "./decimator.js";
import { type SourceOptions, STALL_MS } from "./source-rules.js";

export type Complaint = [code: FaultCode, what: string];

/** What differs between programs that write samples to standard output. */
export interface ProgramRules {
  program: string;
  /** What to install if it is missing. */
  debianPackage: string;
  /** Set if its samples are signed bytes that come faster than they are wanted. */
  decimation?: Decimation;
  /** Discarded at the start, after any decimation, while the tuner settles. */
  settleBytes: number;
  /** The cause, if what the program has said shows that it failed or that its samples are not as asked. */
  complaint(stderr: string): Complaint | undefined;
  /** What it has said of samples that it lost, if it tells of them. */
  loss?(stderr: string): string | undefined;
}

/** For a tuner to settle after the program starts it. */
export const SETTLE_S = 0.05;
const MAX_STDERR_CHARS = 8192;
const LAST_CHARS = 1024;
const GRACE_MS = 1000;
/** For its pipes to empty once it has gone. */
const PIPES_EMPTY_MS = 500;

/** One run of such a program, with no shell. */
export class ProgramRun {
  /** The first whole lines of its standard error. */
  stderr = "";
  readonly pid: number | undefined;
  readonly #child: ChildProcess;
  readonly #queue: BlockQueue;
  readonly #activity: Activity;
  readonly #exit: Activity;
  #fault: DeviceError | null = null;
  #complaint: DeviceError | null = null;
  #running = true;
  #gaveBlock = false;
  /** Until all that it said has been read. */
  #speaking = true;

  constructor(
    private readonly id: string,
    private readonly rules: ProgramRules,
    args: string[],
    private readonly options: SourceOptions,
  ) {
    const { program, debianPackage } = rules;
    this.#queue = new BlockQueue(rules.settleBytes, SAMPLE_BYTES[rules.decimation ? "ci16_le" : "cu8"]);
    this.#activity = new Activity(options.clock);
    this.#exit = new Activity(options.clock);
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
    this.#child = child;
    this.pid = child.pid;
    const kill = () => child.kill("SIGKILL");
    const ended = () => {
      this.#running = false;
      process.off("exit", kill);
      this.#exit.notify();
    };
    process.once("exit", kill);
    const decimator = rules.decimation && new Decimator(rules.decimation);
    child.stdout?.on("close", () => decimator?.dispose());
    child.stdout?.on("data", (bytes: Buffer) => {
      if (this.#fault) return;
      this.#queue.push(decimator?.push(bytes) ?? bytes);
      this.#activity.notify();
    });
    let last = "";
    let unended = "";
    child.stderr?.setEncoding("latin1").on("data", (text: string) => {
      last = (last + text).slice(-LAST_CHARS);
      const unread = unended + text;
      const end = unread.lastIndexOf("\n") + 1;
      unended = unread.slice(end).slice(-LAST_CHARS);
      this.#hear(unread.slice(0, end));
    });
    child.on("error", (error: NodeJS.ErrnoException) => {
      if (child.pid === undefined) ended();
      const cause = error.code === "ENOENT" ? `not found; install the ${debianPackage} package` : error.message;
      this.#fail("unreachable", cause);
    });
    child.on("exit", ended).on("close", (status, signal) => {
      this.#hear(unended);
      this.#speaking = false;
      this.#exit.notify();
      const words = (last.trim().split("\n").at(-1) ?? "").replace(/[^ -~]/g, " ").slice(0, 120);
      this.#fail("disconnected", `it ended (${signal ?? `status ${status}`})${words && `: ${words}`}`);
    });
  }

  /** By the first block, `stderr` holds all that came before it. */
  async next(signal: AbortSignal): Promise<IqBlock> {
    const block = await this.#nextBlock(signal);
    if (this.#gaveBlock) return block;
    this.#gaveBlock = true;
    // On a busy computer both pipes are ready at once, and that of the samples is read first.
    await letLoopTurn();
    this.throwIfItComplained();
    return block;
  }

  async #nextBlock(signal: AbortSignal): Promise<IqBlock> {
    const { stallMs = STALL_MS } = this.options;
    for (;;) {
      signal.throwIfAborted();
      if (this.#fault) throw this.#fault;
      const block = this.#queue.take();
      if (block) return block;
      const active = await this.#activity.wait(stallMs, signal);
      if (!active) this.#fail("timeout", `no samples for ${stallMs / 1000} s; replug the receiver`);
    }
  }

  /** Asks it to end, then kills it. Waits for that, because it holds the USB device until then. Never throws. */
  async stop(): Promise<void> {
    this.#fail("disconnected", "it was closed");
    for (const signal of ["SIGTERM", "SIGKILL"] as const) {
      if (!this.#running) break;
      this.#child.kill(signal);
      await this.#exit.wait(GRACE_MS);
    }
    if (!this.#running && this.#speaking) await this.#exit.wait(PIPES_EMPTY_MS);
    this.#speaking = false;
    // One stuck in the kernel outlives even SIGKILL, and must not keep this process alive.
    this.#child.stdout?.destroy();
    this.#child.stderr?.destroy();
    this.#child.unref();
  }

  /** Once it has stopped, this covers what it said on its way out. */
  throwIfItComplained(): void {
    if (this.#complaint) throw this.#complaint;
  }

  /** A long run says more than is kept, so its later lines are judged as they come. */
  #hear(lines: string): void {
    const kept = this.stderr.length < MAX_STDERR_CHARS;
    if (kept) this.stderr += lines;
    this.#complaint ??= this.#complaintIn(kept ? this.stderr : lines);
    this.#fault ??= this.#complaint;
    if (this.#fault) this.#activity.notify();
  }

  #complaintIn(stderr: string): DeviceError | null {
    const { id, rules } = this;
    const complaint = rules.complaint(stderr);
    if (complaint) return new DeviceError(id, complaint[0], `${rules.program}: ${complaint[1]}`);
    const loss = rules.loss?.(stderr);
    return loss ? new LostSamples(id, "protocol", `${rules.program}: ${loss}`) : null;
  }

  #fail(code: FaultCode, what: string): void {
    this.#fault ??= new DeviceError(this.id, code, `${this.rules.program}: ${what}`);
    this.#activity.notify();
  }
}
