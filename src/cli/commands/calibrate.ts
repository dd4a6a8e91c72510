import type { Command } from "commander";
import { systemClock } from "../../base/clock.js";
import { InputError } from "../../base/errors.js";
import { silentLog } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import { calibrate } from "../../calibration/calibrate.js";
import { loadStation } from "../../config/load.js";
import { parseQuantity } from "../../config/quantity.js";
import type { StationConfig } from "../../config/station.js";
import { openPost } from "../../post/open-post.js";
import { Dialogue } from "../terminal-dialogue.js";
import { EXIT } from "../exit.js";
import { terminalProgress } from "../progress.js";
import { exitSoon, onStopRequest } from "../signals.js";
import { printable } from "../terminal.js";

interface Flags {
  config: string;
  analyser?: string;
  frequency?: string[];
  manual?: boolean;
  drift: string;
  technician?: string;
  yes?: boolean;
  json?: boolean;
}

function analyserOf({ analysers }: StationConfig, id: string | undefined) {
  const [analyser, other] = analysers.filter((one) => (id ?? one.id) === one.id);
  if (analyser && !other) return analyser;
  const ids = analysers.map((one) => one.id).join(", ");
  throw new InputError(
    id === undefined ? `choose one with --analyser: ${ids}` : `--analyser ${quoted(id)} is not one of: ${ids}`,
  );
}

async function run(flags: Flags): Promise<void> {
  const config = loadStation(flags.config);
  const options = {
    analyser: analyserOf(config, flags.analyser),
    frequenciesHz: flags.frequency?.map((text) =>
      Math.round(parseQuantity("frequency", text, "--frequency", { min: "1 MHz" })),
    ),
    manual: flags.manual ?? false,
    driftPpm: parseQuantity("ppm", flags.drift, "--drift", { min: "0 ppm", max: "100 ppm" }),
    technician: flags.technician ? printable(flags.technician).slice(0, 200) : null,
    yes: flags.yes ?? false,
  };
  const life = new AbortController();
  onStopRequest(["SIGINT", "SIGTERM", "SIGHUP"], (cause) =>
    life.abort(new Error(`stopped by ${cause}; nothing was saved`)),
  );
  // Someone may be working at the mast, so this command has no positioner, and not even high wind moves it.
  const post = await openPost({ ...config, positioner: undefined }, { clock: systemClock, log: silentLog });
  const progress = terminalProgress();
  const dialogue = new Dialogue(systemClock, life.signal, () => progress.clear());
  try {
    const report = (update: Parameters<typeof progress.show>[1]) => progress.show(options.analyser.id, update);
    const saved = await calibrate({ post, signal: life.signal, report }, dialogue, options);
    if (flags.json) console.log(JSON.stringify(saved?.record ?? null));
    else console.log(saved ? `Saved ${saved.path}. Results now cite ${saved.record.id}.` : "Nothing was saved.");
    if (!saved) process.exitCode = EXIT.noVerdict;
  } finally {
    progress.clear();
    dialogue.close();
    await post.close();
    exitSoon();
  }
}

export function register(program: Command): void {
  program
    .command("calibrate")
    .description("compare an analyser with a signal generator or the post's reference, and save a dated record")
    .requiredOption("-c, --config <file>", "the station file")
    .option("--analyser <id>", "the analyser to calibrate (default: the only one)")
    .option("--frequency <frequency...>", "where, such as 931MHz (default: each link's band and harmonics in reach)")
    .option("--manual", "use a generator that you set by hand, though the post has a reference")
    .option("--drift <ppm>", "how far the analyser's clock may wander until the next calibration", "1ppm")
    .option("--technician <name>", "who did it, for the record")
    .option("-y, --yes", "save without asking")
    .option("--json", "print the record as JSON")
    .action(run);
}
