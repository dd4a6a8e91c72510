import { DeviceError, messageOf } from "../base/errors.js";
import type { Result } from "../contract/result.js";
import type { Caution } from "../devices/receiver.js";
import type { Route, RunContext } from "../post/post.js";
import type { Evaluation } from "../spec/evaluate.js";
import { inconclusive, type Missing, type Reading } from "../spec/readings.js";
import { roundedOrNull } from "../spec/verdict.js";
import type { Alignment } from "./align/search.js";
import { blankResult, type MeasuredLink, NO_TRACES } from "./blank-result.js";
import { tracesOf } from "./frequency.js";
import { withEvidence } from "./iq/evidence.js";
import type { Measurement, MeasureOptions } from "./measurement.js";
import type { LiveHold } from "./observation.js";
import { cautionNote } from "./receiver-cautions.js";
import type { RunSetup } from "./run-setup.js";

export type Judgement = Evaluation & Pick<Result, "on_air" | "observed" | "notes">;

function faultOf(error: unknown, { post, signal }: RunContext): NonNullable<Result["fault"]> {
  if (signal.aborted)
    return { device: null, code: "aborted", message: `The run was stopped: ${messageOf(signal.reason)}` };
  if (error instanceof DeviceError) return { device: error.device, code: error.code, message: error.message };
  post.log.error({ err: error }, "a run failed unexpectedly");
  return { device: null, code: "internal", message: messageOf(error) };
}

/** Gathers a live run's result as it goes, so that a fault costs only what had not yet been measured. */
export class RunRecord {
  readonly #beganMs: number;
  #result: Result;
  #traces = NO_TRACES;
  /** The last run's, until this run's search has ended. */
  alignmentMemory: Measurement["alignment"];

  constructor(
    private readonly context: RunContext,
    private readonly link: MeasuredLink,
    private readonly options: Pick<MeasureOptions, "header" | "previous">,
  ) {
    this.#beganMs = context.post.clock.monotonicMs();
    this.#result = { ...blankResult(options.header, link, ""), simulated: context.post.config.station.simulated };
    this.alignmentMemory = options.previous;
  }

  opened(route: Route, cautions: readonly Caution[]): void {
    this.#result.notes.push(...cautions.map((caution) => cautionNote(route, caution)));
  }

  aligned({ memory, position, notes }: Alignment): void {
    this.alignmentMemory = memory;
    this.#result.notes.push(...notes);
    this.#result.position = {
      azimuth_deg: roundedOrNull(position.azimuth, null),
      polarisation_deg: roundedOrNull(position.polarisation, null),
      height_m: roundedOrNull(position.height, null),
    };
  }

  /** For a step after the hold. A fault costs this step and those after it: what was measured before it stands. */
  async attempt<T>(step: () => Promise<Reading<T>>, instead = (why: Missing) => why): Promise<Reading<T>> {
    try {
      if (!this.#result.fault) return await step();
    } catch (error) {
      this.#result.fault = faultOf(error, this.context);
    }
    return instead(inconclusive(this.#result.fault.message));
  }

  async complete({ route, alignment }: RunSetup, held: LiveHold, judgement: Judgement): Promise<void> {
    const equipment = {
      analyser: route.analyser.id,
      driver: route.analyser.driver,
      antenna: route.path.antenna.id,
      gain_db: route.instrument.kind === "iq" ? held.seen.gainDb : null,
      calibration: this.context.post.calibration(route.analyser).citation,
      reference: held.reference,
    };
    const notes = [...new Set([...this.#result.notes, ...held.notes, ...judgement.notes])];
    const result = { ...this.#result, ...judgement, equipment, notes };
    this.#result = held.samples ? await withEvidence(this.context, result, held.samples) : result;
    this.#traces = tracesOf(held, alignment.scans);
  }

  /** Every check is inconclusive, with the fault as its reason. */
  abandon(error: unknown): void {
    const fault = faultOf(error, this.context);
    const { simulated, position, notes } = this.#result;
    this.#result = { ...blankResult(this.options.header, this.link, fault.message), simulated, position, notes, fault };
  }

  /** Stops the motors after a fault. */
  async close(): Promise<Measurement> {
    const { positioner, clock } = this.context.post;
    if (this.#result.fault) await positioner?.stop();
    const duration_s = Math.round((clock.monotonicMs() - this.#beganMs) / 100) / 10;
    return { result: { ...this.#result, duration_s }, traces: this.#traces, alignment: this.alignmentMemory };
  }
}
