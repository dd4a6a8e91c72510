export const PROGRAMMES = ["mono", "composite", "dual_mono"] as const;
export type Programme = (typeof PROGRAMMES)[number];

/** An ITU emission designator such as 256KF8EHF. */
interface Designator {
  text: string;
  bandwidthHz: number;
  /** First symbol of the class: F and G are angle modulation. */
  modulation: string;
}

/** Limits that the station file gives where RFS 37 has none, or in place of its own. */
interface OwnLimits {
  frequencyToleranceHz?: number;
  bandwidth6dbHz?: number;
  bandwidth26dbHz?: number;
  spuriousDbc?: number;
}

/** What a link is allowed to do. */
export interface Licence {
  frequencyHz: number;
  emission: Designator;
  channelHz: number;
  programme: Programme;
  eirpLimitDbm?: number;
  /** For a link outside the scope of RFS 37: the band whose limits it borrows. */
  band?: "400" | "900";
  limits?: OwnLimits;
}

const SCALE: Record<string, number> = { H: 1, K: 1e3, M: 1e6, G: 1e9 };

/** Null unless the text is four bandwidth characters, three class symbols and, optionally, two more. */
export function parseDesignator(input: string): Designator | null {
  const text = input.replace(/\s/g, "").toUpperCase();
  const match = /^(\d{0,3})([HKMG])(\d{0,3})([A-Z])[0-9X][A-Z](?:[A-Z-]{2})?$/.exec(text);
  if (!match) return null;
  const [, whole = "", unit = "", fraction = "", modulation = ""] = match;
  const bandwidthHz = Math.round(Number(`${whole || 0}.${fraction || 0}`) * (SCALE[unit] ?? 0));
  return whole.length + fraction.length === 3 && bandwidthHz > 0 ? { text, bandwidthHz, modulation } : null;
}
