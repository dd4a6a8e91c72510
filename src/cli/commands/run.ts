import { type Command, Option } from "commander";
import { messageOf } from "../../base/errors.js";
import { keepGarbageLow } from "../../base/garbage.js";
import { createLog } from "../../base/log.js";
import { EXIT } from "../exit.js";
import { exitSoon, onStopRequest } from "../signals.js";

async function run(flags: { config: string; logLevel: string }): Promise<void> {
  keepGarbageLow();
  const log = createLog(flags.logLevel);
  // Signals are taken before anything is loaded: by default SIGHUP would kill a service that is still starting.
  const asked = new Promise<{ cause: string; error?: unknown }>((resolve) =>
    onStopRequest(["SIGTERM", "SIGINT"], (cause, error) => resolve({ cause, error })),
  );
  const starting = (async () => {
    const [{ loadStation }, { startAgent }] = await Promise.all([
      import("../../config/load.js"),
      import("../../agent/agent.js"),
    ]);
    const load = () => loadStation(flags.config);
    return { load, agent: await startAgent(load(), { log }) };
  })();
  process.on("SIGHUP", () => void starting.then(({ agent, load }) => agent.reload(load)).catch(() => {}));

  const { agent } = await starting;
  const failed = agent.failed.then((error) => ({ cause: `an internal error (${messageOf(error)})`, error }));
  const { cause, error } = await Promise.race([asked, failed]);
  process.exitCode = error === undefined ? EXIT.pass : EXIT.noVerdict;
  if (error === undefined) log.info(`stopping on ${cause}`);
  else log.fatal({ stack: error instanceof Error ? error.stack : undefined }, `stopping on ${cause}`);
  await agent.stop(cause);
  exitSoon();
}

export function register(program: Command): void {
  program
    .command("run")
    .description("the service: measure on schedule, watch between runs, and publish")
    .requiredOption("-c, --config <file>", "the station file; SIGHUP reloads it")
    .addOption(
      new Option("--log-level <level>", "of the JSON log on standard error")
        .choices(["debug", "info", "warn", "error"])
        .default("info"),
    )
    .action(run);
}
