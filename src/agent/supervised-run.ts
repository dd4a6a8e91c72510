import type { Clock } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import { settlesWithin } from "../base/waiting.js";
import type { LinkConfig } from "../config/links.js";
import type { Result } from "../contract/result.js";
import { blankResult, NO_TRACES } from "../measure/blank-result.js";
import type { Measurement, MeasureOptions } from "../measure/measurement.js";
import type { Post } from "../post/post.js";

export type Measure = (post: Post, link: LinkConfig, options: MeasureOptions) => Promise<Measurement>;

/** Steps report every few seconds, and every device call has a shorter deadline of its own. */
export const STALL_S = 150;
/** For a run that reports progress for ever. The hold is added, ten times over for retuning. */
const LONGEST_RUN_S = 2 * 3600;
const CHECK_EVERY_MS = 5000;
const GRACE_MS = { shutdown: 2000, otherwise: 20_000 };

/** Why a run was stopped from outside. */
export class Stop extends DeviceError {
  constructor(
    cause: string,
    readonly shutdown = false,
  ) {
    super("run", "aborted", `stopped by ${cause}`);
  }
}

export interface SupervisedRun extends Measurement {
  /** The run ignored its abort and may still hold the hardware: only a restart is safe. */
  wedged: boolean;
}

function faultOf(error: unknown): NonNullable<Result["fault"]> {
  if (!(error instanceof DeviceError)) return { device: null, code: "internal", message: messageOf(error) };
  return { device: error instanceof Stop ? null : error.device, code: error.code, message: error.message };
}

/** Always ends, and always with a result, whatever `measure` does. */
export async function supervisedRun(
  clock: Clock,
  measure: Measure,
  post: Post,
  link: LinkConfig,
  options: MeasureOptions,
): Promise<SupervisedRun> {
  const startMs = clock.monotonicMs();
  let heardMs = startMs;
  let step = "open";
  const scope = new AbortController();
  const follow = () => scope.abort(options.signal.reason);
  const aborted = new Promise((resolve) => scope.signal.addEventListener("abort", resolve, { once: true }));
  if (options.signal.aborted) follow();
  options.signal.addEventListener("abort", follow, { once: true });

  const blank = (error: unknown): Measurement => {
    const fault = faultOf(error);
    const duration_s = Math.round(clock.monotonicMs() - startMs) / 1000;
    const result = { ...blankResult(options.header, link, fault.message), fault, duration_s };
    return { result, traces: NO_TRACES, alignment: null };
  };
  const onProgress: MeasureOptions["onProgress"] = (progress) => {
    if (scope.signal.aborted) return;
    heardMs = clock.monotonicMs();
    step = progress.step;
    options.onProgress(progress);
  };
  const work = (async () => measure(post, link, { ...options, signal: scope.signal, onProgress }))().catch(blank);

  const ended = Promise.race([work, aborted]);
  while (!(await settlesWithin(clock, CHECK_EVERY_MS, ended))) {
    const nowMs = clock.monotonicMs();
    const stalled = nowMs - heardMs > STALL_S * 1000;
    if (stalled || nowMs - startMs > (LONGEST_RUN_S + 10 * link.holdTimeS) * 1000) {
      const detail = stalled ? `the run made no progress for ${STALL_S} s` : "the run did not end";
      scope.abort(new DeviceError("agent", "timeout", `${detail}, in its "${step}" step`));
    }
  }
  options.signal.removeEventListener("abort", follow);
  if (!scope.signal.aborted) return { ...(await work), wedged: false };

  const { reason } = scope.signal;
  void post.positioner?.stop();
  const graceMs = GRACE_MS[reason instanceof Stop && reason.shutdown ? "shutdown" : "otherwise"];
  if (!(await settlesWithin(clock, graceMs, work))) return { ...blank(reason), wedged: true };
  const measurement = await work;
  // The procedure sees only an abort; the cause is known here.
  const result = measurement.result.fault ? { ...measurement.result, fault: faultOf(reason) } : measurement.result;
  return { ...measurement, result, wedged: false };
}
