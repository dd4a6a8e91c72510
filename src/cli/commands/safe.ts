import type { Command } from "commander";
import { systemClock } from "../../base/clock.js";
import { silentLog } from "../../base/log.js";
import { loadOutputs } from "../../config/load-outputs.js";
import type { SafeStep } from "../../devices/motion/make-safe.js";
import { makePostSafe } from "../../post/make-post-safe.js";
import { EXIT } from "../exit.js";
import { printable, warn } from "../terminal.js";

function describe(steps: SafeStep[]): string {
  if (steps.length === 0) return "This post has no motors or switched outputs.";
  const lines = steps.map(({ part, problem }) => (problem ? `NOT SAFE  ${part}: ${problem}` : `safe      ${part}`));
  return lines.map(printable).join("\n");
}

async function safe(flags: { config: string; json?: boolean }): Promise<void> {
  const steps = await makePostSafe(loadOutputs(flags.config), { clock: systemClock, log: silentLog }, warn);
  const allSafe = steps.every(({ problem }) => problem === null);
  const text = flags.json ? JSON.stringify({ safe: allSafe, parts: steps }) : describe(steps);
  // A connection to a dead device may still be waiting, and a stop hook must not.
  process.stdout.write(`${text}\n`, () => process.exit(allSafe ? EXIT.pass : EXIT.noVerdict));
}

export function register(program: Command): void {
  program
    .command("safe")
    .description("stop every motor and put every output in its safe state, as after a crash")
    .requiredOption("-c, --config <file>", "the station file")
    .option("--json", "print one JSON document")
    .action(safe);
}
