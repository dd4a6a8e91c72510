import { DeviceError, messageOf } from "../base/errors.js";
import { letLoopTurn } from "../base/wakeup.js";
import type { LinkConfig } from "../config/links.js";
import type { Result } from "../contract/result.js";
import type { Position } from "../devices/positioner.js";
import type { Conditions } from "../post/conditions.js";
import { againIfSamplesLost } from "../post/iq/lost-samples.js";
import type { Post, RunContext } from "../post/post.js";
import { openRoute } from "../post/routes.js";
import { evaluate } from "../spec/evaluate.js";
import { inconclusive, isMissing, type Readings } from "../spec/readings.js";
import { SPURIOUS_LIMIT_DBC } from "../spec/rfs37.js";
import { spuriousLimitOf } from "../spec/spurious-limit.js";
import { roundedOrNull } from "../spec/verdict.js";
import { alignAntenna } from "./align/align.js";
import { requirePointed } from "./align/read-back.js";
import { blankResult, NO_RECEIVER, NO_TRACES } from "./blank-result.js";
import { betweenReferences, correctionsOf, type RunSetup } from "./corrections.js";
import { carrierLevelTerms, measureHarmonics } from "./harmonics.js";
import { type HoldOutcome, measureByIq } from "./iq/run.js";
import type { Measurement, MeasureOptions } from "./measurement.js";
import { type LinkReadings, observationNotes, observedPart, readingsOf, tracesOf } from "./spurious.js";
import { cautionNote, unlessDeaf } from "./receiver-cautions.js";
import { measureReceiverRadiation } from "./receiver-radiation.js";
import { holdSwept } from "./swept/hold.js";

type Fault = NonNullable<Result["fault"]>;

function faultOf(error: unknown, { post, signal }: RunContext): Fault {
  if (signal.aborted)
    return { device: null, code: "aborted", message: `The run was stopped: ${messageOf(signal.reason)}` };
  if (error instanceof DeviceError) return { device: error.device, code: error.code, message: error.message };
  post.log.error({ err: error }, "a run failed unexpectedly");
  return { device: null, code: "internal", message: messageOf(error) };
}

const positionOf = ({ azimuth, polarisation, height }: Position): Result["position"] => ({
  azimuth_deg: roundedOrNull(azimuth, null),
  polarisation_deg: roundedOrNull(polarisation, null),
  height_m: roundedOrNull(height, null),
});

const requireAligned = ({ context, alignment }: RunSetup) =>
  requirePointed(context.post.positioner, alignment.position, context.signal);

async function sit(bench: RunSetup, evidence: MeasureOptions["evidence"]): Promise<HoldOutcome> {
  const { context, route, link } = bench;
  const { instrument } = route;
  if (instrument.kind === "iq") {
    const sitting = await againIfSamplesLost(context, () => measureByIq(bench, instrument, evidence));
    return { ...sitting, seen: await unlessDeaf(bench, sitting) };
  }
  const { outcome, references } = await betweenReferences(bench, null, () =>
    holdSwept(context, { ...route, instrument }, link),
  );
  await requireAligned(bench);
  return { seen: outcome, ...correctionsOf(bench, references, { gainDb: 0, tuningErrorHz: 0, asReference: true }) };
}

/** Harmonics and clause 5. A fault here costs only these two checks: what was measured before it stands. */
async function beyondTheScan(bench: RunSetup, readings: LinkReadings, conditions: Conditions) {
  const { context, route, link } = bench;
  const { eirp, frequency, bandwidth26db } = readings;
  const carrier = {
    frequencyHz: link.frequencyHz + (isMissing(frequency) ? 0 : frequency.value),
    eirpDbm: isMissing(eirp) ? null : eirp.value,
    levelTerms: carrierLevelTerms(conditions),
    bandwidthHz: isMissing(bandwidth26db) ? link.emission.bandwidthHz : bandwidth26db.value,
  };
  const found: Partial<Readings> = {};
  const notes: string[] = [];
  let fault: Fault | null = null;
  try {
    if (bench.upset) throw bench.upset;
    // A receiver that failed in a trial may have left the antenna turned away.
    await requireAligned(bench);
    if (isMissing(frequency)) found.harmonics = frequency;
    else if (frequency.withheld?.missing === "inconclusive") found.harmonics = frequency.withheld;
    else {
      const harmonics = await measureHarmonics(context, link, {
        route,
        ...carrier,
        limitDbc: spuriousLimitOf(link, eirp)?.strict ?? SPURIOUS_LIMIT_DBC,
      });
      await requireAligned(bench);
      found.harmonics = harmonics.reading;
      notes.push(...harmonics.notes);
    }
    found.receiverRadiation = await measureReceiverRadiation(context, link, carrier);
  } catch (error) {
    fault = faultOf(error, context);
  }
  const cut = inconclusive(fault?.message ?? "");
  return {
    harmonics: found.harmonics ?? cut,
    receiverRadiation: found.receiverRadiation ?? (link.receiver ? cut : NO_RECEIVER),
    notes,
    fault,
  };
}

