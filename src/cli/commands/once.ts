import type { Command } from "commander";
import { createLog, silentLog } from "../../base/log.js";
import { exitStatusOf } from "../exit.js";
import { terminalProgress } from "../progress.js";
import { formatResult } from "../result-table.js";
import { exitSoon, stopSignal } from "../signals.js";
import { warn } from "../terminal.js";

interface Flags {
  config: string;
  link?: string[];
  json?: boolean;
  verbose?: boolean;
}

async function once(flags: Flags): Promise<void> {
  const [{ loadStation }, { measureOnce }, { Stop }] = await Promise.all([
    import("../../config/load.js"),
    import("../../agent/measure-once.js"),
    import("../../agent/supervised-run.js"),
  ]);
  const config = loadStation(flags.config);
  const progress = terminalProgress();
  const signal = stopSignal((cause) => new Stop(cause, true));

  let tables = 0;
  const results = await measureOnce(config, {
    links: flags.link,
    log: flags.verbose ? createLog("debug") : silentLog,
    signal,
    onProgress: progress.show,
    onNotice: warn,
    onResult(result) {
      progress.clear();
      if (!flags.json) console.log(`${tables++ > 0 ? "\n" : ""}${formatResult(result).trimEnd()}`);
      if (result.fault) warn(`${result.link}: ${result.fault.message}`);
    },
  });

  // The shape follows what was asked for, not what an interruption left.
  const asked = flags.link ? new Set(flags.link).size : config.links.length;
  if (flags.json) console.log(JSON.stringify(asked === 1 ? results[0] : results, null, 2));
  const verdicts = results.map(({ verdict }) => verdict);
  process.exitCode = exitStatusOf(verdicts, asked);
  exitSoon();
}

export function register(program: Command): void {
  program
    .command("once")
    .description("measure now, store the results, and deliver them if the broker answers")
    .requiredOption("-c, --config <file>", "the station file")
    .option("-l, --link <id>", "only this link; may be repeated", (id, ids: string[] = []) => [...ids, id])
    .option("--json", "print the result as JSON; for several links, an array of results")
    .option("-v, --verbose", "log each step to standard error")
    .addHelpText("after", "\nExit status: 0 pass, 1 fail, 2 bad usage or input, 3 no verdict.")
    .action(once);
}
