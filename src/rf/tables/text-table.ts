import { quoted } from "../../base/text.js";
import { readNumber } from "../written-numbers.js";
import { TableError, type TableOptions } from "./table-options.js";

interface Cell {
  text: string;
  value: number | null;
  /** Written in the cell, after the number. */
  unit: string;
}

interface Row {
  line: number;
  cells: Cell[];
}

/** A text table, split into what stands above the numbers and the rows of numbers. */
export interface TextTable {
  header: { text: string; cells: string[] }[];
  rows: Row[];
}

type Separator = "\t" | ";" | "|" | "," | " ";
type Mark = "." | ",";

const SEPARATORS: Separator[] = ["\t", ";", "|", ",", " "];
/** A spreadsheet's error values start with # too, and must not pass for comments. */
const COMMENT = /^"?(#(?!DIV\/0!|N\/A|VALUE!|REF!|NUM!|NAME\?)|!|\/\/|%|\*)/;
const MAX_COLUMNS = 64;
const UNIT = /\s?([kmg]?hz|db[id]?|db\/m)$/i;

/** Splits at the separator, except inside double quotes. */
function split(text: string, separator: Separator): string[] {
  const source =
    separator === " "
      ? text
          .trim()
          .replace(/\s+/g, " ")
          .replace(/ (?=[kmg]?hz\b|db|[([])/gi, "")
      : text;
  const cells = source
    .split('"')
    .map((part, index) => (index % 2 === 0 ? part.replaceAll(separator, "\n") : part))
    .join("")
    .split("\n", MAX_COLUMNS);
  while (cells.length > 0 && cells.at(-1)?.trim() === "") cells.pop();
  return cells.map((cell) => cell.trim());
}

function cellOf(text: string, mark: Mark): Cell {
  const unit = UNIT.exec(text)?.[1] ?? "";
  // A spreadsheet marks a number that it keeps as text with a leading ' or =.
  const digits = text.slice(0, text.length - unit.length).replace(/^['=]/, "");
  return { text, value: readNumber(digits.trim(), mark), unit };
}

const numbersIn = (row: Row) => row.cells.filter((cell) => cell.value !== null).length;
const startsWithNumber = (row: Row) => typeof row.cells.find((cell) => cell.text !== "")?.value === "number";
const isData = (row: Row) => startsWithNumber(row) && numbersIn(row) >= 2;

function rowsOf(lines: string[], separator: Separator, mark: Mark): Row[] {
  return lines.map((text, index) => ({
    line: index + 1,
    cells: COMMENT.test(text.trim())
      ? []
      : split(text.replace(/\s[#!].*/, ""), separator).map((cell) => cellOf(cell, mark)),
  }));
}

/** Finds the separator and the decimal mark that make the most rows of numbers. */
function detect(lines: string[], decimalMark: TableOptions["decimalMark"]): { separator: Separator; rows: Row[] } {
  const possible: Mark[] = lines.some((line) => /\d,\d/.test(line)) ? [".", ","] : ["."];
  const marks: Mark[] = decimalMark ? [decimalMark === "point" ? "." : ","] : possible;
  let best = { separator: "," as Separator, rows: [] as Row[], count: 0, scraps: 0 };
  let rival: Row[] | undefined;
  for (const separator of SEPARATORS) {
    if (!lines.some((line) => line.includes(separator))) continue;
    for (const mark of marks) {
      const rows = rowsOf(lines, separator, mark);
      // Spaces must not win by splitting a bad cell, such as "about 3", into a word and a number.
      const count = rows.filter((row) => isData(row) && (separator !== " " || row.cells[1]?.value !== null)).length;
      if (count === best.count && separator === best.separator) rival = rows;
      // Split at its commas, "400,5 16,2" also starts and ends with a number, but leaves "5 16" between them.
      const scraps = rows.filter(
        (row) => isData(row) && row.cells.some((cell) => /^\d+\s+-?\d+$/.test(cell.text)),
      ).length;
      const cleaner = count === best.count && separator === " " && best.separator === "," && best.scraps > 0;
      if (count > best.count || cleaner) [best, rival] = [{ separator, rows, count, scraps }, undefined];
    }
  }
  // Where both marks fit, a point is a decimal point, but 1,250 could be either.
  for (const [index, row] of best.rows.entries()) {
    const other = rival?.[index]?.cells;
    const cell = row.cells.find((one, at) => {
      const otherValue = other?.[at]?.value ?? null;
      return one.text.includes(",") && one.value !== null && otherValue !== null && otherValue !== one.value;
    });
    if (cell && isData(row)) {
      const fix = "set decimal_mark to comma or point";
      throw new TableError(`the comma in ${quoted(cell.text)} could mark decimals or thousands: ${fix}`, row.line);
    }
  }
  return best;
}

export function readTextTable(lines: string[], options: TableOptions): TextTable {
  const { separator, rows: all } = detect(lines, options.decimalMark);
  const rows = all.filter(isData);
  const [first] = rows;
  const last = rows.at(-1);
  if (!first || !last) {
    const example = lines.find((text) => /^\s*"?\d/.test(text));
    throw new TableError(`has no rows of a frequency and a value${example ? `: ${quoted(example)} is not one` : ""}`);
  }

  const above = lines.slice(0, first.line - 1);
  const repeated = new Set(above.map((text) => text.trim()));
  const previous = all[first.line - 2];
  for (const row of all) {
    const text = lines[row.line - 1]?.trim() ?? "";
    if (isData(row) || row.cells.length === 0 || !/[\p{L}\d]/u.test(text)) continue;
    const among = row.line > first.line && row.line < last.line && !repeated.has(text);
    const beside = (row.line === last.line + 1 || row === previous) && startsWithNumber(row) && separator !== " ";
    const headless = row === previous && row.cells.length === first.cells.length && /hz\b/i.test(above.at(-2) ?? "");
    if (among || beside || (headless && numbersIn(row) > 0))
      throw new TableError(`${quoted(text)} is not a frequency and a value`, row.line);
  }

  const header = above
    .map((text) => text.replace(/^\s*(#|!|\/\/|%|\*)+/, ""))
    .filter((text) => /\p{L}/u.test(text) && !/^"?sep=/i.test(text))
    .map((text) => ({ text, cells: split(text, separator) }));
  if (separator === ",") refuseSplitNumbers(rows, header);
  else if (separator === " ") refuseRagged(rows, "is a value missing, or does a space split a number?");
  return { header, rows };
}

function refuseRagged(rows: Row[], question: string): void {
  const counts = rows.map(numbersIn);
  const odd = rows.find((_, index) => counts[index] !== counts[0]);
  if (odd)
    throw new TableError(`has ${numbersIn(odd)} numbers where the first row has ${counts[0]}: ${question}`, odd.line);
}

/** Between commas, an unquoted `16,39` is two numbers. */
function refuseSplitNumbers(rows: Row[], header: TextTable["header"]): void {
  const question = "does a comma split a number? Save the table with semicolons or decimal points";
  const widest = Math.max(0, ...header.slice(-2).map((row) => row.cells.length));
  const wide = rows.find((row) => row.cells.slice(widest).some((cell) => cell.value !== null));
  if (widest < 2) refuseRagged(rows, question);
  else if (wide) throw new TableError(`has more numbers than the header has columns: ${question}`, wide.line);
}
