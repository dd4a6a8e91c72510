import type { Command } from "commander";
import { systemClock } from "../../base/clock.js";
import { silentLog } from "../../base/log.js";
import { examine } from "../../doctor/examine.js";
import { readBoard } from "../../post/board.js";
import { systemSyncProbe } from "../../post/clock-trust.js";
import { measureDspLoad } from "../../sim/dsp-load.js";
import { formatDiagnosis } from "../diagnosis-table.js";
import { EXIT } from "../exit.js";
import { exitSoon, stopSignal } from "../signals.js";

async function doctor(flags: { config: string; json?: boolean }): Promise<void> {
  const signal = stopSignal((cause) => new Error(`stopped by ${cause}`));
  if (process.stderr.isTTY) console.error("Checking the post. Nothing will move.");
  try {
    const surroundings = { clock: systemClock, log: silentLog, syncProbe: systemSyncProbe, board: readBoard() };
    const diagnosis = await examine(flags.config, { ...surroundings, loadOf: measureDspLoad, signal });
    console.log(flags.json ? JSON.stringify(diagnosis) : formatDiagnosis(diagnosis));
    if (!diagnosis.ready) process.exitCode = diagnosis.station === null ? EXIT.badInput : EXIT.noVerdict;
  } finally {
    exitSoon();
  }
}

export function register(program: Command): void {
  program
    .command("doctor")
    .description("check the station file, the devices and the host, and say what this post can decide; moves nothing")
    .requiredOption("-c, --config <file>", "the station file")
    .option("--json", "print the findings as JSON")
    .action(doctor);
}
