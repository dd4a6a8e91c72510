import type { Progress } from "../post/post.js";
import { printable } from "./terminal.js";

const BAR_CELLS = 12;

/** One line that rewrites itself on a terminal; elsewhere, one line for each step. */
export function terminalProgress() {
  const { stderr } = process;
  let lastStep = "";
  return {
    show(linkId: string, { step, detail, fraction }: Progress) {
      if (stderr.isTTY) {
        const done = Math.round(Math.min(1, Math.max(0, fraction ?? 0)) * BAR_CELLS);
        const bar = fraction === undefined ? "" : `[${"#".repeat(done).padEnd(BAR_CELLS, ".")}] `;
        stderr.write(`\r\x1b[K${printable(`${linkId}: ${bar}${detail}`).slice(0, (stderr.columns || 80) - 1)}`);
      } else if (lastStep !== `${linkId} ${step}`) {
        stderr.write(`${printable(`${linkId}: ${detail}`)}\n`);
      }
      lastStep = `${linkId} ${step}`;
    },
    clear() {
      if (stderr.isTTY && lastStep) stderr.write("\r\x1b[K");
      lastStep = "";
    },
  };
}
