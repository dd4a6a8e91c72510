import type { Verdict } from "../../../src/contract/result.js";
import { Spectrum } from "../../../src/dsp/engine/spectrum.js";
import { gaussianWindow } from "../../../src/dsp/engine/windows.js";
import type { Observation } from "../../../src/measure/observation.js";
import { holdSwept } from "../../../src/measure/swept/hold.js";
import { type Estimate, estimate } from "../../../src/rf/uncertainty.js";
import { seededRandom } from "../../../src/sim/random.js";
import type { Modulation } from "../../../src/sim/scene/scene.js";
import { fillPhase } from "../../../src/sim/signals/modulation.js";
import { isMissing, type Quantity, type Reading } from "../../../src/spec/readings.js";
import { limitsFor } from "../../../src/spec/rfs37.js";
import { verdictOf } from "../../../src/spec/verdict.js";
import { arrival, linkOf, type Model, postOf, sweptAnalyser } from "./swept-post.js";

/** The -6 and -26 dB widths of a 3 kHz peak hold that sees every moment of a noiseless signal. */
export function gaplessWidthsHz(modulation: Modulation, seconds: number): number[] {
  const rateHz = 600e3;
  const { window, sigmaSamples } = gaussianWindow(3000, rateHz);
  const spectrum = new Spectrum({ window, hop: Math.floor(sigmaSamples) });
  const cycles = new Float64Array(30_000);
  const [re, im] = [new Float32Array(cycles.length), new Float32Array(cycles.length)];
  for (let sample = 0; sample < seconds * rateHz; sample += cycles.length) {
    fillPhase(modulation, sample / rateHz, rateHz, cycles);
    for (let n = 0; n < cycles.length; n++) {
      re[n] = Math.cos(2 * Math.PI * cycles[n]!);
      im[n] = Math.sin(2 * Math.PI * cycles[n]!);
    }
    spectrum.push({ re, im });
  }
  const peak = spectrum.peak().map((power) => 10 * Math.log10(power));
  spectrum.dispose();
  return [-6, -26].map((db) => {
    const [low, high] = [peak.findIndex((one) => one >= db), peak.findLastIndex((one) => one >= db)];
    const beyond = (inside: number, outside: number) => (peak[inside]! - db) / (peak[inside]! - peak[outside]!);
    return low < 0 ? 0 : ((high - low + beyond(low, low - 1) + beyond(high, high + 1)) * rateHz) / peak.length;
  });
}

const LICENCES = [
  { frequencyHz: 931.25e6, emission: "256KF8EHF", channelHz: 500e3, programme: "composite", deviationHz: 65e3 },
  { frequencyHz: 917.5e6, emission: "180KF3EGN", channelHz: 250e3, programme: "mono", deviationHz: 65e3 },
  { frequencyHz: 410e6, emission: "110KF3EGN", channelHz: 250e3, programme: "mono", deviationHz: 42e3 },
  { frequencyHz: 415e6, emission: "75K0F3EGN", channelHz: 100e3, programme: "mono", deviationHz: 21e3 },
] as const;

export interface SweptOutcome {
  truth: number;
  interval: Estimate | null;
  /** Null where there is no limit. */
  violates: boolean | null;
  verdict: Verdict;
}

/** One random site, measured by the real driver and procedure. Its deviation is 0.5 to 1.7 times the most allowed. */
export async function sweptTrial(model: Model, seed: number, holdTimeS: number) {
  const random = seededRandom(seed);
  const within = (low: number, high: number) => low + (high - low) * random();
  const { deviationHz: allowedHz, ...licence } = LICENCES[Math.floor(random() * LICENCES.length)]!;
  const link = linkOf({ ...licence, holdTimeS });
  const limits = limitsFor(link);
  const deviationHz = allowedHz * within(0.5, 1.7);
  const breaks = random() < 0.3 ? { everyS: within(2, 5), forS: within(0.3, 0.8) } : undefined;
  const modulation: Modulation =
    random() < 0.2
      ? { kind: "tone", toneHz: Math.round(100 * 100 ** random()), deviationHz }
      : { kind: link.programme === "mono" ? "mono" : "composite", seed, deviationHz, breaks };
  const errorHz = limits.frequencyToleranceHz! * within(-2, 2);
  const levelDbm = within(-55, -10);
  const arrivals = [arrival(link.frequencyHz + errorHz, levelDbm, modulation)];
  if (random() < 0.4) {
    const programme = { kind: "mono", seed: seed + 1, deviationHz: 0.8 * allowedHz } as const;
    arrivals.push(
      arrival(link.frequencyHz + (random() < 0.5 ? -1 : 1) * link.channelHz, levelDbm + within(-20, 8), programme),
    );
  }

  const { context, route } = postOf([[sweptAnalyser(model, { feed: () => arrivals, seed })]]);
  const seen: Observation = await holdSwept(context, route.instrument, link);
  const [truth6, truth26] = gaplessWidthsHz(modulation, modulation.kind === "tone" ? 0.1 : seen.observed.seconds);
  const outcome = (truth: number, reading: Reading<Quantity>, limit: number | null, floor?: number): SweptOutcome => ({
    truth,
    interval: isMissing(reading) ? null : reading,
    violates: limit === null ? null : Math.abs(truth) > limit,
    verdict:
      isMissing(reading) || reading.withheld || limit === null ? "inconclusive" : verdictOf(reading, limit, floor),
  });
  const { level, frequency } = seen;
  const toleranceHz = limits.frequencyToleranceHz!;
  const error = isMissing(frequency)
    ? frequency
    : { ...estimate(frequency.indicatedHz - link.frequencyHz, frequency.terms), terms: [] };
  return {
    site: { link, arrivals },
    seen,
    outcomes: {
      level: outcome(
        levelDbm,
        isMissing(level) ? level : { ...estimate(level.indicatedDb, level.terms), terms: [] },
        null,
      ),
      frequency: outcome(errorHz, error, toleranceHz, -toleranceHz),
      bandwidth6db: outcome(truth6!, seen.bandwidth6db, limits.bandwidth6dbHz),
      bandwidth26db: outcome(truth26!, seen.bandwidth26db, limits.bandwidth26dbHz),
    },
  };
}

export const covers = ({ truth, interval }: SweptOutcome): boolean =>
  !!interval && truth >= interval.low && truth <= interval.high;

export const isWrong = ({ verdict, violates }: SweptOutcome): boolean => verdict === (violates ? "pass" : "fail");
