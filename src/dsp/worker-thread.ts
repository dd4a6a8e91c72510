import type { Worker } from "node:worker_threads";
import { spawnThread } from "../base/thread.js";
import type { IqBlock } from "./samples.js";

/** What worker-host.ts and worker.ts say to each other. `id` names a job. */
export type ToWorker =
  | { type: "start"; id: number; name: string; params: unknown }
  /** The samples lie in the ring that both threads share. */
  | { type: "block"; id: number; at: number; length: number; droppedSamples: number; releases: number }
  | { type: "finish"; id: number; droppedSamples: number }
  | { type: "cancel"; id: number };

export type FromWorker =
  | { type: "events"; id: number; events: unknown[] }
  | { type: "result"; id: number; result: unknown }
  | { type: "error"; id: number; name: string; message: string };

export interface WorkerData {
  ring: SharedArrayBuffer;
  /** One Int32: the ring's bytes in use. The host adds and the worker subtracts. */
  used: SharedArrayBuffer;
  /** The module that exports `JOBS`. */
  registryUrl: string;
}

/** The queue is bounded in blocks as well as bytes, or tiny blocks could pile up without limit. */
const MIN_BLOCK_BYTES = 1024;

/** One worker, and the ring of shared memory through which samples reach it without making garbage. */
export class WorkerThread {
  readonly #worker: Worker;
  readonly #ring: Uint8Array;
  readonly #used = new Int32Array(new SharedArrayBuffer(4));
  #head = 0;

  constructor(
    queueBytes: number,
    registryUrl: string,
    onMessage: (message: FromWorker) => void,
    onExit: (reason: string) => void,
  ) {
    const ring = new SharedArrayBuffer(queueBytes);
    this.#ring = new Uint8Array(ring);
    const workerData: WorkerData = { ring, used: this.#used.buffer, registryUrl };
    // The jobs allocate little, and V8's default young generation would cost tens of megabytes.
    const resourceLimits = { maxYoungGenerationSizeMb: 3 };
    this.#worker = spawnThread(new URL("./worker.js", import.meta.url), { workerData, resourceLimits });
    let reason: string | undefined;
    this.#worker.on("message", onMessage);
    this.#worker.on("error", (error) => {
      reason = error.message;
    });
    this.#worker.on("exit", (code) => onExit(reason ?? `exit code ${code}`));
    this.#worker.unref();
  }

  get queuedBytes(): number {
    return Atomics.load(this.#used, 0);
  }

  send(message: ToWorker): void {
    this.#worker.postMessage(message);
  }

  /** Copies the block into the ring. False if there is no room. */
  offer(id: number, { bytes, droppedSamples }: IqBlock): boolean {
    const { queuedBytes } = this;
    // Starting over whenever the ring is empty keeps most of its pages untouched.
    if (queuedBytes === 0) this.#head = 0;
    const needed = Math.max(MIN_BLOCK_BYTES, Math.ceil(bytes.length / 16) * 16);
    const wraps = this.#head + needed > this.#ring.length;
    const releases = needed + (wraps ? this.#ring.length - this.#head : 0);
    if (queuedBytes + releases > this.#ring.length) return false;
    const at = wraps ? 0 : this.#head;
    this.#ring.set(bytes, at);
    this.#head = at + needed;
    Atomics.add(this.#used, 0, releases);
    this.send({ type: "block", id, at, length: bytes.length, droppedSamples, releases });
    return true;
  }

  async terminate(): Promise<void> {
    await this.#worker.terminate();
  }
}
