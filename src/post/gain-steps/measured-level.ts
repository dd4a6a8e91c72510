import type { IqSource, IqTuning } from "../../devices/iq-source.js";
import { biasOf, combine } from "../../rf/uncertainty.js";
import { isMissing, type Reading } from "../../spec/readings.js";
import { sameGain, stepDoubtDb } from "../calibration/in-force.js";
import type { LevelCalibration, Route, RunContext } from "../post.js";
import { measureRise } from "./rise.js";
import type { IndicatedBand } from "./snapshot.js";

/** A signal that is on the air now, and the tuning at which its level is wanted. */
export interface SignalOnAir {
  /** True, not indicated. */
  frequencyHz: number;
  tuning: IqTuning;
  band: IndicatedBand;
  /** What it read in the capture whose level is wanted. */
  heldDbfs?: number;
}

/** A hold sums a wider band over a longer time, in which a mast may sway by this much. */
const SAME_LEVEL_DB = 0.7;

/**
 * The level calibration at this tuning's gain. Where that step has none of its own, it is measured against a
 * calibrated step on the signal itself; failing that, the calibration's allowance for a nominal step stands.
 */
export async function measuredLevel(
  context: RunContext,
  { analyser, instrument }: Route<IqSource>,
  { frequencyHz, tuning, band, heldDbfs }: SignalOnAir,
): Promise<Reading<LevelCalibration>> {
  const calibration = context.post.calibration(analyser);
  const nominal = calibration.level(frequencyHz, tuning.gainDb);
  if (isMissing(nominal) || !nominal.gainStep) return nominal;

  const { gainsDb } = await instrument.open(context.signal);
  const calibratedDb = gainsDb.filter((db) => nominal.calibratedGainsDb.some((other) => sameGain(db, other)));
  const lowerDb = calibratedDb.findLast((db) => db < tuning.gainDb);
  const higherDb = calibratedDb.find((db) => db > tuning.gainDb);
  // A higher step may clip. With the attenuator in for both readings, its loss cancels.
  const tries = [
    { gainDb: lowerDb, attenuated: false },
    { gainDb: higherDb, attenuated: false },
    { gainDb: context.post.switchgear.attenuatorDb ? higherDb : undefined, attenuated: true },
  ];
  for (const { gainDb, attenuated } of tries) {
    if (gainDb === undefined) continue;
    const known = calibration.level(frequencyHz, gainDb);
    const at = { ...tuning, attenuated };
    const orStronger = { dueDb: tuning.gainDb - gainDb, doubtDb: stepDoubtDb(gainDb, tuning.gainDb) };
    const rise = await measureRise(context, instrument, { at, against: { ...at, gainDb }, band, orStronger });
    if (!rise || isMissing(known)) continue;

    // A signal outside the tuning that compressed only the hold, or only these readings, shows as a change of level.
    const nowDbfs = rise.levelDbfs && rise.levelDbfs + (attenuated ? (context.post.switchgear.attenuatorDb ?? 0) : 0);
    const changeDb = heldDbfs === undefined || nowDbfs === null ? 0 : Math.abs(heldDbfs - nowDbfs);
    const name = "gain step: change of level since the hold (added whole)";
    const terms = [...rise.terms, ...(changeDb > SAME_LEVEL_DB ? [{ name, halfWidth: changeDb, whole: true }] : [])];
    if (combine(terms) >= biasOf(nominal.terms)) continue;
    const errorDb = rise.db - orStronger.dueDb;
    return {
      ...known,
      offsetDb: known.offsetDb - rise.db,
      terms: [...known.terms, ...terms],
      gainStep: { kind: "measured", gainDb: tuning.gainDb, againstDb: gainDb, errorDb },
    };
  }
  return nominal;
}
