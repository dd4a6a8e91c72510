import { quoted } from "../../base/text.js";
import { convertExactly } from "../written-numbers.js";
import { hertzIn, TableError, type TableOptions, type TablePoint, type TableRole } from "./table-options.js";
import type { TextTable } from "./text-table.js";

export const HIGHEST_HZ = 300e9;

/** Words in a heading that say what its column holds. */
export const HEADINGS: Record<TableRole, RegExp> = {
  factor: /factor|faktor|\baf\b|\bacf\b|db\s?[([]?\s?(1|[uμ]v)?\/m\b|db\s?[([]?m\^?-1/i,
  gain: /gain|gewinn|db\s?\(?[id]\b/i,
  loss: /loss|atten|d[äa]e?mpfung|s21|\bil\b/i,
};
const NOT_THE_VALUE = /uncert|toler|±|\+\/-|return|phase|vswr|numeric|linear|\b(min|max|lower|upper)\b/i;
const FREQUENCY = /fr[eé][qc]|hz\b|^f\b/i;

/** The two columns that matter, and the words that describe the values, most specific first. */
export function readColumns(
  table: TextTable,
  role: TableRole,
  options: TableOptions,
): { points: TablePoint[]; captions: string[] } {
  const { header, rows } = table;
  const width = rows.reduce((most, row) => Math.max(most, row.cells.length), 0);
  const numeric = Array.from({ length: width }, (_, at) => at).filter((at) =>
    rows.some((row) => typeof row.cells[at]?.value === "number"),
  );
  const headings = headingsOf(table, numeric);
  const frequencyAt = numeric.find((at) => FREQUENCY.test(headings[at] ?? "")) ?? numeric[0] ?? 0;
  const candidates = numeric.filter((at) => at !== frequencyAt);
  const valueAt = valueColumn(table, candidates, headings, role, options);

  const titles = header.map((row) => row.text).reverse();
  const statedHz = options.frequencyUnit ? hertzIn(options.frequencyUnit) : undefined;
  const headerHz = () => unitHzOf([headings[frequencyAt] ?? "", ...titles], table, frequencyAt);
  let commonHz: number | undefined;
  const points = rows.map(({ cells, line }): TablePoint => {
    const [frequency, value] = [cells[frequencyAt], cells[valueAt]];
    if (typeof frequency?.value !== "number" || typeof value?.value !== "number") {
      const at = typeof frequency?.value === "number" ? valueAt : frequencyAt;
      throw new TableError(`column ${at + 1} has ${quoted(cells[at]?.text ?? "")} in place of a number`, line);
    }
    const ownHz = hertzIn(frequency.unit);
    if (!ownHz) commonHz ??= statedHz ?? headerHz();
    return { frequencyHz: convertExactly(frequency.value, ownHz ?? commonHz ?? 1), value: value.value, line };
  });
  return { points, captions: [`${headings[valueAt] ?? ""} ${rows[0]?.cells[valueAt]?.unit ?? ""}`, ...titles] };
}

/** The last header row that spans the numbers, joined to the one above where it holds only units. */
function headingsOf({ header }: TextTable, numeric: number[]): string[] {
  const spanning = header.slice(-2).flatMap(({ text, cells }) => {
    if (/^\s*f?unit\s*[:=]/i.test(text)) return [];
    const aligned = text.trim().split(/\s{2,}/);
    const needed = (numeric.at(-1) ?? 0) + 1;
    if (aligned.length === needed && !/[\t;,|]/.test(text)) return [aligned];
    return cells.length >= needed && (cells.length === needed || /[\t;,|]/.test(text)) ? [cells] : [];
  });
  const [last = [], before = []] = spanning.reverse();
  const unitsOnly = last.some((cell) => /^[([]?[kmg]?hz[)\]]?$/i.test(cell));
  return last.map((cell, at) => (unitsOnly ? `${before[at] ?? ""} ${cell}` : cell).replaceAll("_", " ").trim());
}

function valueColumn(
  table: TextTable,
  candidates: number[],
  headings: string[],
  role: TableRole,
  { column }: TableOptions,
) {
  const list = (columns: number[]) => columns.map((at) => `${at + 1}${headings[at] ? ` ${quoted(headings[at])}` : ""}`);
  const only = (columns: number[]) => (columns.length === 1 ? columns[0] : undefined);
  if (column !== undefined) {
    const words = String(column).toLowerCase().replaceAll("_", " ");
    const named = only(
      candidates.filter((at) =>
        typeof column === "number" ? at + 1 === column : headings[at]?.toLowerCase().includes(words),
      ),
    );
    if (named !== undefined) return named;
    throw new TableError(`column must pick one of ${list(candidates.slice(0, 8)).join(", ")}`);
  }
  const fitting = candidates.filter(
    (at) => HEADINGS[role].test(headings[at] ?? "") && !NOT_THE_VALUE.test(headings[at] ?? ""),
  );
  const found = only(candidates) ?? only(fitting) ?? (hasBounds(table, candidates) ? candidates[0] : undefined);
  if (found !== undefined) return found;
  const open = (fitting.length > 0 ? fitting : candidates).slice(0, 8);
  throw new TableError(`the values could be in column ${list(open).join(" or ")}: set column`);
}

/** A value, then its lower and upper bound. */
function hasBounds({ rows }: TextTable, candidates: number[]): boolean {
  return (
    candidates.length === 3 &&
    rows.every(({ cells }) => {
      const [value = 0, low = 0, high = 0] = candidates.map((at) => cells[at]?.value ?? Number.NaN);
      return low <= value && value <= high && high - low <= 10;
    })
  );
}

function unitHzOf(captions: string[], { rows }: TextTable, frequencyAt: number): number {
  for (const caption of captions) {
    // In a title such as "30 MHz to 1 GHz", the units belong to those numbers and not to the column.
    const units = caption.match(/(?<![a-z]|\d\s?)[kmg]?hz(?![a-z])/gi) ?? [];
    const [unitHz, ...others] = new Set(units.map(hertzIn));
    if (unitHz && others.length === 0) return unitHz;
  }
  if (rows.some(({ cells }) => (cells[frequencyAt]?.value ?? 0) * 1e3 > HIGHEST_HZ)) return 1;
  throw new TableError("does not say whether its frequencies are in Hz, kHz, MHz or GHz: set frequency_unit");
}
