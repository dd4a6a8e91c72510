import type { Checks } from "../../contract/result.js";
import { formatHz, formatValue } from "../../rf/format.js";
import type { Licence } from "../licence.js";
import { type Emission, isMissing, type Readings } from "../readings.js";
import { SPURIOUS_LIMIT_DBC, scanSpanHz } from "../rfs37.js";
import { plainCheck, type Ruling, rounded, roundedOrNull, sentences, worstOf } from "../verdict.js";
import { NEEDS_BAND_OR_LIMITS } from "./1-scope.js";
import { CARRIER_DBC, type Coverage, coverageOf, type GapCause } from "./4.2-coverage.js";
import { againstLimit, judgeSignal, type MovingLimit, RELIEF_UNKNOWN } from "./4.2-limit.js";

/** With less than this share of the scan searched, not even a conditional pass is given. */
const LEAST_SHARE = 0.5;

const dbc = (level: number) => formatValue(level, "dBc");

function doubtAbout({ identity, parentsHz, beneath, listed }: Emission, signal: string): string {
  if (identity === "intermodulation" && parentsHz) {
    const [first, second, third] = parentsHz.map((hz) => formatHz(1000 * Math.round(hz / 1000)));
    const mix = `${first === second ? `2 × ${first}` : `${first} + ${second}`} - ${third}`;
    return `A signal of ${signal} is the intermodulation product ${mix}. It may arise in any of those transmitters, in the mast's metalwork or in this receiver. Check the isolators on site.`;
  }
  if (listed)
    return `A signal of ${signal} lies where a neighbour is listed, but carries the link's programme. Check it on site.`;
  const advice = beneath
    ? "It lies beneath another signal; check it on site."
    : `If it is ${identity === "twin_or_product" ? "a second link with the same programme" : "another licensee's"}, list it under neighbours; otherwise check it on site.`;
  return `A signal of ${signal} could be neither tied to the transmitter nor cleared. ${advice}`;
}

function published(emission: Emission): Checks["spurious"]["emissions"][number] {
  const { identity, beneath, parentsHz, coherence } = emission;
  const fine = (value: number) => Math.round(1e5 * value) / 1e5 + 0;
  return {
    frequency_hz: Math.round(emission.frequencyHz),
    level_dbc: rounded(emission.levelDbc, "dBc"),
    uncertainty_db: rounded(emission.uncertaintyDb, "dB"),
    width_hz: Math.round(emission.widthHz),
    kind: emission.kind,
    source: emission.source,
    evidence: emission.evidence,
    ...(identity && { identity }),
    ...(beneath && { beneath }),
    ...(parentsHz && { parents_hz: parentsHz.map(Math.round) }),
    ...(coherence && {
      coherence: {
        deviation_ratio: fine(coherence.deviationRatio),
        ratio_uncertainty: fine(coherence.ratioUncertainty),
        delay_us: rounded(1e6 * coherence.delayS, "µs"),
        delay_uncertainty_us: rounded(1e6 * coherence.delayUncertaintyS, "µs"),
        own_noise_rad: coherence.ownNoiseRad === null ? null : fine(coherence.ownNoiseRad),
      },
    }),
  };
}

function emissionRuling(emission: Emission, limit: MovingLimit): Ruling {
  const verdict = judgeSignal(emission.source, emission.levelDbc, emission.uncertaintyDb, limit);
  const signal = `${dbc(emission.levelDbc)} at ${formatHz(emission.frequencyHz)}`;
  if (verdict === "pass") return [verdict, null];
  if (emission.source === "unknown") return [verdict, doubtAbout(emission, signal)];
  const relief = verdict === "inconclusive" && RELIEF_UNKNOWN;
  return [verdict, sentences(`The transmitter emits ${signal}.`, relief)];
}

function coverageRuling({ gaps, share, sensitivityDbc }: Coverage, limitDbc: number): Ruling {
  const widthOf = (cause: GapCause) =>
    gaps.reduce((sum, gap) => sum + (gap.cause === cause ? gap.toHz - gap.fromHz : 0), 0);
  const worstOfCause = (cause: GapCause) =>
    Math.max(...gaps.flatMap((gap) => (gap.cause === cause ? (gap.worstDbc ?? []) : [])));
  if (widthOf("out of reach") > 0 || !sensitivityDbc) {
    const reason = `The receiver did not reach ${formatHz(widthOf("out of reach"))} of the scan. Use a higher sample rate or more tunings.`;
    return ["inconclusive", reason];
  }
  if (worstOfCause("noise") > CARRIER_DBC) {
    const reason =
      "The link's own modulation hides part of the scan. It is too wide for its channel, as stereo is in a narrow one.";
    return ["inconclusive", reason];
  }
  if (widthOf("noise") > 0) {
    const reason = `Over ${formatHz(widthOf("noise"))} of the scan, noise hides signals up to ${dbc(worstOfCause("noise"))}. A stronger signal or a longer hold time would help, unless it is the receiver's phase noise.`;
    return ["inconclusive", reason];
  }
  if (widthOf("another signal") > 0) {
    const reason = `Other signals cover ${formatHz(widthOf("another signal"))} of the scan, and a product of up to ${dbc(worstOfCause("another signal"))} could hide under them.`;
    return [share >= LEAST_SHARE ? "conditional_pass" : "inconclusive", reason];
  }
  const unseen = [
    sensitivityDbc.noise > limitDbc && `broad noise under ${dbc(sensitivityDbc.noise)}`,
    sensitivityDbc.burst > limitDbc && `brief bursts under ${dbc(sensitivityDbc.burst)}`,
  ].filter(Boolean);
  return ["pass", unseen.length > 0 ? `The search would have missed ${unseen.join(" and ")}.` : null];
}

