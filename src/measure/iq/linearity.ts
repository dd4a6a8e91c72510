import type { IqTuning } from "../../devices/iq-source.js";
import { type Compression, checkCompression } from "../../post/gain-steps/compression.js";
import { measuredLevel } from "../../post/gain-steps/measured-level.js";
import { throughPassband } from "../../post/gain-steps/passband.js";
import type { LevelCalibration } from "../../post/post.js";
import { isMissing, type Reading } from "../../spec/readings.js";
import type { Observation } from "../observation.js";
import type { RoutedLink } from "../run-setup.js";
import type { IqReceiver } from "./capture.js";

/** The tunings at gains that do not compress the tuner. Its front end is broad, so what holds for one holds for all. */
export async function uncompressed(
  { context, route, link }: RoutedLink,
  { source, linkHz }: Pick<IqReceiver, "source" | "linkHz">,
  tunings: IqTuning[],
): Promise<{ tunings: IqTuning[]; compression?: Compression }> {
  const [tuning] = tunings.toSorted((a, b) => b.gainDb - a.gainDb);
  if (!tuning) return { tunings };
  const band = { centreHz: linkHz, widthHz: link.emission.bandwidthHz };
  const on = { frequencyHz: link.frequencyHz, tuning, band };
  const compression = await checkCompression(context, { ...route, instrument: source }, on);
  const mostDb = compression.found?.gainDb ?? tuning.gainDb;
  return { compression, tunings: tunings.map((one) => ({ ...one, gainDb: Math.min(one.gainDb, mostDb) })) };
}

/** The level calibration for a hold at this tuning; undefined if it was `held`, and gave no level. */
export async function levelOfHold(
  { context, route, link }: RoutedLink,
  { source, linkHz }: Pick<IqReceiver, "source" | "linkHz">,
  tuning: IqTuning | undefined,
  held?: Pick<Observation, "level" | "frequency">,
): Promise<Reading<LevelCalibration> | undefined> {
  const { level, frequency } = held ?? {};
  if (!tuning || (level && isMissing(level))) return undefined;
  const band = {
    centreHz: frequency && !isMissing(frequency) ? frequency.indicatedHz : linkHz,
    widthHz: link.emission.bandwidthHz,
  };
  const on = { frequencyHz: link.frequencyHz, tuning, band, heldDbfs: level?.indicatedDb };
  const atGain = await measuredLevel(context, { ...route, instrument: source }, on);
  return isMissing(atGain) ? atGain : throughPassband(context, source, atGain, on);
}
