// Measures the DSP against FFTW and SciPy, and the time and memory of `analyse` and of the agent. Build first.
// Usage: npx tsx scripts/bench.ts [spectrum] [analyse] [live] [roof] [agent] [agent-roof] [--seconds 3,30,300]
// It needs Linux, a C compiler, libfftw3-dev, Python with SciPy, and 2 GB in the temporary folder.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { ALONE, benchAgent, ON_A_ROOF } from "./bench/agent.js";
import { benchAnalyse } from "./bench/analyse.js";
import { benchLive } from "./bench/live.js";
import { benchRoof } from "./bench/roof.js";
import { benchSpectrum } from "./bench/spectrum.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "3,30,300" } },
});
const parts: Record<string, (folder: string) => Promise<void>> = {
  spectrum: benchSpectrum,
  analyse: (folder) => benchAnalyse(folder, values.seconds.split(",").map(Number)),
  live: benchLive,
  roof: benchRoof,
  agent: (folder) => benchAgent(folder, ALONE),
  "agent-roof": (folder) => benchAgent(folder, ON_A_ROOF),
};

console.log(`${cpus().length} x ${cpus()[0]?.model}, ${process.arch}, Node ${process.version}`);
const folder = mkdtempSync(join(tmpdir(), "stlmon-bench-"));
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
    const part = parts[name];
    if (!part) throw new Error(`there is no part named ${name}: choose from ${Object.keys(parts).join(", ")}`);
    console.log();
    await part(mkdtempSync(join(folder, `${name}-`)));
    console.log(`  Load average ${loadavg()[0]?.toFixed(1)}`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
