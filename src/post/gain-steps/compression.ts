import type { IqSource, IqTuning } from "../../devices/iq-source.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { combine } from "../../rf/uncertainty.js";
import { isMissing } from "../../spec/readings.js";
import { stepDoubtDb } from "../calibration/in-force.js";
import type { Calibration, Route, RunContext } from "../post.js";
import type { SignalOnAir } from "./measured-level.js";
import { measureRise, NEGLIGIBLE_DB, type Rise } from "./rise.js";
import { bandPower, type IndicatedBand, type ReceiverSetting, takeSnapshot } from "./snapshot.js";

/** Whether a signal outside the tuning takes gain from the tuner, which clips no sample and makes levels read low. */
export interface Compression {
  /** Only the attenuator comes before every stage. A step of gain tries just those behind the gain control. */
  triedBy: "attenuator" | "gain" | null;
  /** How far the carrier fell short at the planned gain, and the gain to use instead; null if it did not. */
  found: { shortDb: number; plannedDb: number; gainDb: number } | null;
  /** How far the level may still read low; null if nothing bounds that. */
  leftDb: number | null;
}

/** An allowance for an attenuator's stated loss, or for two calibrated steps that have drifted apart. */
const TOLERANCE_DB = 0.5;
/** Over a smaller step, slight compression changes by less than that tolerance. */
const LEAST_STEP_DB = 6;
/** This far under the highest level that the tuner gave, `compressionUnder` is below the tolerance. */
const CLEAR_DB = 10;
/** With less rise than this, `compressionUnder` exceeds the rise itself, and rests more on its model than on the readings. */
const LEAST_RISE_DB = 3;
/** Fine enough to give up little more gain than is needed. */
const BACK_OFF_STEP_DB = 3;

/**
 * A soft limiter gives p / (1 + p) of its ceiling, and is then compressed by 1 + p. So a reading that lies `riseDb`
 * under any other is compressed by no more than this. A harder limiter is compressed by less.
 */
const compressionUnder = (riseDb: number) => (riseDb < LEAST_RISE_DB ? null : -toDb(1 - fromDb(-riseDb)));

/** A lower setting, and the rise from it that a linear tuner would show. */
interface LinearityTrial {
  against: ReceiverSetting;
  dueDb: number;
  toleranceDb: number;
}

interface TrialOutcome {
  rise: Rise;
  shortDb: number;
  compressed: boolean;
}

/** Null if the signal could not be read at both settings. */
async function runTrial(
  context: RunContext,
  source: IqSource,
  at: IqTuning,
  band: IndicatedBand,
  trial: LinearityTrial,
) {
  const read = async (quick: boolean): Promise<TrialOutcome | null> => {
    const rise = await measureRise(context, source, { at, against: trial.against, band, quick });
    if (!rise) return null;
    const shortDb = trial.dueDb - rise.db;
    return { rise, shortDb, compressed: shortDb > trial.toleranceDb + combine(rise.terms) };
  };
  const first = await read(true);
  return first?.compressed ? read(false) : first;
}

/** Steps the gain down until the signal is well under the highest level that it reached, or can go no lower. */
async function backOff(context: RunContext, source: IqSource, tuning: IqTuning, band: IndicatedBand) {
  const { gainsDb } = await source.open(context.signal);
  let topDbfs = Number.NEGATIVE_INFINITY;
  let last = { gainDb: tuning.gainDb, underTopDb: 0 };
  for (let gainDb = tuning.gainDb; ; ) {
    context.report({ step: "hold", detail: `The tuner is compressed: trying ${gainDb} dB of gain` });
    const power = bandPower(await takeSnapshot(context, source, { ...tuning, gainDb }), band);
    if (power) {
      topDbfs = Math.max(topDbfs, power.levelDbfs);
      last = { gainDb, underTopDb: topDbfs - power.levelDbfs };
    }
    const nextDb = gainsDb.findLast((db) => db <= gainDb - BACK_OFF_STEP_DB) ?? gainsDb[0] ?? gainDb;
    if (last.underTopDb >= CLEAR_DB || nextDb >= gainDb) return last;
    gainDb = nextDb;
  }
}

