import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { InputError, messageOf } from "../../base/errors.js";
import { loadStation } from "../../config/load.js";
import type { StationConfig } from "../../config/station.js";
import type { ReportContext } from "../../report/document.js";
import { periodReport } from "../../report/period-report.js";
import { resultReport } from "../../report/result-report.js";
import { type History, openHistory } from "../../store/reader.js";
import { addPeriodOptions, checkLink, type PeriodFlags, periodOf } from "../period-flags.js";
import { printable } from "../terminal.js";

interface Flags extends PeriodFlags {
  out?: string;
  force?: boolean;
}

function ofResult(id: string | undefined, { link }: Flags, history: History, context: ReportContext) {
  const result =
    id === undefined ? history.list({ link, limit: 1 })[0] : (history.result(id) ?? history.result(id.toUpperCase()));
  if (!result || (link !== undefined && result.link !== link)) {
    const which = `${id === undefined ? "" : ` ${printable(id)}`}${link === undefined ? "" : ` of link ${link}`}`;
    throw new InputError(`no result${which} is stored; "stlmon history" lists those that are`);
  }
  return {
    fileName: `${result.station}-${result.link}-${result.id}.html`,
    html: resultReport(result, history.traces(result.id), context),
  };
}

function ofPeriod(flags: Flags, { station, links }: StationConfig, history: History, context: ReportContext) {
  const { link } = flags;
  const now = context.issuedAt;
  const { from, to = now } = periodOf(flags, station.timeZone, now);
  if (!from) throw new InputError("--to needs --from or --last beside it");
  if (from >= now) throw new InputError("--from is in the future");
  const period = {
    station: station.id,
    fromMs: from.getTime(),
    toMs: Math.min(to.getTime(), now.getTime()),
    links: links.filter(({ id }) => id === (link ?? id)),
    results: history.each({ link, from, to }),
    tracesOf: (id: string) => history.traces(id),
  };
  const span = [flags.from ?? `last-${flags.last}`, flags.to ?? []].flat().join("-to-");
  const name = [station.id, link ?? [], span].flat().join("-");
  return { fileName: `${name.replace(/[^\w.-]/g, "")}.html`, html: periodReport(period, context) };
}

function write(path: string, html: string, force: boolean): void {
  try {
    writeFileSync(path, html, { flag: force ? "w" : "wx" });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === "EEXIST";
    throw new InputError(
      exists ? `${path} exists: add --force to replace it` : `cannot write the report: ${messageOf(error)}`,
    );
  }
  console.log(path);
}

function report(id: string | undefined, flags: Flags, version: string): void {
  const isPeriod = (flags.from ?? flags.to ?? flags.last) !== undefined;
  if (isPeriod && id !== undefined) throw new InputError("give a result or a period, not both");
  const config = loadStation(flags.config);
  const { dataDir, name, timeZone } = config.station;
  const context = { stationName: name ?? null, timeZone, issuedAt: new Date(), version };
  const history = openHistory(dataDir);
  try {
    checkLink(flags.link, config, history);
    const { fileName, html } = isPeriod
      ? ofPeriod(flags, config, history, context)
      : ofResult(id, flags, history, context);
    if (flags.out === "-") process.stdout.write(html);
    else write(flags.out ?? fileName, html, flags.force ?? false);
  } finally {
    history.close();
  }
}

export function register(program: Command): void {
  addPeriodOptions(program.command("report").description("write a printable test report of one result, or of a period"))
    .argument("[result]", "a result's id; with no id and no period, the latest")
    .option("--out <file>", "where to write it, or - for standard output (default: a new file in this folder)")
    .option("--force", "replace the file if it exists")
    .action((id: string | undefined, flags: Flags) => report(id, flags, program.version() ?? ""));
}
