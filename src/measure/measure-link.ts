// The procedure of RFS 37, in order. Each clause is measured in the file that is named for it, and its rule is in spec/.
import type { LinkConfig } from "../config/links.js";
import type { Conditions } from "../post/conditions.js";
import { againIfSamplesLost } from "../post/iq/lost-samples.js";
import type { Post, RunContext } from "../post/post.js";
import { openRoute } from "../post/routes.js";
import { evaluate } from "../spec/evaluate.js";
import type { Readings } from "../spec/readings.js";
import { alignAntenna } from "./align/align.js";
import { type MeasuredLink, unreadReceiver } from "./blank-result.js";
import { eirpNotes, eirpOf, unlessTooWeak, unlessUnaligned } from "./eirp.js";
import { frequencyOf } from "./frequency.js";
import { harmonicNotes, measureHarmonics } from "./harmonics.js";
import { hold } from "./hold.js";
import type { Measurement, MeasureOptions } from "./measurement.js";
import type { Hold, HoldReadings } from "./observation.js";
import { knownCarrierOf } from "./probe/carrier.js";
import { measureReceiverRadiation } from "./receiver-radiation.js";
import { type Judgement, RunRecord } from "./run-record.js";
import type { RunSetup } from "./run-setup.js";
import { spuriousOf } from "./spurious.js";

/** Points the antenna, measures one link and judges it. It never throws: a fault is an inconclusive result. */
export async function measureLink(post: Post, link: LinkConfig, options: MeasureOptions): Promise<Measurement> {
  const context: RunContext = { post, signal: options.signal, report: options.onProgress };
  const record = new RunRecord(context, link, options);
  try {
    const run = await align(context, link, record);
    const read = (held: Hold) => readHold(link, held, run.route.path.antenna.sizeM);
    const held = await hold(run, options.evidence, read);
    const inScan = unlessUnaligned(read(held), run.alignment);
    const beyondScan = await listenBeyondScan(run, inScan, held.conditions, record);
    await record.complete(run, held, judge(link, held, { ...inScan, ...beyondScan }));
  } catch (error) {
    record.abandon(error);
  }
  return record.close();
}

/** Clause 3.6: the antenna is turned and raised to the link's maximum. */
async function align(context: RunContext, link: LinkConfig, record: RunRecord): Promise<RunSetup> {
  const { cautions, ...route } = await openRoute(context, link);
  record.opened(route, cautions);
  const alignment = await againIfSamplesLost(context, () => alignAntenna(context, route, link, record.alignmentMemory));
  record.aligned(alignment);
  return { context, route, link, alignment };
}

/** One hold on normal programme (clause 3.1), live or recorded, gives every reading within the scan. */
export function readHold(link: MeasuredLink, { seen, conditions }: Hold, antennaSizeM?: number): HoldReadings {
  return unlessTooWeak(link, {
    // Clauses 2.1 and 2.2: class of emission and method of operation.
    envelope: seen.envelope,
    multiplex: seen.multiplex,
    // Appendix A and clause 4.1: the 0 dB reference level, and from it the eirp.
    eirp: eirpOf(link, seen.level, conditions, antennaSizeM),
    // Clause 4.4: occupied bandwidth, from dsp/link/bandwidth.ts or swept/bandwidth.ts. It needs no correction: a level
    // error moves the trace and its reference alike, and a frequency error of 30 ppm moves a width by under 10 Hz.
    bandwidth6db: seen.bandwidth6db,
    bandwidth26db: seen.bandwidth26db,
    // Clause 4.3 and Appendix B: frequency accuracy.
    frequency: frequencyOf(link, seen.frequency, conditions),
    // Clause 4.2: spurious emissions.
    spurious: spuriousOf(link, seen.spurious, conditions),
  });
}

/** What lies outside the scan is sought after the hold, one frequency at a time. */
async function listenBeyondScan(run: RunSetup, inScan: HoldReadings, conditions: Conditions, record: RunRecord) {
  const { context, link } = run;
  const carrier = knownCarrierOf(link, inScan, conditions);
  // Clauses 4.2 and 3.4: harmonics, up to the tenth.
  const harmonics = await record.attempt(() => measureHarmonics(run, carrier, inScan));
  // Clause 5: receiver radiation.
  const receiverRadiation = await record.attempt(
    () => measureReceiverRadiation(context, link, carrier),
    (why) => unreadReceiver(link, why),
  );
  return { harmonics, receiverRadiation };
}

/** Holds each reading to its clause's minimum standard. */
export function judge(link: MeasuredLink, { seen, conditions }: Hold, readings: Readings): Judgement {
  const notes = [...seen.notes, ...eirpNotes(readings.eirp, conditions), ...harmonicNotes(readings.harmonics)];
  const seconds = Math.round(seen.observed.seconds * 100) / 100;
  const share = Math.floor(seen.observed.share * 1000 + 1e-6) / 1000;
  return { ...evaluate(link, readings), on_air: seen.onAir, observed: { seconds, share }, notes };
}
