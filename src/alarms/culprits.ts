import type { CheckName, Checks, SignalKind } from "../contract/result.js";
import { isFailure, isPass } from "../contract/verdicts.js";
import type { GapCause } from "../spec/clauses/4.2-coverage.js";

/** A signal that failed one of the searches. */
export interface Culprit {
  /** 0 for the receiver's oscillator, which is sought at one frequency only. */
  frequencyHz: number;
  /** In the unit of its check. */
  level: number;
  /** Of a spurious signal. A pass may have missed broad noise and bursts well over the limit. */
  kind?: SignalKind;
}

/**
 * What a run shows of a signal that once failed, worst first. `failing`: it fails again. `suspect`: one stands there
 * that may be it. `unsought`: the post made no search, or was deaf. `hidden`: the search could have missed it.
 * `unproved`: the search would have found it, if its route hears at all.
 */
const FATES = ["failing", "suspect", "unsought", "hidden", "unproved", "gone"] as const;
export type Fate = (typeof FATES)[number];

/** Twice the uncertainty of a weak signal's level: under this, the same signal could have been missed. */
const CLEARLY_WEAKER_DB = 6;
/** Far more than a harmonic moves with its carrier, and far less than the way to the next one. */
const SAME_HARMONIC_HZ = 10e6;
/** A product that wanders beneath neighbours would otherwise add one at every run. */
const MOST_CULPRITS = 24;
const ANY = Number.POSITIVE_INFINITY;
const SKIRT: GapCause = "the carrier's skirt";

export const isSearch = (name: CheckName) =>
  name === "spurious" || name === "harmonics" || name === "receiver_radiation";

/** What a search shows at one frequency. */
interface View {
  signals: { source: string | null | undefined; level: number | null }[];
  /** The strongest that anything there could be. */
  bound: number;
  unproved?: boolean;
}

const OUT_OF_REACH: View = { signals: [], bound: ANY };

function viewInScan(
  { verdict, sensitivity_dbc, gaps, emissions }: Checks["spurious"],
  { frequencyHz: hz, kind }: Culprit,
): View | null {
  if (!sensitivity_dbc) return null;
  const signals = emissions
    .filter((one) => Math.abs(one.frequency_hz - hz) <= one.width_hz)
    .map(({ source, level_dbc }) => ({ source, level: level_dbc }));
  const inGaps = gaps.filter((gap) => gap.from_hz <= hz && hz <= gap.to_hz);
  // A pass has searched beneath whatever it lists, and leaves the carrier's skirt to the bandwidth checks.
  const bounds = isPass(verdict)
    ? inGaps.flatMap((gap) => (gap.cause === SKIRT ? [] : [gap.sensitivity_dbc]))
    : [
        sensitivity_dbc.programme,
        sensitivity_dbc.line,
        ...inGaps.map((gap) => gap.sensitivity_dbc),
        ...signals.map(({ level }) => level),
      ];
  if (kind === "noise" || kind === "burst") bounds.push(sensitivity_dbc[kind]);
  return { signals, bound: Math.max(...bounds.map((dbc) => dbc ?? ANY)) };
}

function viewAtHarmonic({ harmonics }: Checks["harmonics"], hz: number): View | null {
  const row = harmonics.find((one) => Math.abs(one.frequency_hz - hz) < SAME_HARMONIC_HZ);
  if (!row || row.verdict === "not_assessed") return harmonics.length > 0 ? OUT_OF_REACH : null;
  const { source, level_dbc: level, sensitivity_dbc, unproved, verdict } = row;
  if (sensitivity_dbc === null && !isFailure(verdict)) return null;
  return { signals: [{ source, level }], bound: level ?? sensitivity_dbc ?? ANY, unproved };
}

function viewAtOscillator({ verdict, source, value, high, unproved }: Checks["receiver_radiation"]): View | null {
  if (verdict === "not_assessed") return OUT_OF_REACH;
  return high === null ? null : { signals: [{ source, level: value ?? high }], bound: value ?? high, unproved };
}

function viewOf(name: CheckName, checks: Checks, culprit: Culprit): View | null {
  if (name === "spurious") return viewInScan(checks[name], culprit);
  if (name === "harmonics") return viewAtHarmonic(checks[name], culprit.frequencyHz);
  return viewAtOscillator(checks.receiver_radiation);
}

function fateOfOne(name: CheckName, culprit: Culprit, checks: Checks): Fate {
  const view = viewOf(name, checks, culprit);
  if (!view) return "unsought";
  const { verdict, limit } = checks[name];
  const isOver = (source: string) =>
    !isPass(verdict) && view.signals.some((one) => one.source === source && (one.level ?? -ANY) >= (limit ?? ANY));
  if (isOver("transmitter")) return "failing";
  if (isOver("unknown")) return "suspect";
  if (view.bound > Math.max(culprit.level - CLEARLY_WEAKER_DB, limit ?? -ANY)) return "hidden";
  return view.unproved ? "unproved" : "gone";
}

/** A multiple of the link's deviation is found only as well as broad noise is. */
const kindOf = ({ kind, coherence }: Checks["spurious"]["emissions"][number]): SignalKind =>
  Math.round(coherence?.deviation_ratio ?? 1) === 1 ? kind : "noise";

function failingIn(name: CheckName, checks: Checks): Culprit[] {
  const { value, limit } = checks[name];
  const over = (frequencyHz: number, level: number | null, kind?: SignalKind) =>
    level !== null && level >= (limit ?? -ANY) ? [{ frequencyHz, level, kind }] : [];
  if (name === "receiver_radiation") return over(0, value);
  const signals = name === "spurious" ? checks[name].emissions : name === "harmonics" ? checks[name].harmonics : [];
  return signals.flatMap((one) =>
    one.source === "transmitter" ? over(one.frequency_hz, one.level_dbc, "kind" in one ? kindOf(one) : undefined) : [],
  );
}

/** The signals that fail in this run, and those of `earlier` runs that it does not show to have gone. */
export function culpritsOf(name: CheckName, checks: Checks, earlier: Culprit[] = []): Culprit[] {
  const unseen = earlier.filter((one) => !["failing", "gone"].includes(fateOfOne(name, one, checks)));
  return [...failingIn(name, checks), ...unseen].slice(0, MOST_CULPRITS);
}

/** The worst of their fates, in a run that does not fail this search. */
export function fateOf(name: CheckName, culprits: Culprit[], checks: Checks): Fate {
  const { verdict } = checks[name];
  if (!isPass(verdict) && failingIn(name, checks).length > 0) return "failing";
  // With none on record, only a firm pass speaks for every frequency.
  if (culprits.length === 0 && verdict !== "pass")
    return viewOf(name, checks, { frequencyHz: 0, level: 0 }) ? "hidden" : "unsought";
  const fates = culprits.map((one) => fateOfOne(name, one, checks));
  return FATES.find((fate) => fates.includes(fate)) ?? "gone";
}
