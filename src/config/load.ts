import { dirname, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { readText, tidyText } from "../base/text.js";
import { crossCheck } from "./cross-references.js";
import { assembleStation, type StationConfig, stationFileSchema } from "./station.js";
import { fitToSchema, type KeyPath, placeOf } from "./yaml/fit.js";
import { flatIssues, plainMessage } from "./yaml/messages.js";
import { type Problem, readTree } from "./yaml/tree.js";

export const MAX_STATION_BYTES = 256_000;
const MAX_SHOWN = 50;

/** Every problem of a station file, one a line, in the order of the file. */
export class StationFileError extends InputError {
  readonly problems: Problem[];
  /** As the message shows them. */
  readonly lines: string[];

  constructor(file: string, found: Problem[]) {
    // A password in braces reads as a map, whose keys would be named.
    const shown = (place: string) => place.replace(/^(mqtt\.password)\..*/s, "$1");
    const describe = ({ line, place, message }: Problem) =>
      `line ${line}: ${place ? `${shown(place)}: ` : ""}${message}`;
    const problems = [...new Map(found.map((one) => [describe(one), one])).values()].sort((a, b) => a.line - b.line);
    const lines = problems.slice(0, MAX_SHOWN).map(describe);
    if (problems.length > MAX_SHOWN) lines.push(`and ${problems.length - MAX_SHOWN} more`);
    super(
      lines.length === 1 ? `${file}, ${lines[0]}` : `${file} has ${problems.length} problems:\n  ${lines.join("\n  ")}`,
    );
    this.problems = problems;
    this.lines = lines;
  }
}

export function loadStation(path: string): StationConfig {
  return parseStation(readText(path, MAX_STATION_BYTES), dirname(resolve(path)), path);
}

/** Relative paths in the text are taken from `folder`. */
export function parseStation(text: string, folder: string, file = "the station file"): StationConfig {
  if (text.length > MAX_STATION_BYTES)
    throw new InputError(`${file}: is over the limit of ${MAX_STATION_BYTES / 1000} kB`);
  const tree = readTree(tidyText(text));
  if (Array.isArray(tree)) throw new StationFileError(file, tree);
  if (tree.kind !== "map") {
    const what = tree.kind === "scalar" && tree.value === null ? "is empty" : "is not a station file";
    throw new InputError(`${file}: ${what}; "stlmon init" writes one to start from`);
  }

  const schema = stationFileSchema(folder);
  const { data, problems, lines, explained } = fitToSchema(tree, schema);
  const parsed = schema.safeParse(data, { error: plainMessage });
  const lineOf = (path: KeyPath): number => lines.get(placeOf(path)) ?? lineOf(path.slice(0, -1));
  const report = (path: KeyPath, message: string) => {
    if (!explained.has(placeOf(path))) problems.push({ line: lineOf(path), place: placeOf(path), message });
  };
  for (const { path, message } of flatIssues(parsed.error?.issues ?? [])) report(path, message);
  crossCheck(data, report);

  const config = parsed.success && problems.length === 0 ? assembleStation(parsed.data, folder, report) : null;
  if (!config || problems.length > 0) throw new StationFileError(file, problems);
  return config;
}
