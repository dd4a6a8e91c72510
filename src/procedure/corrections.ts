import type { LinkConfig } from "../config/links.js";
import type { IqTuning } from "../devices/iq-source.js";
import { inconclusive, isMissing, type Reading } from "../spec/readings.js";
import type { Alignment } from "./align/align.js";
import { type Conditions, throughPath } from "./conditions.js";
import { fixedHeightOf } from "./fixed-height.js";
import type { Route, RunContext } from "./post.js";
import { type ReferenceReading, readReference } from "./reference.js";

/** Where the antenna stands and what it is connected to, for one run. */
export interface Bench {
  context: RunContext;
  route: Route;
  link: LinkConfig;
  alignment: Alignment;
}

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
export async function betweenReferences<T>(bench: Bench, tuning: IqTuning | null, work: () => Promise<T>) {
  const before = await readReference(bench.context, bench.route, bench.link, tuning);
  const outcome = await work();
  const after = isMissing(before) ? before : await readReference(bench.context, bench.route, bench.link, tuning);
  return { outcome, references: { before, after } };
}

const drift = (before: number, after: number) => ({
  name: "drift between the references",
  halfWidth: Math.abs(after - before) / 2,
});

export interface Setting {
  /** The gain of the capture that gave the level. */
  gainDb: number;
  tuningErrorHz: number;
  /** That capture had the tuning and gain at which the reference was read. */
  asReference: boolean;
}

/** The reference, read twice, outranks the calibration; either may stand in for the other. */
export function correctionsOf(
  { context, route, link, alignment }: Bench,
  { before, after }: ReferencePair,
  setting: Setting,
): Corrections {
  const calibration = context.post.calibration(route.analyser);
  let level = calibration.level(link.frequencyHz, setting.gainDb);
  let { frequency } = calibration;
  let { tuningErrorHz } = setting;
  const notes = [...calibration.notes];
  const failed = [before, after].find((reading) => isMissing(reading) && reading.missing === "inconclusive");
  if (failed && isMissing(failed)) {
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
      level = { offsetDb: (first + last) / 2, terms: [...after.level.terms, drift(first, last)] };
    }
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
    },
    reference: used ? after.description : null,
    notes,
  };
}
