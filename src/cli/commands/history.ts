import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Command, Option } from "commander";
import { InputError } from "../../base/errors.js";
import { loadStation } from "../../config/load.js";
import { CHECK_NAMES } from "../../contract/check-names.js";
import type { CheckName, Result } from "../../contract/result.js";
import { summaryOf } from "../../contract/summary.js";
import { isFailure } from "../../contract/verdicts.js";
import { csvLines } from "../../report/csv.js";
import { timeText, VERDICT_WORDS, valueText } from "../../report/wording.js";
import { openHistory } from "../../store/reader.js";
import { addPeriodOptions, checkLink, type PeriodFlags, periodOf } from "../period-flags.js";
import { columns, printable } from "../terminal.js";

const LISTED = 24;

interface Flags extends PeriodFlags {
  limit?: string;
  json?: boolean;
  csv?: boolean;
}

function remarksOf({ checks, fault, on_air, simulated, clock_synchronised, not_assessed }: Result): string {
  const failed = CHECK_NAMES.filter((name) => isFailure(checks[name].verdict));
  const unclear = CHECK_NAMES.filter((name) => checks[name].verdict === "inconclusive");
  const cause = fault ? `post fault (${fault.code})` : on_air === false && "off air";
  const remarks = [
    simulated && "SIMULATED",
    clock_synchronised === false && "time untrusted",
    failed.length > 0 && `failed: ${failed.join(", ")}`,
    cause || (unclear.length > 0 && `unclear: ${unclear.join(", ")}`),
    not_assessed.length > 0 && `not assessed: ${not_assessed.join(", ")}`,
  ];
  return remarks.filter(Boolean).join("; ");
}

function* tableLines(results: Iterable<Result>, timeZone: string): Generator<string> {
  const rows = Array.from(results, (result) => {
    const figure = (name: CheckName) => {
      const { value, unit } = result.checks[name];
      return value === null ? "-" : valueText(name, value, unit);
    };
    const { id, started_at, link, verdict } = result;
    const cells = [id, timeText(started_at, timeZone), link, figure("frequency"), figure("eirp")];
    return [...cells, VERDICT_WORDS[verdict], remarksOf(result)].map(printable);
  });
  if (rows.length === 0) return yield "No stored result matches.\n";
  for (const line of columns([["Result", timeZone, "Link", "Error", "EIRP", "Verdict", ""], ...rows]))
    yield `${line}\n`;
}

function* jsonLines(results: Iterable<Result>): Generator<string> {
  let separator = "";
  yield "[";
  for (const result of results) {
    yield `${separator}\n${JSON.stringify(result)}`;
    separator = ",";
  }
  yield "\n]\n";
}

function* summaries(results: Iterable<Result>) {
  for (const result of results) yield summaryOf(result);
}

function linesOf(results: Iterable<Result>, { json, csv }: Flags, timeZone: string): Iterable<string> {
  if (json) return jsonLines(results);
  return csv ? csvLines(summaries(results)) : tableLines(results, timeZone);
}

async function list(flags: Flags): Promise<void> {
  if (flags.limit !== undefined && !/^[1-9]\d{0,8}$/.test(flags.limit))
    throw new InputError("--limit must be a whole number from 1");
  const config = loadStation(flags.config);
  const { dataDir, timeZone } = config.station;
  const period = periodOf(flags, timeZone, new Date());
  const shortened = !(flags.limit || flags.json || flags.csv || period.from);
  const limit = flags.limit ? Number(flags.limit) : undefined;
  const query = { ...period, link: flags.link, limit: shortened ? LISTED : limit };
  const history = openHistory(dataDir);
  try {
    checkLink(flags.link, config, history);
    const lines = linesOf(history.each(query), flags, timeZone);
    await pipeline(Readable.from(lines), process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
    if (shortened && history.list({ ...query, limit: LISTED + 1 }).length > LISTED) {
      console.error(`These are the latest ${LISTED}; --limit, --from or --last shows more.`);
    }
  } finally {
    history.close();
  }
}

export function register(program: Command): void {
  addPeriodOptions(program.command("history").description("list the stored results, newest first, or export them"))
    .option("--limit <count>", `at most this many (default: ${LISTED} in a list with no start, otherwise all)`)
    .addOption(new Option("--json", "whole results, as one JSON array").conflicts("csv"))
    .option("--csv", "one flat row for each result")
    .action(list);
}