/** A full disk may cost the evidence, never the result. */
async function withEvidence(result: Result, { iq, conditions }: HoldOutcome, context: RunContext): Promise<Result> {
  if (!iq) return result;
  context.report({ step: "evidence", detail: "Saving the evidence" });
  const { id, link, simulated, position, equipment } = result;
  try {
    const path = await iq.tape.finish({
      run: { ...iq.run, result: id, link, conditions, simulated, position, equipment },
    });
    return { ...result, evidence: { iq: path, complete: iq.tape.complete } };
  } catch (error) {
    return { ...result, notes: [...result.notes, `The evidence could not be saved: ${messageOf(error)}`] };
  }
}

async function measureFrom(
  bench: RunSetup,
  start: Result,
  options: MeasureOptions,
): Promise<Omit<Measurement, "alignment">> {
  const { context, route, link, alignment } = bench;
  const sitting = await sit(bench, options.evidence);
  await letLoopTurn();
  const { seen, conditions } = sitting;
  const readings = readingsOf(link, seen, conditions, route.path.antenna.sizeM);
  if (!alignment.found && !isMissing(readings.eirp)) {
    readings.eirp.withheld ??= inconclusive(
      "The antenna search did not hear the link, so this may not be its maximum. Measure again.",
    );
  }
  const { notes, fault, ...beyond } = await beyondTheScan(bench, readings, conditions);
  const result: Result = {
    ...start,
    ...evaluate(link, { ...readings, ...beyond }),
    ...observedPart(seen),
    fault,
    equipment: {
      analyser: route.analyser.id,
      driver: route.analyser.driver,
      antenna: route.path.antenna.id,
      gain_db: route.instrument.kind === "iq" ? seen.gainDb : null,
      calibration: context.post.calibration(route.analyser).citation,
      reference: sitting.reference,
    },
    notes: [...new Set([...start.notes, ...sitting.notes, ...observationNotes(seen, conditions, readings), ...notes])],
  };
  return { result: await withEvidence(result, sitting, context), traces: tracesOf(seen, conditions, alignment.scans) };
}

/** Points the antenna, measures one link and judges it. It never throws: a fault is an inconclusive result. */
export async function measureLink(post: Post, link: LinkConfig, options: MeasureOptions): Promise<Measurement> {
  const context: RunContext = { post, signal: options.signal, report: options.onProgress };
  const beganMs = post.clock.monotonicMs();
  const blank = (reason: string): Result => ({
    ...blankResult(options.header, link, reason),
    simulated: post.config.station.simulated,
  });
  let pointed: Partial<Result> = {};
  let alignment = options.previous;
  let measured: Omit<Measurement, "alignment">;
  try {
    const { cautions, ...route } = await openRoute(context, link);
    const notes = cautions.map((caution) => cautionNote(route, caution));
    pointed = { notes };
    const found = await againIfSamplesLost(context, () => alignAntenna(context, route, link, options.previous));
    alignment = found.memory;
    pointed = { position: positionOf(found.position), notes: [...notes, ...found.notes] };
    measured = await measureFrom({ context, route, link, alignment: found }, { ...blank(""), ...pointed }, options);
  } catch (error) {
    const fault = faultOf(error, context);
    measured = { result: { ...blank(fault.message), ...pointed, fault }, traces: NO_TRACES };
  }
  if (measured.result.fault) await post.positioner?.stop();
  const duration_s = Math.round((post.clock.monotonicMs() - beganMs) / 100) / 10;
  return { result: { ...measured.result, duration_s }, traces: measured.traces, alignment };
}
