import { InputError } from "../../base/errors.js";
import type { Curve } from "../curve.js";
import { formatHz } from "../format.js";
import { gainFromFactorDbi } from "../propagation.js";
import { DIPOLE_GAIN_DBI } from "../units.js";
import { plainText } from "../written-numbers.js";
import { HEADINGS, HIGHEST_HZ, readColumns } from "./columns.js";
import { TableError, type TableOptions, type TablePoint, type TableRole } from "./table-options.js";
import { readTextTable } from "./text-table.js";
import { isTouchstone, readTouchstone } from "./touchstone.js";

export const MAX_TABLE_BYTES = 2_000_000;
const MAX_TABLE_LINES = 25_000;
const MAX_LINE_CHARACTERS = 1000;
/** A measured loss near zero scatters this far to the wrong side. */
const NOISE_DB = 0.5;
/** A larger figure is taken to be misread. A factor is held to this once it has been turned into dBi. */
const MOST_DB: Record<TableRole, number> = { gain: 60, factor: 60, loss: 200 };

const KEYS: Record<TableRole, string> = { gain: "gain", factor: "antenna_factor", loss: "a loss" };
const UNITS: Record<TableRole, string[]> = { gain: ["dBi", "dBd"], factor: ["dB/m"], loss: ["dB"] };

/** A correction table as a curve: dBi for a gain or a factor, positive dB for a loss. */
export function readTable(text: string, name: string, role: TableRole, options: TableOptions = {}): Curve {
  try {
    const points = ascending(pointsOf(linesOf(text), name, role, options));
    const dbAt = (frequencyHz: number) => {
      const value = interpolate(points, frequencyHz);
      return value !== null && role === "factor" ? gainFromFactorDbi(value, frequencyHz) : value;
    };
    const span = { fromHz: points[0]?.frequencyHz ?? 0, toHz: points.at(-1)?.frequencyHz ?? 0 };
    if (span.toHz < 1e6 || span.toHz > HIGHEST_HZ) {
      throw new TableError(`ends at ${formatHz(span.toHz)}, which is not plausible: set frequency_unit`);
    }
    const wild = points.find(({ frequencyHz }) => (dbAt(frequencyHz) ?? 0) > MOST_DB[role]);
    if (wild)
      throw new TableError(`${wild.value} is not plausible here: check the units and the decimal mark`, wild.line);
    return { span, dbAt };
  } catch (error) {
    if (!(error instanceof TableError)) throw error;
    throw new InputError(`${name}${error.line ? `, line ${error.line}` : ""}: ${error.message}`);
  }
}

function linesOf(text: string): string[] {
  const lines = text.split("\n");
  if (text.length > MAX_TABLE_BYTES || lines.length > MAX_TABLE_LINES) {
    throw new TableError(`is over the limit of ${MAX_TABLE_BYTES / 1e6} MB or ${MAX_TABLE_LINES} lines`);
  }
  const long = lines.findIndex((line) => line.length > MAX_LINE_CHARACTERS);
  if (long >= 0) throw new TableError(`is longer than ${MAX_LINE_CHARACTERS} characters`, long + 1);
  // A leading tab is an empty first column.
  return lines.map((line) => (/^\t*/.exec(line)?.[0] ?? "") + plainText(line));
}

function pointsOf(lines: string[], name: string, role: TableRole, options: TableOptions): TablePoint[] {
  if (options.unit && !UNITS[role].includes(options.unit)) {
    throw new TableError(`the unit of ${KEYS[role]} must be ${UNITS[role].join(" or ")}`);
  }
  if (options.lengthM && role !== "loss") throw new TableError("length is only for a cable's loss");
  if (isTouchstone(name, lines)) {
    if (role !== "loss") throw new TableError(`a Touchstone file gives a loss, not ${KEYS[role]}`);
    return asLoss(readTouchstone(name, lines), { isGain: true }, options);
  }
  const { points, captions } = readColumns(readTextTable(lines, options), role, options);
  if (!options.unit) refuseOtherRole(captions, role);
  if (role === "loss") return asLoss(points, lossHeadingOf(captions), options);
  if (role === "factor") return points;
  const unit = options.unit?.toLowerCase() ?? captions.map(gainUnitIn).find(Boolean);
  if (!unit) throw new TableError("does not say whether its gain is in dBi or dBd: set unit");
  return points.map((point) => ({ ...point, value: point.value + (unit === "dbd" ? DIPOLE_GAIN_DBI : 0) }));
}

