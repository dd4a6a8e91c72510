import type { CheckName, Checks } from "../../spec/result.js";

/** A spurious product or a harmonic that failed its check. */
export interface Culprit {
  frequencyHz: number;
  levelDbc: number;
}

/** Twice the uncertainty of a weak signal's level: under this, the same signal could have been missed. */
const CLEARLY_WEAKER_DB = 6;
/** Far more than a harmonic moves with its carrier, and far less than the way to the next one. */
const SAME_HARMONIC_HZ = 10e6;

export function culpritsOf(name: CheckName, { spurious, harmonics }: Checks): Culprit[] {
  const limitDbc = spurious.limit ?? Number.NEGATIVE_INFINITY;
  const signals = name === "spurious" ? spurious.emissions : name === "harmonics" ? harmonics.harmonics : [];
  return signals.flatMap(({ frequency_hz: frequencyHz, level_dbc: levelDbc, source }) =>
    source === "transmitter" && levelDbc !== null && levelDbc > limitDbc ? { frequencyHz, levelDbc } : [],
  );
}

/** The strongest product that the scan could have missed at this frequency. */
function hiddenInScanDbc({ sensitivity_dbc, gaps, emissions, limit }: Checks["spurious"], hz: number): number {
  const floors = [sensitivity_dbc?.programme, sensitivity_dbc?.line];
  const inGaps = gaps.filter((gap) => gap.from_hz <= hz && hz <= gap.to_hz).map((gap) => gap.sensitivity_dbc);
  const over = emissions
    .filter((one) => Math.abs(one.frequency_hz - hz) <= one.width_hz)
    // One of unknown source that is over the limit may be the product itself.
    .map(({ source, level_dbc }) => (source === "unknown" && level_dbc > (limit ?? 0) ? null : level_dbc));
  return Math.max(...[...floors, ...inGaps, ...over].map((dbc) => dbc ?? Number.POSITIVE_INFINITY));
}

function hiddenAtHarmonicDbc({ harmonics }: Checks["harmonics"], hz: number): number {
  const row = harmonics.find((one) => Math.abs(one.frequency_hz - hz) < SAME_HARMONIC_HZ);
  if (row?.source === "unknown") return Number.POSITIVE_INFINITY;
  return row?.level_dbc ?? row?.sensitivity_dbc ?? Number.POSITIVE_INFINITY;
}

/** Whether a search that cannot reach the limit would at least have found these signals again, and did not. */
export function haveGone(name: CheckName, culprits: Culprit[], checks: Checks): boolean {
  const searched =
    (name === "spurious" && checks.spurious.sensitivity_dbc !== null) ||
    (name === "harmonics" && checks.harmonics.harmonics.length > 0);
  if (!searched || culpritsOf(name, checks).length > 0) return false;
  const hiddenDbc = (hz: number) =>
    name === "spurious" ? hiddenInScanDbc(checks.spurious, hz) : hiddenAtHarmonicDbc(checks.harmonics, hz);
  return culprits.every(({ frequencyHz, levelDbc }) => hiddenDbc(frequencyHz) <= levelDbc - CLEARLY_WEAKER_DB);
}
