import { DeviceError } from "../../base/errors.js";
import { unitChanges } from "../../contract/receiver-unit.js";
import type { IqCapabilities, IqTuning } from "../iq-source.js";
import { type Complaint, type ProgramRules, ProgramRun } from "./program-run.js";
import { IqDriver, type SourceOptions } from "./source-rules.js";

/** Runs the program until it ends, for what it says. `ending` is that end as a fault. */
type Enquiry = (args: string[]) => Promise<{ stderr: string; ending: DeviceError }>;

export interface SampleProgram extends ProgramRules {
  /** The arguments that open the wanted receiver and no other. */
  select(run: Enquiry): Promise<{ args: string[] } | { refusal: Complaint }>;
  args(tuning: IqTuning): string[];
  /** From a run that has given samples. */
  capabilities(run: Pick<ProgramRun, "stderr" | "pid">): IqCapabilities;
}

type ProgramSession = { capabilities: IqCapabilities; selection: string[] };

/** Within every receiver's reach. */
const TRIAL: IqTuning = { centreHz: 410e6, gainDb: 0 };

/** A receiver behind a program. Each stream is a fresh run of it, so no sample can be left from another tuning. */
export class ProgramSource extends IqDriver<ProgramSession> {
  #session: ProgramSession | null = null;
  #run: ProgramRun | null = null;

  constructor(
    readonly id: string,
    private readonly program: SampleProgram,
    private readonly options: SourceOptions,
  ) {
    super();
  }

  protected async *blocks({ capabilities, selection }: ProgramSession, tuning: IqTuning, signal: AbortSignal) {
    const run = await this.#start([...selection, ...this.program.args(tuning)], signal);
    let failed = false;
    try {
      const first = await run.next(signal);
      this.#requireSameUnit(capabilities, run);
      yield first;
      for (;;) yield await run.next(signal);
    } catch (error) {
      failed = true;
      if (error instanceof DeviceError && !signal.aborted) this.#session = null;
      throw error;
    } finally {
      await run.stop();
      // A short run tells of its losses only as it ends.
      if (!failed) run.throwIfItComplained();
    }
  }

  async close(): Promise<void> {
    this.#session = null;
    await this.#run?.stop();
  }

  /** A short trial run shows that the receiver is there, and which it is. */
  protected async session(signal: AbortSignal): Promise<ProgramSession> {
    if (this.#session) return this.#session;
    const selected = await this.program.select((args) => this.#enquire(args, signal));
    if ("refusal" in selected) throw this.#fault(...selected.refusal);
    const run = await this.#start([...selected.args, ...this.program.args(TRIAL)], signal);
    // Which library it has loaded shows only while it runs, and whether it counts its losses only as it ends.
    const { unit } = await run
      .next(signal)
      .then(() => this.program.capabilities(run))
      .finally(() => run.stop());
    run.throwIfItComplained();
    this.#session = { capabilities: { ...this.program.capabilities(run), unit }, selection: selected.args };
    return this.#session;
  }

  async #enquire(args: string[], signal: AbortSignal): ReturnType<Enquiry> {
    const run = await this.#start(args, signal);
    try {
      await run.next(signal);
      return { stderr: run.stderr, ending: this.#fault("protocol", "it gave samples where it should have listed") };
    } catch (ending) {
      if (!(ending instanceof DeviceError)) throw ending;
      return { stderr: run.stderr, ending };
    } finally {
      await run.stop();
    }
  }

  /** The calibration in use was chosen for the unit that was opened. */
  #requireSameUnit(opened: IqCapabilities, run: ProgramRun): void {
    const changes = unitChanges(opened.unit ?? {}, this.program.capabilities(run).unit ?? {});
    if (changes.length > 0) throw this.#fault("disconnected", `it changed while in use: ${changes.join(", ")}`);
  }

  async #start(args: string[], signal: AbortSignal): Promise<ProgramRun> {
    await this.#run?.stop();
    signal.throwIfAborted();
    this.#run = new ProgramRun(this.id, this.program, args, this.options);
    return this.#run;
  }

  #fault(...[code, what]: Complaint): DeviceError {
    return new DeviceError(this.id, code, `${this.program.program}: ${what}`);
  }
}
