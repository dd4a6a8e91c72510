import type { CheckName, Checks } from "../../spec/result.js";

/** A signal that failed one of the searches. */
export interface Culprit {
  /** 0 for the receiver's oscillator, which is sought at one frequency only. */
  frequencyHz: number;
  /** In the unit of its check. */
  level: number;
}

/** What a search that cannot reach the limit shows of the signals that once failed it. */
export type Fate = "gone" | "back" | "unknown";

/** Twice the uncertainty of a weak signal's level: under this, the same signal could have been missed. */
const CLEARLY_WEAKER_DB = 6;
/** Far more than a harmonic moves with its carrier, and far less than the way to the next one. */
const SAME_HARMONIC_HZ = 10e6;
const ANY = Number.POSITIVE_INFINITY;

export function culpritsOf(name: CheckName, checks: Checks): Culprit[] {
  const { value, limit } = checks[name];
  const over = (frequencyHz: number, level: number | null) =>
    level !== null && level >= (limit ?? -ANY) ? [{ frequencyHz, level }] : [];
  if (name === "receiver_radiation") return over(0, value);
  const signals = name === "spurious" ? checks[name].emissions : name === "harmonics" ? checks[name].harmonics : [];
  return signals.flatMap((one) => (one.source === "transmitter" ? over(one.frequency_hz, one.level_dbc) : []));
}

/** The strongest that a signal could now be at one frequency, or `suspect` if one stands there that may be it. */
type Bound = number | "suspect";

const inGapsAt = (hz: number, gaps: Checks["spurious"]["gaps"]) =>
  gaps.filter((gap) => gap.from_hz <= hz && hz <= gap.to_hz).map((gap) => gap.sensitivity_dbc);

function boundInScan({ sensitivity_dbc, gaps, emissions, limit }: Checks["spurious"], hz: number): Bound {
  const there = emissions.filter((one) => Math.abs(one.frequency_hz - hz) <= one.width_hz);
  if (there.some(({ source, level_dbc }) => source === "unknown" && level_dbc > (limit ?? 0))) return "suspect";
  const floors = [sensitivity_dbc?.programme, sensitivity_dbc?.line];
  return Math.max(...[...floors, ...inGapsAt(hz, gaps), ...there.map((one) => one.level_dbc)].map((dbc) => dbc ?? ANY));
}

const harmonicAt = (hz: number, { harmonics }: Checks["harmonics"]) =>
  harmonics.find((one) => Math.abs(one.frequency_hz - hz) < SAME_HARMONIC_HZ);

function boundAtHarmonic(check: Checks["harmonics"], hz: number): Bound {
  const row = harmonicAt(hz, check);
  if (row?.source === "unknown") return "suspect";
  return !row || row.sensitivity_dbc === null ? ANY : (row.level_dbc ?? row.sensitivity_dbc);
}

/** Null if this run made no such search. */
function searchOf(name: CheckName, { spurious, harmonics, receiver_radiation: { high } }: Checks) {
  if (name === "spurious" && spurious.sensitivity_dbc) return (hz: number) => boundInScan(spurious, hz);
  if (name === "harmonics" && harmonics.harmonics.length > 0) return (hz: number) => boundAtHarmonic(harmonics, hz);
  return name === "receiver_radiation" && high !== null ? (): Bound => high : null;
}

/** `gone` if the search would have found each of them again, and did not. */
export function fateOf(name: CheckName, culprits: Culprit[], checks: Checks): Fate {
  const boundAt = searchOf(name, checks);
  if (!boundAt) return "unknown";
  const fates = culprits.map(({ frequencyHz, level }): Fate => {
    const bound = boundAt(frequencyHz);
    return bound === "suspect" ? "back" : bound <= level - CLEARLY_WEAKER_DB ? "gone" : "unknown";
  });
  if (fates.includes("back") || culpritsOf(name, checks).length > 0) return "back";
  return fates.includes("unknown") ? "unknown" : "gone";
}

/**
 * Whether a search that passed could have missed one of them at its old level: in a gap of the scan, as beneath a
 * digital link, or at a harmonic that the post no longer reaches.
 */
export const couldHide = (name: CheckName, culprits: Culprit[], { spurious, harmonics }: Checks): boolean =>
  culprits.some(({ frequencyHz, level }) =>
    name === "spurious"
      ? inGapsAt(frequencyHz, spurious.gaps).some((dbc) => (dbc ?? ANY) > level)
      : name === "harmonics" && harmonicAt(frequencyHz, harmonics)?.verdict === "not_assessed",
  );
