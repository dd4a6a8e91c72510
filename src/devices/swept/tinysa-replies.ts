import { plausibleDbm } from "./sweep-checks.js";

/*
 * A text exchange is the echo of the command, CR LF, any lines of output, and the prompt "ch> ".
 * `scanraw` puts this between the echo and the prompt, with no line end:
 *
 *   "{"  ("x" low high) for each point  "}"        dBm = (low + 256 high) / 32 - zero
 *
 * A data byte can equal any of the markers, so only position tells them apart.
 */
export const PROMPT = "ch> ";
export const MAX_TEXT_BYTES = 4096;
const [OPEN, POINT, CLOSE] = Buffer.from("{x}");

/** The output lines of one exchange, or null if the echo is not the command. */
export function parseExchange(command: string, reply: Buffer): string[] | null {
  const text = reply.toString("latin1");
  const echo = `${command}\r\n`;
  if (reply.length > MAX_TEXT_BYTES || !text.startsWith(echo) || !text.endsWith(PROMPT)) return null;
  return text
    .slice(echo.length, -PROMPT.length)
    .split("\r\n")
    .map((line) => line.trim())
    .filter((line) => line !== "");
}

/** The number that ends the answer to `zero ?`, `rbw ?` or `attenuate ?`: `174dBm`, `3kHz`, `10.00`. */
export function parseSetting(lines: readonly string[]): number | null {
  const match = /^(-?\d{1,9}(?:\.\d{1,9})?) ?(k|M)?(?:Hz|dBm|dB)?$/.exec(lines.at(-1) ?? "");
  return match ? Number(match[1]) * (match[2] === "k" ? 1e3 : match[2] === "M" ? 1e6 : 1) : null;
}

/** The screen's span, from the answer to a bare `sweep`: `<start> <stop> <points>`. */
export function parseScreen(lines: readonly string[]): { spanHz: number; points: number } | null {
  const match = /^(\d{1,11}) (\d{1,11}) (\d{1,9})$/.exec(lines.at(-1) ?? "");
  return match && { spanHz: Number(match[2]) - Number(match[1]), points: Number(match[3]) };
}

type ScanState = { levelsDbm: Float32Array } | { damage: string } | "incomplete";

/** Reads the reply to one `scanraw`, in pieces of any size. It takes no more than that reply's exact length. */
export class ScanParser {
  readonly #echo: Buffer;
  readonly #levelsDbm: Float32Array;
  #at = 0;
  #low = 0;

  constructor(
    command: string,
    points: number,
    private readonly zeroDb: number,
  ) {
    this.#echo = Buffer.from(`${command}\r\n`, "latin1");
    this.#levelsDbm = new Float32Array(points);
  }

  push(bytes: Uint8Array): ScanState {
    for (const byte of bytes) {
      const damage = this.#take(byte, this.#at++);
      if (damage) return { damage };
    }
    const length = this.#echo.length + 3 * this.#levelsDbm.length + 2 + PROMPT.length;
    return this.#at === length ? { levelsDbm: this.#levelsDbm } : "incomplete";
  }

  #take(byte: number, at: number): string | null {
    if (at < this.#echo.length) return byte === this.#echo[at] ? null : "the echo is not the command";
    const inData = at - this.#echo.length - 1;
    if (inData < 0) return byte === OPEN ? null : "the scan was refused";
    const points = this.#levelsDbm.length;
    if (inData >= 3 * points) {
      return byte === `}${PROMPT}`.charCodeAt(inData - 3 * points) ? null : "the scan did not end where it should";
    }
    const point = Math.floor(inData / 3);
    if (inData % 3 === 0) {
      if (byte === CLOSE) return `the scan ended after ${point} of ${points} points; was the screen touched?`;
      return byte === POINT ? null : `a byte was lost before point ${point}`;
    }
    if (inData % 3 === 1) {
      this.#low = byte;
      return null;
    }
    const levelDbm = (this.#low + 256 * byte) / 32 - this.zeroDb;
    this.#levelsDbm[point] = levelDbm;
    return plausibleDbm(levelDbm) ? null : `point ${point} is not a possible level`;
  }
}
