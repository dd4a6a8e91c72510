import type { Progress } from "../post/post.js";
import { printable } from "./terminal.js";

export interface ProgressDisplay {
  show(linkId: string, progress: Progress): void;
  clear(): void;
}

const BAR_CELLS = 12;

/** One line that rewrites itself on a terminal; elsewhere, one line for each step. */
export function terminalProgress(stream: NodeJS.WriteStream = process.stderr): ProgressDisplay {
  let lastStep = "";
  return {
    show(linkId, { step, detail, fraction }) {
      if (stream.isTTY) {
        const done = Math.round(Math.min(1, Math.max(0, fraction ?? 0)) * BAR_CELLS);
        const bar = fraction === undefined ? "" : `[${"#".repeat(done).padEnd(BAR_CELLS, ".")}] `;
        stream.write(`\r\x1b[K${printable(`${linkId}: ${bar}${detail}`).slice(0, (stream.columns || 80) - 1)}`);
      } else if (lastStep !== `${linkId} ${step}`) {
        stream.write(`${printable(`${linkId}: ${detail}`)}\n`);
      }
      lastStep = `${linkId} ${step}`;
    },
    clear() {
      if (stream.isTTY && lastStep) stream.write("\r\x1b[K");
      lastStep = "";
    },
  };
}
