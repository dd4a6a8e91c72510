import type { IqSource } from "../../devices/iq-source.js";
import { combine } from "../../rf/uncertainty.js";
import type { LevelCalibration, RunContext } from "../post.js";
import { calibrationCentreHz } from "../read-carrier.js";
import type { SignalOnAir } from "./measured-level.js";
import { measureRise } from "./rise.js";
import { DC_REACH_HZ } from "./snapshot.js";

/** The other tuning may take in a stronger signal, and clip. The passband is the same at a gain this much lower. */
const HEADROOM_DB = 8;
/** A dongle's ripple and droop come to about this much, so a measurement that is less sure adds nothing. */
const USUAL_DB = 1;

/**
 * A level is calibrated at one place in the receiver's passband, and a link is held at another. This reads the link's
 * own carrier at both, and takes the difference out. Failing that, the shape of the floor stands in.
 */
export async function throughPassband(
  context: RunContext,
  source: IqSource,
  level: LevelCalibration,
  { tuning, band }: SignalOnAir,
): Promise<LevelCalibration> {
  const { gainsDb, usableHalfSpanHz, minHz } = await source.open(context.signal);
  const centreHz = calibrationCentreHz(band.centreHz, usableHalfSpanHz);
  const lowerDb = gainsDb.findLast((db) => db <= tuning.gainDb - HEADROOM_DB) ?? gainsDb[0];
  // A snapshot leaves out what lies around the spike, which would pass for a loss in the passband.
  const onSpike = [tuning.centreHz, centreHz].some(
    (hz) => Math.abs(hz - band.centreHz) < band.widthHz / 2 + DC_REACH_HZ,
  );
  if (centreHz < minHz || onSpike) return { ...level, passbandFromFloor: true };
  for (const gainDb of new Set([tuning.gainDb, lowerDb ?? tuning.gainDb])) {
    const rise = await measureRise(context, source, { at: { ...tuning, gainDb }, against: { centreHz, gainDb }, band });
    if (!rise || combine(rise.terms) > USUAL_DB) continue;
    const term = { name: "passband, measured on the carrier", halfWidth: combine(rise.terms) };
    return { ...level, offsetDb: level.offsetDb - rise.db, terms: [...level.terms, term] };
  }
  return { ...level, passbandFromFloor: true };
}
