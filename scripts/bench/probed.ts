import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export interface Cost {
  cpuMs: number;
  peakMb: number;
  /** The longest stretch between two turns of the event loop: by the clock, and less any wait for a free core. */
  held: { wallMs: number; ownMs: number };
}

/** Starts the built command with probe.cjs in it. */
export function startProbed(folder: string, args: string[]) {
  const [probe, command] = ["probe.cjs", "../../dist/cli/stlmon.js"].map((file) =>
    fileURLToPath(new URL(file, import.meta.url)),
  );
  const report = join(folder, "report.json");
  const child = spawn(process.execPath, ["--require", `${probe}`, `${command}`, ...args], {
    env: { ...process.env, BENCH_REPORT: report },
  });
  const cost = once(child, "close").then((): Cost => JSON.parse(readFileSync(report, "utf8")));
  return { child, cost };
}
