// Compiles the SIMD kernels in src/dsp/kernels/ to dist/wasm/.
import { mkdirSync, renameSync } from "node:fs";
import asc from "assemblyscript/asc";

mkdirSync("dist/wasm", { recursive: true });
const target = "dist/wasm/kernels.wasm";
const { error } = await asc.main(
  ["src/dsp/kernels/kernels.ts", "-o", `${target}.new`, "-O3", "--noAssert", "--runtime", "stub", "--enable", "simd"],
  { stdout: process.stdout, stderr: process.stderr },
);
if (error) process.exit(1);
renameSync(`${target}.new`, target);
