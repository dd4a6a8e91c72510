import { CHECK_NAMES, CHECK_TITLES } from "../contract/check-names.js";
import type { Diagnosis } from "../doctor/examine.js";
import { columns, wrap } from "./terminal.js";

const MARKS = { ok: "ok", warning: "WARNING", fault: "FAULT", unchecked: "--" };

/** Rows in columns, with the last cell wrapped under itself. */
function table(rows: string[][]): string[] {
  const starts = columns(rows.map((row) => [...row.slice(0, -1), "|"]));
  return rows.flatMap((row, i) => wrap(starts[i]?.slice(0, -1) ?? "", row.at(-1) ?? "")).map((line) => line.trimEnd());
}

export function formatDiagnosis({ findings, links }: Diagnosis): string {
  const rows = findings.flatMap(({ status, subject, message, fix }) => [
    [MARKS[status], subject, message],
    ...(fix ? [["", "", `Fix: ${fix}`]] : []),
  ]);
  const predictions = links.flatMap(({ link, checks }) => [
    "",
    `What this post can decide for ${link} (an estimate):`,
    ...table(
      CHECK_NAMES.map((name, i) => {
        const { clause, decides, reason } = checks[name];
        const above = CHECK_NAMES[i - 1];
        const repeated = reason && above && checks[above].reason === reason;
        return [`  ${clause}`, CHECK_TITLES[name], decides, repeated ? "As above." : (reason ?? "")];
      }),
    ),
  ]);
  const count = (status: keyof typeof MARKS) => {
    const found = findings.filter((finding) => finding.status === status).length;
    return `${found} ${status}${found === 1 || status === "unchecked" ? "" : "s"}`;
  };
  const totals = `${count("fault")}, ${count("warning")}, ${count("unchecked")} (--).`;
  return [...table(rows), ...predictions, "", totals].join("\n");
}