async function byAttenuator(context: RunContext, source: IqSource, { tuning, band }: SignalOnAir) {
  const dueDb = context.post.switchgear.attenuatorDb ?? 0;
  const tryAt = (at: IqTuning) =>
    runTrial(context, source, at, band, { against: { ...at, attenuated: true }, dueDb, toleranceDb: TOLERANCE_DB });
  const first = dueDb >= LEAST_STEP_DB ? await tryAt(tuning) : null;
  if (!first) return null;
  if (!first.compressed) return { found: null, leftDb: 0 };

  const { gainDb } = await backOff(context, source, tuning, band);
  const again = (gainDb < tuning.gainDb && (await tryAt({ ...tuning, gainDb }))) || first;
  // Less gain does nothing for a stage ahead of the gain control, or for a wrongly stated loss.
  const helped = !again.compressed || again.shortDb < first.shortDb - TOLERANCE_DB;
  const found = { shortDb: first.shortDb, plannedDb: tuning.gainDb, gainDb: helped ? gainDb : tuning.gainDb };
  const { rise, shortDb, compressed } = helped ? again : first;
  if (!compressed) return { found, leftDb: 0 };
  const attenuatedDb = compressionUnder(rise.db - combine(rise.terms));
  const doubtDb = Math.hypot(TOLERANCE_DB, combine(rise.terms));
  return { found, leftDb: attenuatedDb === null ? null : shortDb + doubtDb + attenuatedDb };
}

/** The lower steps to try against, lowest first. Between calibrated steps slight compression shows; else only gross. */
function gainTrials(calibration: Calibration, gainsDb: readonly number[], on: SignalOnAir): LinearityTrial[] {
  const { frequencyHz, tuning } = on;
  const offsetAt = (gainDb: number) => {
    const level = calibration.level(frequencyHz, gainDb);
    return isMissing(level) || level.gainStep ? null : level.offsetDb;
  };
  const ownDb = offsetAt(tuning.gainDb);
  const trials = gainsDb.map((gainDb) => {
    const [against, lowerDb] = [{ ...tuning, gainDb }, offsetAt(gainDb)];
    return ownDb !== null && lowerDb !== null
      ? { against, dueDb: lowerDb - ownDb, toleranceDb: TOLERANCE_DB }
      : { against, dueDb: tuning.gainDb - gainDb, toleranceDb: TOLERANCE_DB + stepDoubtDb(gainDb, tuning.gainDb) };
  });
  return trials
    .filter(({ dueDb, toleranceDb }) => dueDb >= Math.max(LEAST_STEP_DB, toleranceDb))
    .sort((a, b) => Number(a.toleranceDb > TOLERANCE_DB) - Number(b.toleranceDb > TOLERANCE_DB));
}

async function byGain(context: RunContext, route: Route<IqSource>, on: SignalOnAir) {
  const { instrument } = route;
  const { gainsDb } = await instrument.open(context.signal);
  let outcome: TrialOutcome | null = null;
  const noisyDb: number[] = [];
  for (const trial of gainTrials(context.post.calibration(route.analyser), gainsDb, on)) {
    // Where the signal was in the noise, the next few steps are no better.
    if (noisyDb.some((db) => Math.abs(trial.against.gainDb - db) < CLEAR_DB)) continue;
    outcome = (await runTrial(context, instrument, on.tuning, on.band, trial)) ?? outcome;
    if (outcome?.compressed || (outcome && combine(outcome.rise.terms) <= Math.max(NEGLIGIBLE_DB, trial.toleranceDb)))
      break;
    noisyDb.push(trial.against.gainDb);
  }
  if (!outcome) return null;
  if (!outcome.compressed) return { found: null, leftDb: 0 };
  const { gainDb, underTopDb } = await backOff(context, instrument, on.tuning, on.band);
  const found = { shortDb: outcome.shortDb, plannedDb: on.tuning.gainDb, gainDb };
  return { found, leftDb: compressionUnder(underTopDb - combine(outcome.rise.terms)) };
}

/** Sees whether the signal follows the switched attenuator, or else the gain, as it would through a linear tuner. */
export async function checkCompression(
  context: RunContext,
  route: Route<IqSource>,
  on: SignalOnAir,
): Promise<Compression> {
  const attenuated = await byAttenuator(context, route.instrument, on);
  if (attenuated) return { triedBy: "attenuator", ...attenuated };
  // An uncalibrated step is measured against the calibrated one below it, and so takes on that one's compression.
  const level = context.post.calibration(route.analyser).level(on.frequencyHz, on.tuning.gainDb);
  const belowDb =
    isMissing(level) || !level.gainStep ? [] : level.calibratedGainsDb.filter((db) => db < on.tuning.gainDb);
  const below =
    belowDb.length > 1
      ? await byGain(context, route, { ...on, tuning: { ...on.tuning, gainDb: Math.max(...belowDb) } })
      : null;
  const stepped = below?.found ? below : await byGain(context, route, on);
  return stepped ? { triedBy: "gain", ...stepped } : { triedBy: null, found: null, leftDb: 0 };
}

/** What was found, as a clause for a note or a finding. */
export function describeCompression({ triedBy, found }: Compression): string | null {
  if (!found) return null;
  const [step, otherwise] =
    triedBy === "attenuator" ? ["attenuator", ", or gpio.attenuator is not as stated"] : ["gain", ""];
  return `at ${found.plannedDb} dB of gain the carrier falls ${found.shortDb.toFixed(1)} dB short of following the ${step}, so a strong signal compresses the tuner${otherwise}`;
}
