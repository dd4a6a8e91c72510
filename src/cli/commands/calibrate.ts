import type { Command } from "commander";
import { systemClock } from "../../base/clock.js";
import { DeviceError, InputError, messageOf } from "../../base/errors.js";
import { silentLog } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import { calibrate, openPostToCalibrate } from "../../calibration/calibrate.js";
import { loadStation } from "../../config/load.js";
import { parseQuantity } from "../../config/quantity.js";
import type { StationConfig } from "../../config/station.js";
import type { CalibrationRecord } from "../../contract/calibration-record.js";
import type { Progress } from "../../post/post.js";
import { formatHz } from "../../rf/format.js";
import { saveCalibrationRecord } from "../../store/calibration-records.js";
import { formatCalibration } from "../calibration-table.js";
import { EXIT } from "../exit.js";
import { terminalProgress } from "../progress.js";
import { exitSoon, stopSignal } from "../signals.js";
import { printable } from "../terminal.js";
import { TerminalDialogue } from "../terminal-dialogue.js";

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

function save(dataDir: string, measured: Omit<CalibrationRecord, "schema" | "id">, dialogue: TerminalDialogue) {
  try {
    return saveCalibrationRecord(dataDir, measured);
  } catch (cause) {
    // The technician may have spent an hour on it.
    dialogue.show(JSON.stringify({ schema: "stlmon.calibration/1", id: `${measured.analyser}/unsaved`, ...measured }));
    const detail = `the record above could not be saved: ${messageOf(cause)}`;
    throw new DeviceError("storage", "unreachable", detail, { cause });
  }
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
  };
  const signal = stopSignal((cause) => new Error(`stopped by ${cause}; nothing was saved`));
  const post = await openPostToCalibrate(config, { clock: systemClock, log: silentLog });
  const progress = terminalProgress();
  const dialogue = new TerminalDialogue(signal, progress.clear);
  try {
    const report = (update: Progress) => progress.show(options.analyser.id, update);
    const { measured, inForce, uncoveredHz } = await calibrate({ post, signal, report }, dialogue, options);
    dialogue.show(`\n${formatCalibration(measured, inForce)}\n`);
    if (uncoveredHz.length > 0) {
      const fallback = "It replaces any earlier record, so only the station file's figures will apply there.";
      dialogue.say(`This record gives no level at ${uncoveredHz.map(formatHz).join(", ")}. ${fallback}`);
    }
    const wanted = flags.yes || (await dialogue.confirm(`Save it, dated ${measured.date.slice(0, 10)} (UTC)?`));
    const saved = wanted ? save(config.station.dataDir, measured, dialogue) : null;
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
