import type { LinkConfig } from "../../config/links.js";
import type { SweptAnalyser } from "../../devices/swept-analyser.js";
import type { RunContext } from "../../post/post.js";
import { chooseAttenuation } from "../../post/swept/attenuation.js";
import { HeldTrace } from "../../post/swept/held-trace.js";
import { gridAbout, hzAt, readoutTerms, Sweeper } from "../../post/swept/sweeper.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { formatHz } from "../../rf/format.js";
import type { Licence } from "../../spec/licence.js";
import { inconclusive, isMissing, type Missing, notAssessed } from "../../spec/readings.js";
import { limitsFor, RBW_HZ, scanSpanHz } from "../../spec/rfs37.js";
import { NO_TRACES } from "../blank-result.js";
import { nothingRead, type Observation } from "../observation.js";
import { bandwidthOf, edgesOf } from "./bandwidth.js";
import { findSignals } from "./emissions.js";
import { BreakReader, frequencyOf, PowerCentre, stillCarrierHz } from "./frequency.js";
import { isWithin, locate } from "./locate.js";
import { chooseFilter, readReferenceLevel, referenceTerms } from "./reference-level.js";
import { interleave } from "./schedule.js";
import { spuriousOf } from "./spurious.js";
import { tracesOf } from "./traces.js";

const BOUND_RBW_HZ = 10e3;
const FIRST_SURVEYS = 12;
/** Of the hold time. */
const SURVEY_SHARE = 0.15;
/** A carrier whose level moves further than this has no one reference for the whole hold. */
const MOST_LEVEL_CHANGE_DB = 3;
const NEEDS_IQ = {
  envelope: notAssessed("A swept analyser cannot follow the envelope; an IQ receiver can."),
  multiplex: notAssessed("A swept analyser cannot demodulate a pilot or a subcarrier; an IQ receiver can."),
};

