import { type Summary, summarySchema } from "../contract/summary.js";

const COLUMNS = Object.keys(summarySchema.shape) as (keyof Summary)[];

/** RFC 4180. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers are left alone. */
export function csvField(value: string | number | boolean | null): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  // Where the list separator is a semicolon, a spreadsheet starts a new cell at each one.
  const text = value.replace(/(?<=^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "'");
  return /[",;\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A heading, then a line for each result. The byte-order mark makes Excel read UTF-8. */
export function* csvLines(summaries: Iterable<Summary>): Generator<string> {
  yield `\ufeff${COLUMNS.join(",")}\r\n`;
  for (const summary of summaries) yield `${COLUMNS.map((column) => csvField(summary[column])).join(",")}\r\n`;
}
