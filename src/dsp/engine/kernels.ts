import { readFileSync } from "node:fs";

type Kernel = (...pointersAndNumbers: number[]) => number;

/** The exports of dsp/kernels/kernels.ts, where each is described. */
export type Kernels = { memory: WebAssembly.Memory } & Record<
  | "correct"
  | "countOnRails"
  | "largest"
  | "unpack8"
  | "unpack16"
  | "unpackFloat"
  | "decimate"
  | "residual"
  | "slopeIm"
  | "slopeRe"
  | "forward"
  | "holdFrame"
  | "inverse"
  | "fold"
  | "filteredEnergy"
  | "addWeighted"
  | "gather"
  | "surveyBands",
  Kernel
>;

let compiled: WebAssembly.Module | undefined;

/** The kernels with a memory of their own. The code is compiled once for each thread. */
export function instantiateKernels(): Kernels {
  // This path leads to the same file from src/ and from dist/.
  compiled ??= new WebAssembly.Module(readFileSync(new URL("../../../dist/wasm/kernels.wasm", import.meta.url)));
  return new WebAssembly.Instance(compiled).exports as Kernels;
}
