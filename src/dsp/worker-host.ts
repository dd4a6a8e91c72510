import { DeviceError, InputError } from "../base/errors.js";
import type { DspHost, JobEvent, JobName, JobParams, JobResult, RunningJob } from "./host.js";
import type { StreamInfo } from "./jobs.js";
import { SAMPLE_BYTES } from "./samples.js";
import { type FromWorker, WorkerThread } from "./worker-thread.js";

export interface WorkerHostOptions {
  /** Samples that may wait for the worker. Default 16 MiB: 3.5 s of 8-bit samples at 2.4 MS/s. */
  queueBytes?: number;
  /** How long `finish` waits on a worker that makes no progress before replacing it. Default 60 s. */
  stallMs?: number;
  /** The module whose `JOBS` the worker runs. Default: registry.ts. */
  registryUrl?: string;
}

interface JobListener {
  onEvent(event: unknown): void;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/**
 * Runs jobs on a thread of their own, which starts on first use and again after a crash. Every job's parameters must
 * hold its `stream`, by which dropped bytes are counted as samples.
 */
export function createWorkerHost(options: WorkerHostOptions = {}): DspHost {
  const { queueBytes = 16 * 2 ** 20, stallMs = 60_000 } = options;
  const registryUrl = options.registryUrl ?? new URL("./registry.js", import.meta.url).href;
  const listeners = new Map<number, JobListener>();
  let thread: WorkerThread | null = null;
  let lastId = 0;

  function onMessage(message: FromWorker): void {
    const listener = listeners.get(message.id);
    if (message.type === "events") for (const event of message.events) listener?.onEvent(event);
    else if (message.type === "result") listener?.resolve(message.result);
    else if (message.name === "InputError") listener?.reject(new InputError(message.message));
    else listener?.reject(new DeviceError("dsp", "internal", message.message));
  }

  async function abandon(lost: WorkerThread, error: DeviceError): Promise<void> {
    if (thread !== lost) return;
    thread = null;
    for (const listener of listeners.values()) listener.reject(error);
    await lost.terminate();
  }

  function openThread(): WorkerThread {
    const opened: WorkerThread = new WorkerThread(queueBytes, registryUrl, onMessage, (reason) =>
      abandon(opened, new DeviceError("dsp", "internal", `the DSP thread stopped: ${reason}`)),
    );
    return opened;
  }

  /** Its timer is also what keeps the process alive while a result is awaited. */
  function guardAgainstStall(watched: WorkerThread): NodeJS.Timeout {
    let queuedBytes = watched.queuedBytes;
    return setInterval(() => {
      if (watched.queuedBytes !== queuedBytes) queuedBytes = watched.queuedBytes;
      else void abandon(watched, new DeviceError("dsp", "timeout", `the DSP thread was stuck for ${stallMs / 1000} s`));
    }, stallMs);
  }

  function start<N extends JobName>(
    name: N,
    params: JobParams<N>,
    onEvent?: (event: JobEvent<N>) => void,
  ): RunningJob<JobResult<N>> {
    const sampleBytes = SAMPLE_BYTES[(params as { stream: StreamInfo }).stream.format];
    thread ??= openThread();
    const [worker, id] = [thread, ++lastId];
    let droppedSamples = 0;
    let failed = false;
    let guard: NodeJS.Timeout | undefined;
    worker.send({ type: "start", id, name, params });
    const outcome = new Promise<JobResult<N>>((resolve, reject) => {
      const end = () => {
        listeners.delete(id);
        clearInterval(guard);
      };
      listeners.set(id, {
        onEvent: (event) => onEvent?.(event as JobEvent<N>),
        resolve(result) {
          end();
          resolve(result as JobResult<N>);
        },
        reject(error) {
          end();
          failed = true;
          reject(error);
        },
      });
    });
    // A failure is reported by finish(), which a cancelled job never calls.
    outcome.catch(() => {});

    return {
      get failed() {
        return failed;
      },
      push(block) {
        if (!listeners.has(id) || guard) return false;
        droppedSamples += block.droppedSamples;
        const taken = worker.offer(id, { bytes: block.bytes, droppedSamples });
        droppedSamples = taken ? 0 : droppedSamples + block.bytes.length / sampleBytes;
        return taken;
      },
      finish() {
        if (listeners.has(id) && !guard) {
          guard = guardAgainstStall(worker);
          worker.send({ type: "finish", id, droppedSamples });
        }
        return outcome;
      },
      cancel() {
        if (!listeners.has(id)) return;
        worker.send({ type: "cancel", id });
        listeners.get(id)?.reject(new DeviceError("dsp", "aborted", "the job was cancelled"));
      },
    };
  }

  return {
    start,
    async close() {
      if (thread) await abandon(thread, new DeviceError("dsp", "aborted", "the DSP thread was closed"));
    },
  };
}
