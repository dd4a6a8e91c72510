import type { Checks, Identity, Result } from "../contract/result.js";
import { formatHz, formatValue } from "../rf/format.js";

export type ListedSignal = Checks["spurious"]["emissions"][number];
type SearchGap = Checks["spurious"]["gaps"][number];

/** Short enough to stand beside a mark in the spectrum. */
export const IDENTITY_LABELS: Record<Identity, string> = {
  product: "Own product",
  twin: "Twin",
  twin_or_product: "Twin or product",
  fm_link: "FM link",
  digital: "Digital",
  keyed: "Keyed",
  packets: "Packets",
  neighbours_product: "Neighbour's product",
  intermodulation: "Intermodulation",
};

const IDENTITY_WORDS: Record<Identity, string> = {
  product: "The link's own product",
  twin: "Twin: another transmitter with the link's programme",
  twin_or_product: "A twin or the link's own product",
  fm_link: "FM link",
  digital: "Digital signal",
  keyed: "Keyed transmitter",
  packets: "Packets",
  neighbours_product: "A neighbour's product",
  intermodulation: "Intermodulation product",
};

/** What `beneath` promises of the signal on top. */
const COVER_DB = 10;

const roughly = (hz: number) => formatHz(1000 * Math.round(hz / 1000));

function parentsText({ identity, parents_hz = [] }: ListedSignal, { licence }: Result): string | null {
  const [first, second, third] = parents_hz.map((hz) =>
    Math.abs(hz - licence.frequency_hz) < licence.channel_hz / 2 ? `${roughly(hz)} (this link)` : roughly(hz),
  );
  if (identity !== "intermodulation") return first ? `from ${first}` : null;
  return third ? `${first === second ? `2 × ${first}` : `${first} + ${second}`} - ${third}` : null;
}

/** The signal on top may be missing from an abridged result, and a farther one must not be named in its place. */
function coverText(signal: ListedSignal, { checks }: Result): string {
  const apart = (other: ListedSignal) => Math.abs(other.frequency_hz - signal.frequency_hz);
  const [cover] = checks.spurious.emissions
    .filter(
      (other) => other.level_dbc >= signal.level_dbc + COVER_DB && apart(other) < other.width_hz + signal.width_hz,
    )
    .sort((a, b) => apart(a) - apart(b));
  return `beneath ${cover ? `the signal at ${roughly(cover.frequency_hz)}` : "a stronger signal"}`;
}

/** What a signal is, in one line. Null where the result does not say. */
export function identityText(signal: ListedSignal, result: Result): string | null {
  const parents = parentsText(signal, result);
  const what = signal.identity && `${IDENTITY_WORDS[signal.identity]}${parents ? `, ${parents}` : ""}`;
  if (!signal.beneath) return what ?? null;
  return `${what ? `${what}, found` : "Found"} ${coverText(signal, result)}`;
}

/** The least sensitive `most` of the gaps that state a sensitivity, in order of frequency, and the count of the rest. */
export function worstGaps(gaps: readonly SearchGap[], most: number): { shown: SearchGap[]; more: number } {
  const stated = gaps.filter((gap) => gap.sensitivity_dbc !== undefined);
  const level = (gap: SearchGap) => gap.sensitivity_dbc ?? Number.MAX_VALUE;
  const worst = new Set(stated.toSorted((a, b) => level(b) - level(a)).slice(0, most));
  return { shown: stated.filter((gap) => worst.has(gap)), more: stated.length - worst.size };
}

/** Why a stretch whose floor is under the stated limit can still be a gap. Null if none is. */
export function gapsCaveat(gaps: readonly SearchGap[], limitDbc: number | null): string | null {
  const under = gaps.some(
    ({ sensitivity_dbc: level }) => typeof level === "number" && limitDbc !== null && level <= limitDbc,
  );
  return under
    ? "The limit moves with the eirp, and a search must reach the strictest that its interval allows."
    : null;
}

export const gapSpanText = (gap: SearchGap): string => `${roughly(gap.from_hz)} to ${roughly(gap.to_hz)}`;

export const gapDepthText = ({ sensitivity_dbc }: SearchGap): string =>
  typeof sensitivity_dbc === "number" ? `searched to ${formatValue(sensitivity_dbc, "dBc")}` : "not searched";