/** Clause 4.2, within the scan. */
export function spuriousCheck(
  licence: Licence,
  reading: Readings["spurious"],
  limit: MovingLimit | null,
): Checks["spurious"] {
  const halfSpanHz = scanSpanHz(licence) / 2;
  const frame = {
    limit: roundedOrNull(limit?.nominal, "dBc"),
    unit: "dBc",
    span: { from_hz: licence.frequencyHz - halfSpanHz, to_hz: licence.frequencyHz + halfSpanHz },
  };
  if (isMissing(reading)) {
    const reason = sentences(reading.reason, !limit && NEEDS_BAND_OR_LIMITS);
    const check = plainCheck("4.2", limit ? reading.missing : "not_assessed", reason);
    return { ...check, ...frame, emissions: [], sensitivity_dbc: null, covered: null, gaps: [], skirt_dbc: null };
  }

  const held = limit ?? { nominal: SPURIOUS_LIMIT_DBC, strict: SPURIOUS_LIMIT_DBC, lenient: null };
  const strongestFirst = reading.emissions.toSorted((a, b) => b.levelDbc - a.levelDbc);
  const coverage = coverageOf(licence, reading.cells, strongestFirst, held.strict);
  const rulings = [...strongestFirst.map((one) => emissionRuling(one, held)), coverageRuling(coverage, held.strict)];
  const verdict = worstOf(rulings.map(([one]) => one));
  const reason = rulings.find(([one, why]) => one === verdict && why)?.[1] ?? null;

  const own = strongestFirst.find((emission) => emission.source === "transmitter");
  const interval = own && againstLimit(own.levelDbc, own.uncertaintyDb, held);
  const { sensitivityDbc: reached, gaps } = coverage;
  // The strongest product that there could be: one seen, one too weak to see, or one hidden in a gap.
  const possible = [
    ...strongestFirst
      .filter((emission) => emission.source === "transmitter" || emission.source === "unknown")
      .map((emission) => againstLimit(emission.levelDbc, emission.uncertaintyDb, held).high),
    ...(reached ? [reached.programme, reached.line] : []),
    ...gaps.flatMap((gap) => (gap.cause === "the carrier's skirt" ? [] : (gap.worstDbc ?? Number.POSITIVE_INFINITY))),
  ];
  const high = Math.max(...possible);
  const marginFrom = own?.levelDbc ?? (verdict === "pass" ? high : null);
  return {
    ...(limit ? plainCheck("4.2", verdict, reason) : plainCheck("4.2", "not_assessed", NEEDS_BAND_OR_LIMITS)),
    ...frame,
    value: roundedOrNull(own?.levelDbc, "dBc"),
    low: roundedOrNull(interval?.low, "dBc"),
    high: roundedOrNull(Number.isFinite(high) ? high : interval?.high, "dBc"),
    margin: limit && marginFrom !== null ? roundedOrNull(limit.nominal - marginFrom, "dBc") : null,
    budget: own ? [{ term: "level against the carrier", half_width: rounded(own.uncertaintyDb, "dB") }] : [],
    emissions: reading.emissions.toSorted((a, b) => a.frequencyHz - b.frequencyHz).map(published),
    sensitivity_dbc: reached && {
      programme: roundedOrNull(reached.programme, "dBc"),
      line: roundedOrNull(reached.line, "dBc"),
      noise: roundedOrNull(reached.noise, "dBc"),
      burst: roundedOrNull(reached.burst, "dBc"),
    },
    covered: Math.floor(coverage.share * 100 + 1e-9) / 100,
    gaps: gaps.map((gap) => ({
      from_hz: Math.round(gap.fromHz),
      to_hz: Math.round(gap.toHz),
      cause: gap.cause,
      sensitivity_dbc: roundedOrNull(gap.worstDbc, "dBc"),
    })),
    skirt_dbc: roundedOrNull(reading.skirtDbc, "dBc"),
  };
}
