import { convertExactly, readNumber } from "../written-numbers.js";
import { hertzIn, TableError, type TablePoint } from "./table-options.js";

/** A frequency, then four complex parameters. */
const RECORD_NUMBERS = 9;
const NOISE_NUMBERS = 5;

export function isTouchstone(name: string, lines: string[]): boolean {
  return /\.(s\d+p|ts)$/i.test(name) || lines.some((line) => /^#\s*[kmg]?hz\s+s\s+(db|ma|ri)\b/i.test(line));
}

/**
 * |S21| in dB from a two-port Touchstone file, version 1 or 2:
 *
 *     ! comment
 *     # <unit> S <DB|MA|RI> R 50      defaults: GHz, MA
 *     f  S11 S11  S21 S21  S12 S12  S22 S22
 */
export function readTouchstone(name: string, lines: string[]): TablePoint[] {
  const twoPorts = "only a two-port (.s2p) Touchstone file gives a loss";
  if (/\.s(?!2p)\d+p$/i.test(name)) throw new TableError(twoPorts);
  let settings: string[] | undefined;
  let s21At = 3;
  let pending: number[] = [];
  const points: TablePoint[] = [];
  for (const [index, raw] of lines.entries()) {
    const line = index + 1;
    const text = raw.replace(/!.*/, "").trim().toLowerCase();
    if (text === "") continue;
    if (text.startsWith("#")) {
      settings ??= checked(text.slice(1).trim().split(/\s+/), line);
    } else if (text.startsWith("[")) {
      if (/^\[(noise data|end)\]/.test(text)) break;
      if (/^\[number of ports\]\s*(?!\s|2$)/.test(text)) throw new TableError(twoPorts, line);
      if (/^\[two-port data order\]\s*12_21/.test(text)) s21At = 5;
    } else {
      const numbers = text.split(/\s+/).map((cell) => readNumber(cell, cell.includes(",") ? "," : "."));
      if (!settings) throw new TableError('data comes before the option line, such as "# MHz S DB R 50"', line);
      if (!numbers.every((number) => number !== null)) throw new TableError("has something other than numbers", line);
      const unitHz = settings.map(hertzIn).find(Boolean) ?? 1e9;
      const restarts = (numbers[0] ?? 0) * unitHz <= (points.at(-1)?.frequencyHz ?? -1);
      if (pending.length === 0 && numbers.length === NOISE_NUMBERS && restarts) break;
      pending = pending.concat(numbers);
      // A record may wrap, but only between pairs.
      if (pending.length > RECORD_NUMBERS || pending.length % 2 === 0) {
        throw new TableError(`does not have the ${RECORD_NUMBERS} numbers of a two-port row`, line);
      }
      if (pending.length < RECORD_NUMBERS) continue;
      const [a = 0, b = 0] = pending.slice(s21At);
      const value = settings.includes("db") ? a : 20 * Math.log10(settings.includes("ri") ? Math.hypot(a, b) : a);
      if (!Number.isFinite(value)) throw new TableError("S21 has no size, so it was not measured", line);
      points.push({ frequencyHz: convertExactly(pending[0] ?? 0, unitHz), value, line });
      pending = [];
    }
  }
  if (pending.length > 0) throw new TableError("the last row is cut short");
  return points;
}

function checked(settings: string[], line: number): string[] {
  if (settings.some((word) => /^[yzhg]$/.test(word))) throw new TableError("only S-parameters give a loss", line);
  const ohms = settings.includes("r") ? Number.parseFloat(settings[settings.indexOf("r") + 1] ?? "") : 50;
  if (ohms !== 50) throw new TableError("the reference impedance is not 50 ohms", line);
  return settings;
}
