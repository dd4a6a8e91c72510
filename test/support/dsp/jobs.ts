// Jobs that the worker host's tests run in place of the registry.
import type { Job } from "../../../src/dsp/jobs.js";

export interface ListBlocksParams {
  /** While the Int32 in it is 0, the job blocks. */
  gate?: SharedArrayBuffer;
  fault?: "throw" | "exit";
}

/** Lists what it was given: each block's first byte, last byte and length, and each gap. */
function listBlocks({ gate, fault }: ListBlocksParams): Job<string[], number> {
  const seen: string[] = [];
  return {
    push(bytes) {
      if (gate) Atomics.wait(new Int32Array(gate), 0, 0);
      if (fault === "throw") throw new Error("bad sample");
      if (fault === "exit") process.exit(7);
      seen.push(`${bytes[0]} ${bytes.at(-1)} ${bytes.length}`);
      return [seen.length];
    },
    skip: (samples) => seen.push(`gap ${samples}`),
    finish: () => seen,
    dispose() {},
  };
}

export const JOBS = { listBlocks };
