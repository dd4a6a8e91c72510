import { mkdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { fileError } from "../../base/text.js";
import { identifier } from "../../config/quantity.js";
import { stationTemplate } from "../../config/station-template.js";

function init(file: string | undefined, flags: { config?: string; id?: string }): void {
  if (file && flags.config) throw new InputError("name the file once, with or without --config");
  const path = file ?? flags.config ?? "station.yaml";
  const id = identifier.safeParse(flags.id ?? hostname().split(".")[0]);
  if (flags.id !== undefined && id.error) throw new InputError(`--id ${id.error.issues[0]?.message}`);
  const text = stationTemplate(id.data ?? "my-post");
  if (path === "-") {
    process.stdout.write(text);
    return;
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
    // It may come to hold the broker's password.
    writeFileSync(path, text, { flag: "wx", mode: 0o640 });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") throw new InputError(`${path} already exists, and was left as it is`);
    throw fileError(path, error);
  }
  console.log(`Wrote ${path}. Put in your antenna and your link, then run: stlmon doctor --config ${path}`);
}

export function register(program: Command): void {
  program
    .command("init")
    .description("write a commented station file to start from; never overwrites")
    .argument("[file]", 'where to write it, or "-" to print it (default: station.yaml)')
    .option("-c, --config <file>", "the same, spelt as in the other commands")
    .option("--id <id>", "the post's id (default: this computer's name)")
    .action(init);
}
