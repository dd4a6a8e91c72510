import { quantile, sum } from "../../rf/series.js";
import { inconclusive, type Reading } from "../../spec/readings.js";
import { gridAbout, type Sweeper } from "./sweeper.js";

export const ATTENUATOR_STEP_DB = 10;
const HIGHEST_INPUT_DBM = 0;
const AT_MIXER_DBM = -20;
/** More than the detector's own steps can explain. */
const COMPRESSION_DB = 0.75;
/** A step that loses this much leaves 0.5 dB lost on the step above. */
const DEEP_COMPRESSION_DB = 3;
/** Readings that scatter more than this are of noise or of a changing signal, and cannot show compression. */
const STEADY_DB = 2;

export const mostAttenuationDb = ({ capabilities }: Sweeper): number =>
  ATTENUATOR_STEP_DB * Math.floor(capabilities.maxAttenuationDb / ATTENUATOR_STEP_DB);

/** The strongest signal near this frequency, read behind the whole attenuator. */
export async function strongestDbm(sweeper: Sweeper, frequencyHz: number): Promise<number> {
  const rbwHz = sweeper.filterUpTo(1e6);
  const grid = gridAbout(frequencyHz, Math.min(5e6, frequencyHz / 4), rbwHz / 2);
  return Math.max(...(await sweeper.sweep(grid, { rbwHz, attenuationDb: mostAttenuationDb(sweeper) })));
}

export const OVERLOADED = inconclusive(
  "The analyser is overloaded even at its highest attenuation. Fit an attenuator or a band-pass filter ahead of it.",
);

/**
 * The least attenuation that keeps the mixer linear, approached from above. A strong signal outside the sweep shows
 * only as compression: the wanted one reads lower with less attenuation.
 */
export async function chooseAttenuation(
  sweeper: Sweeper,
  frequencyHz: number,
): Promise<Reading<{ attenuationDb: number }>> {
  const inputDbm = await strongestDbm(sweeper, frequencyHz);
  if (inputDbm > HIGHEST_INPUT_DBM) return OVERLOADED;
  const steadyDbm = async (attenuationDb: number) => {
    const readings = await sweeper.dwell(frequencyHz, 32, { rbwHz: sweeper.filterUpTo(300e3), attenuationDb });
    const upper = readings.slice(readings.length / 2);
    return quantile(readings, 0.9) - quantile(readings, 0.25) <= STEADY_DB ? sum(upper) / upper.length : null;
  };
  const mostDb = mostAttenuationDb(sweeper);
  let attenuationDb = mostDb;
  let before = await steadyDbm(attenuationDb);
  while (attenuationDb > 0 && inputDbm - (attenuationDb - ATTENUATOR_STEP_DB) <= AT_MIXER_DBM) {
    const now = await steadyDbm(attenuationDb - ATTENUATOR_STEP_DB);
    const lostDb = before === null || now === null ? 0 : before - now;
    if (lostDb > DEEP_COMPRESSION_DB && attenuationDb === mostDb) return OVERLOADED;
    if (lostDb > COMPRESSION_DB) break;
    attenuationDb -= ATTENUATOR_STEP_DB;
    before = now;
  }
  return { attenuationDb };
}
