import { basename, extname } from "node:path";
import type { SampleFormat } from "../dsp/samples.js";
import { convertExactly } from "../rf/written-numbers.js";
import { formatNamed } from "./formats.js";

interface NameFacts {
  format?: SampleFormat;
  rateHz?: number;
  centreHz?: number;
  centreUncertaintyHz?: number;
  startedAt?: string;
}

const PREFIXES: Record<string, number> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };

/**
 * What the usual programs put in a name. A figure that appears with two values is left unknown.
 *
 *     gqrx_20260603_083011_915000000_2400000_fc.raw      UTC, centre, rate
 *     g001_433.92M_250k.cu8                              rtl_433: M marks the centre, k the rate
 *     SDRSharp_20170821_180000Z_7086000Hz_IQ.wav         also HDSDR, SDRuno, SDR++, HackRF, Airspy
 */
export function factsInName(path: string): NameFacts {
  const extension = extname(path);
  const name = basename(path, extension).toLowerCase();
  const startedAt = timeIn(name);
  const gqrx = /gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc/.exec(name);
  if (gqrx) return { format: "cf32_le", centreHz: Number(gqrx[1]), rateHz: Number(gqrx[2]), startedAt };

  const rates = new Set<number>();
  const centres = new Map<number, number>();
  const figures = name.matchAll(/(?<![a-z\d.,])(\d+(?:\.\d+|,\d+(?= ?[mg]))?) ?([kmg]?)(hz|sps)?(?![a-z\d])/g);
  for (const [, digits = "", prefix = "", unit] of figures) {
    const value = convertExactly(Number(digits.replace(",", ".")), PREFIXES[prefix] ?? 1);
    if (unit === "sps" || (!unit && prefix === "k")) rates.add(value);
    else if (unit === "hz" || prefix === "m") centres.set(value, roundingHz(digits, prefix));
  }
  const [centre, otherCentre] = centres;
  const words = [extension.slice(1), ...name.split(/[_. -]/)];
  return {
    format: words.map(formatNamed).find(Boolean),
    rateHz: rates.size === 1 ? [...rates][0] : undefined,
    ...(centre && !otherCentre ? { centreHz: centre[0], centreUncertaintyHz: centre[1] } : {}),
    startedAt,
  };
}

/** Programs cut a name in kHz to whole kHz, and round one in MHz to six figures. Fewer figures are the setting itself. */
function roundingHz(digits: string, prefix: string): number {
  const [whole = "", decimals = ""] = digits.split(/[.,]/);
  const lastPlaceHz = convertExactly(10 ** -decimals.length, PREFIXES[prefix] ?? 1);
  if (prefix === "k") return lastPlaceHz;
  return prefix !== "" && whole.length + decimals.length >= 6 ? lastPlaceHz / 2 : 0;
}

/** Only a time that is known to be UTC. */
function timeIn(name: string): string | undefined {
  const [, y, m, d, hh, mm, ss, zone] = /(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)(z?)/.exec(name) ?? [];
  return zone || name.includes("gqrx_") ? isoTime(`${y}-${m}-${d}T${hh}:${mm}:${ss}Z`) : undefined;
}

export function isoTime(text: string | undefined): string | undefined {
  const zoned = text !== undefined && /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[-+]\d\d:\d\d)$/i.test(text);
  return zoned && !Number.isNaN(Date.parse(text)) ? new Date(text).toISOString() : undefined;
}
