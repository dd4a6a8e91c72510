import { DeviceError } from "../../base/errors.js";
import type { IqCapabilities, IqSource, IqTuning } from "../../devices/iq-source.js";
import type { JobEvent, JobName, JobParams, JobResult } from "../../dsp/host.js";
import type { StreamInfo } from "../../dsp/jobs.js";
import { type IqBlock, SAMPLE_BYTES } from "../../dsp/samples.js";
import type { RunContext } from "../post.js";

export function streamInfo({ format, rateHz, usableHalfSpanHz }: IqCapabilities, centreHz: number): StreamInfo {
  return { format, rateHz, centreHz, usableHalfSpanHz };
}

/** The next `seconds` at this tuning, to the sample. Time lost in dropped blocks counts towards them. */
export async function* takeSamples(
  { signal }: Pick<RunContext, "signal">,
  source: IqSource,
  tuning: IqTuning,
  seconds: number,
): AsyncGenerator<IqBlock> {
  const { format, rateHz } = await source.open(signal);
  const sampleBytes = SAMPLE_BYTES[format];
  let left = Math.round(seconds * rateHz);
  for await (const block of source.stream(tuning, signal)) {
    signal.throwIfAborted();
    const droppedSamples = Math.min(block.droppedSamples, left);
    const samples = Math.min(block.bytes.length / sampleBytes, left - droppedSamples);
    left -= droppedSamples + samples;
    yield { bytes: block.bytes.subarray(0, samples * sampleBytes), droppedSamples };
    if (left <= 0) return;
  }
  throw new DeviceError(source.id, "disconnected", "its samples ended early");
}

interface JobHooks<N extends JobName> {
  /** Sees each block before the job does, with the share of the time that has passed. */
  onBlock?(block: IqBlock, fraction: number): void;
  /** Sees each block as the job got it: one that the host dropped comes as a gap. */
  onTaken?(block: IqBlock): void;
  onEvent?(event: JobEvent<N>): void;
}

/** Runs a DSP job on the next `seconds` of samples. If the source fails on the way, the part is discarded. */
export async function runJob<N extends JobName>(
  context: RunContext,
  source: IqSource,
  tuning: IqTuning,
  name: N,
  params: Omit<JobParams<N>, "stream">,
  seconds: number,
  { onBlock, onTaken, onEvent }: JobHooks<N> = {},
): Promise<JobResult<N>> {
  const stream = streamInfo(await source.open(context.signal), tuning.centreHz);
  const job = context.post.dsp.start(name, { ...params, stream } as JobParams<N>, onEvent);
  try {
    let samples = 0;
    for await (const block of takeSamples(context, source, tuning, seconds)) {
      const length = block.droppedSamples + block.bytes.length / SAMPLE_BYTES[stream.format];
      samples += length;
      onBlock?.(block, Math.min(1, samples / (seconds * stream.rateHz)));
      if (length > 0) {
        const taken = job.push(block);
        onTaken?.(taken ? block : { bytes: new Uint8Array(0), droppedSamples: length });
      }
      if (job.failed) break;
    }
    return await job.finish();
  } catch (error) {
    job.cancel();
    throw error;
  }
}
