import type { SweptAnalyser } from "../../devices/swept-analyser.js";
import type { Route, RunContext } from "../../post/post.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { quantile, sum } from "../../rf/series.js";
import type { Licence } from "../../spec/licence.js";

const READINGS = 48;
/** The highest readings of noise stand 10 dB over its lower quartile, and seldom 15 dB. */
const HEARD_DB = 18;
const STEADY_DB = 4;
const AT_MIXER_DBM = -15;

/** The attenuation that suited each analyser last, so that a search takes one sweep for each reading. */
const lastAttenuationDb = new WeakMap<SweptAnalyser, number>();

/** One quick reading of the wanted channel, in indicated dBm; null if there is only noise. The analyser must be open. */
export async function sweptLevelDb(
  { signal }: RunContext,
  { instrument }: Route<SweptAnalyser>,
  link: Pick<Licence, "frequencyHz" | "channelHz">,
): Promise<number | null> {
  // Narrow enough to shut out a stronger signal in the next channel. The carrier is at full level whenever it crosses.
  const rbwHz = link.channelHz >= 200e3 ? 100e3 : 30e3;
  const read = async (attenuationDb: number, halfSpanHz = 500) => {
    const [startHz, stopHz] = [link.frequencyHz - halfSpanHz, link.frequencyHz + halfSpanHz];
    const request = { startHz, stopHz, rbwHz, points: READINGS, attenuationDb, detector: "sample" as const };
    return [...(await instrument.sweep(request, signal)).levelsDbm];
  };
  let attenuationDb = lastAttenuationDb.get(instrument) ?? 30;
  let levels = await read(attenuationDb);
  const suitedDb = Math.min(30, Math.max(10, 10 * Math.ceil((Math.max(...levels) - AT_MIXER_DBM) / 10)));
  if (suitedDb !== attenuationDb) {
    attenuationDb = suitedDb;
    levels = await read(attenuationDb);
  }
  lastAttenuationDb.set(instrument, attenuationDb);
  const highest = levels.sort((a, b) => b - a).slice(0, Math.ceil(levels.length / 8));
  const levelDbm = toDb(sum(highest.map(fromDb)) / highest.length);
  // Noise is never this steady, so only a doubtful reading costs a sweep of the floor.
  if (levelDbm - quantile(levels, 0.25) < STEADY_DB) return levelDbm;
  const floorDbm = quantile(await read(attenuationDb, ((READINGS - 1) * rbwHz) / 4), 0.25);
  return levelDbm - floorDbm > HEARD_DB ? levelDbm : null;
}
