import type { Command } from "commander";
import { printable } from "../terminal.js";

async function backup(folder: string, flags: { config: string; evidence?: boolean; json?: boolean }): Promise<void> {
  const [{ loadStation }, { backUp }] = await Promise.all([
    import("../../config/load.js"),
    import("../../store/backup.js"),
  ]);
  const made = backUp(loadStation(flags.config).station.dataDir, folder, { evidence: flags.evidence === true });
  const { results, unsent, databaseBytes, copied } = made;
  if (flags.json) {
    console.log(JSON.stringify({ folder: made.folder, results, unsent, database_bytes: databaseBytes, copied }));
    return;
  }
  const contents = [`${results} result${results === 1 ? "" : "s"} (${unsent} unsent)`, ...copied].join(", ");
  console.log(`Backed up to ${printable(made.folder)}: ${contents}. The database passed its integrity check.`);
  console.log("To restore: stop the service, move data_dir aside, and put this folder in its place.");
}

export function register(program: Command): void {
  program
    .command("backup")
    .description("copy the results, alarms and calibration records; safe while the service runs")
    .argument("<folder>", "a folder that does not exist yet")
    .requiredOption("-c, --config <file>", "the station file")
    .option("--evidence", "copy the IQ recordings too")
    .option("--json", "print a summary as JSON")
    .action(backup);
}
