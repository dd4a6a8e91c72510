import { plausibleDbm } from "./sweep-checks.js";

/*
 * A reply is one line, ended by LF. A trace is its levels, separated by commas:
 *
 *   Siglent   -1.39e+01,-7.11e+01,             a comma at the end, and sometimes NUL bytes
 *   Rigol     #9000009014 -1.39e+01, -7.11e+01 "#", one digit n, then the payload's length in n digits
 */
export const MAX_REPLY_BYTES = 1 << 16;

export const cleanLine = (reply: Buffer): string => reply.toString("latin1").replaceAll("\0", "").trim();

/** Null unless the text is one decimal number. */
export function parseNumber(text: string): number | null {
  const trimmed = text.trim();
  const value = Number(trimmed);
  const decimal = trimmed.length <= 32 && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(trimmed);
  return decimal && Number.isFinite(value) ? value : null;
}

/** What each suffix multiplies by. SCPI's are in any case, so `MHZ` is megahertz and `MS` milliseconds. */
const SUFFIXES = {
  Hz: { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 },
  dB: { db: 1 },
  dBm: { dbm: 1 },
  s: { s: 1, ms: 1e-3, us: 1e-6, ks: 1e3 },
};
export type ScpiUnit = keyof typeof SUFFIXES;

/** Null unless the text is a number, bare or with a suffix of this unit. A Rigol may put spaces among its decimals. */
export function parseQuantity(text: string, unit: ScpiUnit): number | null {
  const [, digits = "", suffix = ""] = /^(.{1,40}?) *([a-z]{0,4})$/i.exec(text.trim()) ?? [];
  const value = parseNumber(digits.replace(/(?<=\.[\d ]*\d) (?=\d)/g, ""));
  const scale = suffix === "" ? 1 : new Map(Object.entries(SUFFIXES[unit])).get(suffix.toLowerCase());
  return value === null || scale === undefined ? null : value * scale;
}

/** Null unless the line is a whole trace of `points` possible levels. */
export function parseTrace(line: string, points: number): Float32Array | null {
  if (line.length > MAX_REPLY_BYTES) return null;
  let payload = line;
  if (line.startsWith("#")) {
    const digits = Number(line[1]);
    const length = line.slice(2, 2 + digits);
    payload = line.slice(2 + digits);
    // The length may or may not count the line's end.
    if (!/^\d+$/.test(length) || Math.abs(Number(length) - payload.length) > 2) return null;
  }
  const fields = payload.replace(/,$/, "").split(",");
  if (fields.length !== points) return null;
  const levelsDbm = Float32Array.from(fields, (field) => parseNumber(field) ?? Number.NaN);
  return levelsDbm.every(plausibleDbm) ? levelsDbm : null;
}

/** A device's own words, cut short and made safe for a message. */
export const quoted = (text: string): string => `"${text.slice(0, 80).replace(/[^ -~]/g, "?")}"`;