function gainUnitIn(caption: string): string | undefined {
  const units = [...caption.toLowerCase().matchAll(/(?<!\d\s?)db\s?\(?([id])\b/g)].map((match) => `db${match[1]}`);
  return new Set(units).size === 1 ? units[0] : undefined;
}

function refuseOtherRole(captions: string[], role: TableRole): void {
  const plainly: [TableRole, RegExp][] = [
    ["gain", /db\s?\(?[id]\b/i],
    ["factor", /antenna.?factor|\baf\b/i],
    ["loss", HEADINGS.loss],
    // A cable's loss can be per metre too, and is sometimes called its factor.
    ...(role === "gain" ? [["factor", HEADINGS.factor] as [TableRole, RegExp]] : []),
  ];
  for (const caption of captions.slice(0, 2)) {
    const other = plainly.find(([kind, words]) => kind !== role && words.test(caption))?.[0];
    if (plainly.some(([kind, words]) => kind === role && words.test(caption))) return;
    if (other)
      throw new TableError(
        `its heading says that it holds ${KEYS[other]}, not ${KEYS[role]}: change the key, or set unit`,
      );
    if (HEADINGS[role].test(caption)) return;
  }
}

/** What the captions say of a loss: that it is listed as a gain, and for what length of cable. */
function lossHeadingOf([heading = "", title = ""]: string[]): { isGain: boolean; perM?: number } {
  const [, count, unit] = /db\s?(?:\/|per)\s?(\d*)\s?(m|ft)\b/i.exec(`${heading} ${title}`) ?? [];
  const perM = unit ? Number(count || 1) * (unit.toLowerCase() === "ft" ? 0.3048 : 1) : undefined;
  return { isGain: /gain|s21/i.test(heading) && !/loss|atten/i.test(heading), perM };
}

function asLoss(points: TablePoint[], heading: ReturnType<typeof lossHeadingOf>, options: TableOptions): TablePoint[] {
  const above = points.find(({ value }) => value > NOISE_DB);
  const below = points.find(({ value }) => value < -NOISE_DB);
  if (above && heading.isGain) throw new TableError("shows a gain, but only a loss can go here", above.line);
  if (above && below) {
    throw new TableError(
      `its sign is not that of line ${Math.min(above.line, below.line)}: a loss has one sign throughout`,
      Math.max(above.line, below.line),
    );
  }
  const sign = points.reduce((sum, { value }) => sum + value, 0) < 0 ? -1 : 1;
  const perM = options.unit ? undefined : heading.perM;
  if (perM && !options.lengthM)
    throw new TableError("lists loss per length: set length, or unit: dB if it is the whole loss");
  if (!perM && options.lengthM) throw new TableError("length needs a heading with a unit such as dB/100m");
  const factor = sign * (perM && options.lengthM ? options.lengthM / perM : 1);
  return points.map((point) => ({ ...point, value: point.value * factor }));
}

/** Rows may run either way, but disorder is the mark of a misread number, so it is refused. */
function ascending(given: TablePoint[]): TablePoint[] {
  const points = (given[0]?.frequencyHz ?? 0) > (given.at(-1)?.frequencyHz ?? 0) ? given.toReversed() : given;
  const kept: TablePoint[] = [];
  for (const point of points) {
    const previous = kept.at(-1);
    if (point.frequencyHz < 0) throw new TableError("has a negative frequency", point.line);
    if (!previous || point.frequencyHz > previous.frequencyHz) kept.push(point);
    else if (point.frequencyHz < previous.frequencyHz) {
      const disorder = `${formatHz(point.frequencyHz)} is out of order with line ${previous.line}`;
      throw new TableError(`${disorder}: sort the rows, and check the decimal mark`, point.line);
    } else if (point.value !== previous.value) {
      throw new TableError(`${formatHz(point.frequencyHz)} has another value on line ${previous.line}`, point.line);
    }
  }
  if (kept.length < 2) throw new TableError("needs at least two frequencies");
  return kept;
}

/** A straight line in dB between neighbours; null beyond the ends. */
function interpolate(points: TablePoint[], frequencyHz: number): number | null {
  let [low, high] = [0, points.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((points[middle]?.frequencyHz ?? 0) <= frequencyHz) low = middle;
    else high = middle;
  }
  const [a, b] = [points[low], points[high]];
  if (!a || !b || !(frequencyHz >= a.frequencyHz && frequencyHz <= b.frequencyHz)) return null;
  return a.value + ((b.value - a.value) * (frequencyHz - a.frequencyHz)) / (b.frequencyHz - a.frequencyHz);
}