/** Appendix A and clauses 4.1 to 4.4 with a swept analyser. Each kind of sweep has a least count, so a short hold overruns. */
export async function holdSwept(
  context: RunContext,
  analyser: SweptAnalyser,
  link: Licence & Pick<LinkConfig, "neighbours" | "holdTimeS">,
): Promise<Observation> {
  context.report({ step: "hold", detail: "Setting the attenuator", fraction: 0 });
  const sweeper = await Sweeper.open(context, analyser);
  const nothing = (onAir: boolean | null, why: Missing): Observation => {
    const observed = { seconds: sweeper.spentS, share: 0 };
    return { ...nothingRead(why), ...NEEDS_IQ, onAir, gainDb: 0, traces: NO_TRACES, observed, notes: [] };
  };
  const input = await chooseAttenuation(sweeper, link.frequencyHz);
  if (isMissing(input)) return nothing(null, input);
  const { attenuationDb } = input;
  const held = (centreHz: number, halfSpanHz: number, rbwHz: number, detector: "peak" | "sample") =>
    new HeldTrace(gridAbout(centreHz, halfSpanHz, rbwHz / 2), { rbwHz, attenuationDb, detector });

  // The first survey reaches as far as the skirts of the Appendix A filter do.
  const surveyRbwHz = link.channelHz >= 200e3 ? 30e3 : 10e3;
  const halfScanHz = scanSpanHz(link) / 2;
  const reachHz = Math.max(halfScanHz, 2.5 * sweeper.filterUpTo(2 * link.channelHz));
  const first = held(link.frequencyHz, reachHz, surveyRbwHz, "sample");
  while (first.sweeps < FIRST_SURVEYS) {
    context.report({ step: "hold", detail: "Finding the carrier", fraction: 0 });
    await first.add(sweeper);
  }
  const found = locate(first, link);
  if (!found) {
    const reason = `No carrier stands above the noise at ${formatHz(link.frequencyHz)}. The link is off air, or the antenna or its cable has failed.`;
    return nothing(false, inconclusive(reason));
  }
  const filter = chooseFilter(sweeper, first, found, link.channelHz);
  if (isMissing(filter)) return nothing(true, filter);
  const before = await readReferenceLevel(sweeper, found, filter, attenuationDb);
  if (isMissing(before)) return nothing(true, before);

  const limits = limitsFor(link);
  const widestHz = Math.max(limits.bandwidth26dbHz ?? link.emission.bandwidthHz, found.core.toHz - found.core.fromHz);
  const narrow = held(found.centreHz, 0.55 * widestHz + 10e3, RBW_HZ, "peak");
  const bound = held(found.centreHz, 0.6 * widestHz + 20e3, BOUND_RBW_HZ, "peak");
  const survey = held(link.frequencyHz, halfScanHz + 3 * surveyRbwHz, surveyRbwHz, "sample");
  const fine = held(link.frequencyHz, halfScanHz, RBW_HZ, "sample");
  const breaks = new BreakReader(sweeper, attenuationDb, fromDb(before.levelDbm - 2.5));
  const centre = new PowerCentre(bound.grid, found.core);
  const watch = async (trace: HeldTrace) => {
    const powers = await trace.add(sweeper);
    const own = powers.map((power, n) => (isWithin(found.core, hzAt(trace.grid, n)) ? power : 0));
    const stillHz = stillCarrierHz(own, trace.grid, trace.settings, breaks.leastMw);
    if (trace === bound) centre.add(powers);
    if (stillHz !== null) await breaks.tryAt(stillHz);
  };
  const tasks = [
    { share: 0.3, leastSweeps: 8, sweep: () => watch(narrow) },
    { share: 0.3, leastSweeps: 64, sweep: () => watch(bound) },
    { share: SURVEY_SHARE, leastSweeps: 16, sweep: () => survey.add(sweeper) },
    { share: 0.25, leastSweeps: 2, sweep: () => fine.add(sweeper) },
  ];
  await interleave(sweeper, tasks, link.holdTimeS, (fraction) =>
    context.report({ step: "hold", detail: `Sweeping with ${attenuationDb} dB of attenuation`, fraction }),
  );

  const after = await readReferenceLevel(sweeper, found, filter, attenuationDb);
  const where = locate(survey, link);
  if (isMissing(after) || !where || Math.abs(after.levelDbm - before.levelDbm) > MOST_LEVEL_CHANGE_DB) {
    const reason = "The carrier's level changed, or it went off air, during the hold. Measure it again.";
    return nothing(null, inconclusive(reason));
  }
  const levelDbm = (before.levelDbm + after.levelDbm) / 2;
  const referenceMw = fromDb(levelDbm);
  const sweeps = { narrow, bound, survey, fine, where, referenceMw, centreHz: centre.reading().hz };
  const edges26 = edgesOf(sweeps, 26);
  const readout = readoutTerms(sweeper, BOUND_RBW_HZ, bound.grid.stepHz * bound.grid.points);
  const scan = findSignals(sweeps);
  const seconds = sweeper.spentS;
  const besideMw = [-1, 1].map((way) => scan.hidden(link.frequencyHz + way * link.channelHz).programme);
  const hiddenDbc = toDb(Math.min(...besideMw) / referenceMw);
  return {
    ...NEEDS_IQ,
    onAir: true,
    gainDb: 0,
    level: { indicatedDb: levelDbm, terms: referenceTerms(filter, after.levelDbm - before.levelDbm) },
    frequency: frequencyOf(centre, readout, breaks, edges26 ? (edges26.fromHz + edges26.toHz) / 2 : null),
    bandwidth6db: bandwidthOf(sweeps, 6, limits.bandwidth6dbHz),
    bandwidth26db: bandwidthOf(sweeps, 26, limits.bandwidth26dbHz),
    spurious: await spuriousOf(context, sweeper, link, sweeps, scan),
    traces: tracesOf(sweeps, scan),
    // The survey is the trace that returns most often to each frequency of the scan.
    observed: { seconds, share: (SURVEY_SHARE * 2) / survey.grid.points },
    notes: [
      filter.note,
      `The ${sweeper.capabilities.model} sweeps, so it sees each frequency for only a moment: a burst can be missed at any level.`,
      hiddenDbc > (limits.spuriousDbc ?? 0) &&
        `Its own noise and phase noise hide products under ${hiddenDbc.toFixed(0)} dBc beside the channel; an IQ receiver reaches lower.`,
    ].filter((note) => typeof note === "string"),
  };
}
