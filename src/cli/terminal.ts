const LINE_WIDTH = 100;

/** Users' text stays text: control characters cannot move the cursor or recolour the screen. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

/** One line on standard error, in the command's name. */
export const warn = (line: string): void => console.error(`stlmon: ${printable(line)}`);

/** Pads rows into columns two spaces apart. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

/** Breaks text at spaces; `first` starts the first line, and the others are indented to match. */
export function wrap(first: string, text: string): string[] {
  const lines = [first];
  for (const word of printable(text).split(/ +/)) {
    const line = lines.pop() ?? "";
    if (line.length === first.length) lines.push(line + word);
    else if (line.length + word.length < LINE_WIDTH) lines.push(`${line} ${word}`);
    else lines.push(line, " ".repeat(first.length) + word);
  }
  return lines;
}
