import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/*
 * V8 decides when to collect by the size of its own heap, and samples lie outside it: left alone, it keeps tens of
 * megabytes of spent buffers, and grows its young generation to 32 MB while modules load.
 */

const SWEEP_EVERY_MS = 200;

type Collect = (options?: { type: "minor" }) => void;
let exposed: Collect | undefined;

function collector(): Collect {
  if (!exposed) setFlagsFromString("--expose-gc");
  exposed ??= runInNewContext("gc") as Collect;
  return exposed;
}

/** For a process that streams samples, before it loads much. Each sweep takes well under a millisecond. */
export function keepGarbageLow(): void {
  const stopGrowth = () => setFlagsFromString("--semi-space-growth-factor=1");
  stopGrowth();
  // Setting up any heap, such as a new thread's, puts the factor back to 2 for the whole process.
  process.on("worker", (worker) => worker.once("online", stopGrowth));
  const collect = collector();
  setInterval(() => collect({ type: "minor" }), SWEEP_EVERY_MS).unref();
}

/** Holds the thread for milliseconds, so it is not for the main one. */
export function collectAllGarbage(): void {
  collector()();
}
