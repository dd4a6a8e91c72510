import type { IqTuning } from "../devices/iq-source.js";
import { type Conditions, throughPath } from "../post/conditions.js";
import { type Compression, describeCompression } from "../post/gain-steps/compression.js";
import type { LevelCalibration, Post, Route } from "../post/post.js";
import { PLAUSIBLE_REFERENCE_DB, type ReferenceReading, readReference } from "../post/reference.js";
import { formatValue } from "../rf/format.js";
import { combine, type Term } from "../rf/uncertainty.js";
import { inconclusive, isMissing, type Reading } from "../spec/readings.js";
import type { MeasuredLink } from "./blank-result.js";
import { fixedHeightOf, type Stance } from "./fixed-height.js";
import { afterHold, type RoutedLink } from "./run-setup.js";

export interface Corrections {
  conditions: Conditions;
  /** The Appendix B reference, if it was used. */
  reference: string | null;
  notes: string[];
}

export interface ReferencePair {
  before: Reading<ReferenceReading>;
  after: Reading<ReferenceReading>;
}

/** Appendix B: reads the reference on either side of `work`, where the post has one. */
export async function betweenReferences<T>(run: RoutedLink, tuning: IqTuning | null, work: () => Promise<T>) {
  const read = () => readReference(run.context, run.route, run.link, tuning);
  const before = await read();
  const outcome = await work();
  const unread = ({ message }: Error) => inconclusive(`The reference was not used: ${message}.`);
  const after = isMissing(before) ? before : await afterHold(run, read, unread);
  return { outcome, references: { before, after } };
}

const drift = (before: number, after: number) => ({
  name: "drift between the references",
  halfWidth: Math.abs(after - before) / 2,
});

/** How the receiver was set for the capture that gave the level. */
interface ReceiverSetting {
  gainDb: number;
  tuningErrorHz: number;
  /** It had the tuning and gain at which the reference was read. */
  asReference: boolean;
  /** The calibration at that gain, with the step measured on air if need be. Absent unless an IQ receiver heard the link. */
  level?: Reading<LevelCalibration>;
  compression?: Compression;
}

/** How much more the carrier reads by a step measured on air than by the reference; 0 within their uncertainties. */
function overReferenceDb(onAir: ReceiverSetting["level"], reference: { offsetDb: number; terms: Term[] }): number {
  if (!onAir || isMissing(onAir) || onAir.gainStep?.kind !== "measured") return 0;
  const apartDb = onAir.offsetDb - reference.offsetDb;
  return Math.abs(apartDb) > combine([...onAir.terms, ...reference.terms]) ? apartDb : 0;
}

function compressionNote(compression: Compression | undefined): string | null {
  const found = compression && describeCompression(compression);
  if (!compression?.found || !found) return null;
  const { plannedDb, gainDb } = compression.found;
  const lowered = gainDb < plannedDb ? ` The gain was lowered to ${gainDb} dB.` : "";
  return `Before the hold, ${found}.${lowered} Fit a band filter, or a pad.`;
}

/** Corrections open no device, so the doctor can ask for those of a run that it only imagines. */
interface CorrectedRun {
  context: { post: Pick<Post, "calibration"> };
  route: Omit<Route, "instrument">;
  link: MeasuredLink;
  alignment: Stance;
}

/** The reference, read twice, outranks the calibration; either may stand in for the other. */
export function correctionsOf(
  { context, route, link, alignment }: CorrectedRun,
  { before, after }: ReferencePair,
  setting: ReceiverSetting,
): Corrections {
  const calibration = context.post.calibration(route.analyser);
  let level: Parameters<typeof throughPath>[0] = setting.level ?? calibration.level(link.frequencyHz, setting.gainDb);
  // With no link heard, whatever was tried for compression was something else.
  const compression = setting.level && setting.compression;
  let compressedDb = compression?.leftDb ?? 0;
  let { frequency } = calibration;
  let { tuningErrorHz } = setting;
  const notes = [...calibration.notes];
  const failed = [before, after].filter(isMissing).find(({ missing }) => missing === "inconclusive");
  if (failed) {
    notes.push(failed.reason);
    // The post is equipped to correct these, and could not.
    if (isMissing(frequency)) frequency = inconclusive(failed.reason);
    if (isMissing(level)) level = inconclusive(failed.reason);
  }

  const used = !isMissing(before) && !isMissing(after);
  if (used) {
    frequency = {
      errorPpm: (before.errorPpm + after.errorPpm) / 2,
      terms: [...after.frequencyTerms, drift(before.errorPpm, after.errorPpm)],
    };
    if (setting.asReference && before.coversTuningError && after.coversTuningError) tuningErrorHz = 0;
    else if (after.coversTuningError) tuningErrorHz *= 2;
    if (setting.asReference && before.level && after.level) {
      const [first, last] = [before.level.offsetDb, after.level.offsetDb];
      const byReference = { offsetDb: (first + last) / 2, terms: [...after.level.terms, drift(first, last)] };
      const overDb = overReferenceDb(setting.level, byReference);
      // A step that gives more than its name can hide a reference that has lost as much in its cable.
      if (overDb < -PLAUSIBLE_REFERENCE_DB) {
        notes.push(
          `The reference was not used for level: it reads ${formatValue(-overDb, "dB")} low. Check its cable.`,
        );
      } else level = byReference;
      // The reference is read with the antenna out, so it misses compression that a step measured on air takes in.
      if (compression?.triedBy !== "attenuator") compressedDb += Math.max(0, overDb);
    }
  }
  const compressed = compressionNote(compression);
  if (compressed) notes.push(compressed);
  if (compression?.leftDb === null && !isMissing(level)) {
    level = inconclusive(
      "The tuner is compressed at every gain that hears the link, so the level reads low by an unknown amount. Fit a band filter, or a pad.",
    );
  }
  const { groundGain, pointingLossDb } = alignment;
  return {
    conditions: {
      level: throughPath(level, route.path, link.frequencyHz),
      frequency,
      tuningErrorHz,
      groundGain,
      pointingLossDb,
      fixedHeight: fixedHeightOf(link, alignment),
      compression: compression && { triedBy: compression.triedBy, leftDb: compressedDb },
    },
    reference: used ? after.description : null,
    notes,
  };
}
