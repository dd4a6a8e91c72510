import { z } from "zod";
import { InputError } from "../base/errors.js";
import type { AnalyserConfig } from "../config/analysers.js";
import type { Result, ResultHeader } from "../contract/result.js";
import { inlineHost } from "../dsp/host.js";
import { whyOutOfReach } from "../dsp/link/conclude.js";
import { geometryOf, type LinkParams } from "../dsp/link/params.js";
import { SAMPLE_BYTES } from "../dsp/samples.js";
import { type Conditions, indicatedHz, throughPath, UNCALIBRATED } from "../post/conditions.js";
import type { Calibration } from "../post/post.js";
import { pathGainDb } from "../post/routes.js";
import type { Recording, Segment } from "../recordings/recording.js";
import { inconclusive, isMissing, notAssessed } from "../spec/readings.js";
import { blankResult, type MeasuredLink } from "./blank-result.js";
import { fixedHeightOf } from "./fixed-height.js";
import { tracesOf } from "./frequency.js";
import { type Capture, linkParams, ROLES } from "./iq/capture.js";
import { type EvidenceRun, evidenceRunSchema } from "./iq/evidence.js";
import { observe } from "./iq/observe.js";
import { judge, readHold } from "./measure-link.js";
import type { Measurement } from "./measurement.js";

export interface ReplayOptions {
  header: ResultHeader;
  /** Absent without a station file. */
  receiver?: { analyser: AnalyserConfig; calibration: Calibration };
  /** Outranks the recording's own. */
  gainDb?: number;
  onProgress?(fraction: number): void;
}

/** Nearer the edge than this share of the rate, an SDR's filter droops and lets aliases in. */
const USABLE_SHARE = 0.42;
const MOST_SEGMENTS = 64;

const purposeSchema = z.object({ role: z.enum(ROLES).default("hold"), hold: z.number().int().optional() });

function runOf({ extra }: Recording): EvidenceRun | undefined {
  const parsed = evidenceRunSchema.optional().safeParse(extra.run);
  if (parsed.success) return parsed.data;
  throw new InputError(`the recording's stlmon:run is damaged at ${parsed.error.issues[0]?.path.join(".")}`);
}

function conditionsOf(link: MeasuredLink, options: ReplayOptions, gainDb: number, segments: Segment[]): Conditions {
  const { receiver, gainDb: statedDb } = options;
  const paths = receiver?.analyser.paths ?? [];
  const path = paths.find((one) => pathGainDb(one, link.frequencyHz) !== null) ?? paths[0];
  const atInput = receiver?.calibration.level(link.frequencyHz, gainDb) ?? UNCALIBRATED;
  return {
    level: path
      ? throughPath(isMissing(atInput) ? atInput : { ...atInput, passbandFromFloor: true }, path, link.frequencyHz)
      : UNCALIBRATED,
    frequency: receiver?.calibration.frequency ?? UNCALIBRATED,
    tuningErrorHz: Math.max(...segments.map((segment) => segment.centreUncertaintyHz)),
    groundGain: null,
    pointingLossDb: 0,
    fixedHeight: fixedHeightOf(link),
    gainAssumed: statedDb === undefined && segments.some((segment) => segment.gainDb === null),
  };
}

/** The procedure of a live run, on samples from a file. Evidence from a run brings that run's own corrections. */
export async function replay(recording: Recording, link: MeasuredLink, options: ReplayOptions): Promise<Measurement> {
  const { format, rateHz } = recording;
  const run = runOf(recording);
  const linkHz = run?.linkHz ?? indicatedHz(link.frequencyHz, options.receiver?.calibration.frequency ?? UNCALIBRATED);
  const paramsOf = ({ centreHz }: Segment): LinkParams => ({
    ...linkParams(link, linkHz),
    stream: { format, rateHz, centreHz, usableHalfSpanHz: run?.usableHalfSpanHz ?? USABLE_SHARE * rateHz },
  });
  if (run && Math.abs(run.linkHz - link.frequencyHz) > link.channelHz) {
    throw new InputError(`the recording is evidence of link ${run.link}, which is on another frequency`);
  }
  const reaching = recording.segments.filter((segment) => whyOutOfReach(geometryOf(paramsOf(segment))) === null);
  const segments = reaching.length > 0 ? reaching : recording.segments.slice(0, 1);
  if (segments.length > MOST_SEGMENTS) {
    throw new InputError(
      `the recording has ${segments.length} captures of the link; at most ${MOST_SEGMENTS} are read`,
    );
  }

  const captures: Capture[] = [];
  const total = segments.reduce((sum, segment) => sum + segment.samples, 0);
  let done = 0;
  for (const segment of segments) {
    const job = inlineHost.start("link", paramsOf(segment));
    try {
      for await (const block of reaching.length > 0 ? segment.blocks() : []) {
        job.push(block);
        done += block.bytes.length / SAMPLE_BYTES[format];
        options.onProgress?.(done / total);
      }
      const { role, hold = captures.length } = purposeSchema.catch({ role: "hold" }).parse(segment.extra);
      captures.push({ role, hold, gainDb: options.gainDb ?? segment.gainDb ?? 0, findings: await job.finish() });
    } finally {
      job.cancel();
    }
  }

  const seen = run?.untried
    ? { ...observe(captures.filter(({ role }) => role === "hold")), spurious: inconclusive(run.untried) }
    : observe(captures);
  const asRun = run && options.gainDb === undefined;
  const conditions = asRun ? run.conditions : conditionsOf(link, options, seen.gainDb, segments);
  const { receiver } = options;
  const antenna = receiver?.analyser.paths[0]?.antenna;
  const held = { seen, conditions };
  const inScan = readHold(link, held, antenna?.sizeM);
  const unrecorded = notAssessed("A recording holds only the link's own band.");
  const judgement = judge(link, held, { ...inScan, harmonics: unrecorded, receiverRadiation: unrecorded });
  const equipment = receiver && {
    analyser: receiver.analyser.id,
    driver: "recording",
    antenna: antenna?.id ?? null,
    gain_db: seen.gainDb,
    calibration: receiver.calibration.citation,
    reference: null,
  };
  const blank = blankResult(options.header, link, "");
  const provenance = asRun
    ? [`This is the evidence of result ${run.result}, read with that run's own corrections.`]
    : (receiver?.calibration.notes ?? []);
  const result: Result = {
    ...blank,
    ...judgement,
    duration_s: Math.round((100 * total) / rateHz) / 100,
    simulated: run?.simulated ?? false,
    position: run?.position ?? blank.position,
    equipment: asRun ? run.equipment : (equipment ?? null),
    notes: [...provenance, ...recording.notes, ...judgement.notes],
  };
  return { result, traces: tracesOf(held, []), alignment: null };
}
