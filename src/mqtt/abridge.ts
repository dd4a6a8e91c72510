import { CHECK_NAMES } from "../contract/check-names.js";
import type { Checks, Result, Source } from "../contract/result.js";

type Emissions = Checks["spurious"]["emissions"];

const MAX_EMISSIONS = 12;
const WEIGHTIEST_FIRST: readonly Source[] = ["transmitter", "unknown", "other", "instrument"];

/** The `most` emissions that bear hardest on the verdict: a weak product outranks any number of strong neighbours. */
export function weightiest(emissions: Emissions, most: number): Emissions {
  const rank = (source: Source) => WEIGHTIEST_FIRST.indexOf(source);
  return emissions.toSorted((a, b) => rank(a.source) - rank(b.source) || b.level_dbc - a.level_dbc).slice(0, most);
}

/** A result without what a picture of it does not need. */
export function abridged(result: Result): Result {
  const checks = Object.fromEntries(
    CHECK_NAMES.map((name) => [name, { ...result.checks[name], budget: [] }]),
  ) as unknown as Checks;
  // The evidence gives the coherence figures in words.
  checks.spurious.emissions = weightiest(checks.spurious.emissions, MAX_EMISSIONS)
    .map(({ coherence: _, ...emission }) => emission)
    .sort((a, b) => a.frequency_hz - b.frequency_hz);
  checks.harmonics.harmonics = checks.harmonics.harmonics.filter(({ verdict }) => verdict !== "not_assessed");
  return { ...result, checks };
}
