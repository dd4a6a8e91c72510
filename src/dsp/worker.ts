// The DSP thread. It runs whatever jobs worker-host.ts starts; one job's failure does not touch another.

import { parentPort, workerData } from "node:worker_threads";
import { collectAllGarbage } from "../base/garbage.js";
import type { Job } from "./jobs.js";
import type { FromWorker, ToWorker, WorkerData } from "./worker-thread.js";

const data = workerData as WorkerData;
const used = new Int32Array(data.used);
const { JOBS } = (await import(data.registryUrl)) as {
  JOBS: Record<string, (params: unknown) => Job<unknown, unknown>>;
};
const jobs = new Map<number, { job: Job<unknown, unknown>; startedMs: number }>();

/** An ended job's WebAssembly memory is only freed by a full collection. Many short jobs share one. */
const COLLECT_AFTER_MS = 100;
/** Beside a job this long, a collection of some milliseconds costs nothing. */
const LONG_JOB_MS = 500;
let collectionDue = false;

function forget(id: number): void {
  jobs.delete(id);
  if (collectionDue) return;
  collectionDue = true;
  setTimeout(() => {
    collectionDue = false;
    collectAllGarbage();
  }, COLLECT_AFTER_MS);
}

function send(message: FromWorker): void {
  parentPort?.postMessage(message);
}

function handle(message: ToWorker): void {
  const { id } = message;
  if (message.type === "start") {
    const create = JOBS[message.name];
    if (!create) throw new Error(`there is no DSP job named ${message.name}`);
    jobs.set(id, { job: create(message.params), startedMs: performance.now() });
    return;
  }
  const running = jobs.get(id);
  if (!running) return;
  const { job, startedMs } = running;
  if (message.type === "cancel") {
    forget(id);
    job.dispose();
    return;
  }
  if (message.droppedSamples > 0) job.skip(message.droppedSamples);
  if (message.type === "block") {
    const events = job.push(new Uint8Array(data.ring, message.at, message.length));
    if (events?.length) send({ type: "events", id, events });
  } else {
    // Drawing conclusions takes memory, and what the start of the job left behind makes room for it.
    if (performance.now() - startedMs > LONG_JOB_MS) collectAllGarbage();
    send({ type: "result", id, result: job.finish() });
    forget(id);
  }
}

parentPort?.on("message", (message: ToWorker) => {
  try {
    handle(message);
  } catch (thrown) {
    forget(message.id);
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    send({ type: "error", id: message.id, name: error.name, message: error.message });
  } finally {
    if (message.type === "block") Atomics.sub(used, 0, message.releases);
  }
});
