import type { Command } from "commander";
import { createLog, silentLog } from "../../base/log.js";
import { EXIT, exitStatusOf } from "../exit.js";
import { terminalProgress } from "../progress.js";
import { formatResult } from "../result-table.js";
import { exitSoon, onStopRequest } from "../signals.js";
import { printable } from "../terminal.js";

interface Options {
  config: string;
  link?: string[];
  json?: boolean;
  verbose?: boolean;
}

async function once(options: Options): Promise<void> {
  const [{ loadStation }, { measureOnce }, { Stop }] = await Promise.all([
    import("../../config/load.js"),
    import("../../agent/measure-once.js"),
    import("../../agent/supervised-run.js"),
  ]);
  const config = loadStation(options.config);
  const progress = terminalProgress();
  const say = (line: string) => console.error(`stlmon: ${printable(line)}`);
  const interrupt = new AbortController();
  onStopRequest(["SIGINT", "SIGTERM", "SIGHUP"], (cause) => interrupt.abort(new Stop(cause, true)));

  let tables = 0;
  const results = await measureOnce(config, {
    links: options.link,
    log: options.verbose ? createLog("debug") : silentLog,
    signal: interrupt.signal,
    onProgress: (link, step) => progress.show(link, step),
    onNotice: say,
    onResult(result) {
      progress.clear();
      if (!options.json) console.log(`${tables++ > 0 ? "\n" : ""}${formatResult(result).trimEnd()}`);
      if (result.fault) say(`${result.link}: ${result.fault.message}`);
    },
  });

  // The shape follows what was asked for, not what an interruption left.
  const asked = options.link ? new Set(options.link).size : config.links.length;
  if (options.json) console.log(JSON.stringify(asked === 1 ? results[0] : results, null, 2));
  const status = exitStatusOf(results.map(({ verdict }) => verdict));
  process.exitCode = status === EXIT.pass && results.length < asked ? EXIT.noVerdict : status;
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
