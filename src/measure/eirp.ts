import type { Conditions } from "../post/conditions.js";
import { formatValue } from "../rf/format.js";
import { farFieldM, fieldStrengthDbuvPerM, pathLossDb } from "../rf/propagation.js";
import { NEAR_NULL_DB } from "../rf/two-ray.js";
import { combine, type Term } from "../rf/uncertainty.js";
import {
  type EirpReading,
  inconclusive,
  isMissing,
  notAssessed,
  type Quantity,
  type Reading,
} from "../spec/readings.js";
import type { MeasuredLink } from "./blank-result.js";
import type { HoldReadings, Observation } from "./observation.js";

/** A reflection as strong as the direct ray, and in phase with it, doubles the field. */
export const FULL_GROUND_GAIN_DB = 20 * Math.log10(2);

/** This far under its licence, the signal is more likely a distant user of the channel, or the post's antenna has failed. */
const IMPLAUSIBLE_DB = 40;

type Transmitter = Pick<MeasuredLink, "frequencyHz" | "distanceM" | "distanceUncertaintyM" | "antennaSizeM">;

/** A smaller term would be shown as 0.00 dB. */
const counts = (term: Term) => term.halfWidth >= 0.005;

const wholeTerm = (cause: string, way: "upwards" | "downwards", halfWidth: number): Term => ({
  name: `${cause} (${way} only, added whole)`,
  halfWidth,
  whole: true,
});

/** Clause 3.5. */
function nearField(link: Transmitter, distanceM: number, antennaSizeM: number | undefined) {
  const beginsM = farFieldM(link.frequencyHz, Math.max(link.antennaSizeM ?? 0, antennaSizeM ?? 0));
  if (distanceM >= beginsM) return undefined;
  return inconclusive(
    `The post is in the near field, which ends at ${beginsM.toFixed(0)} m (clause 3.5). Move it further away.`,
  );
}

/**
 * Clause 4.1, from the Appendix A reference `level`: the free-space eirp at the maximum, with an interval that reaches
 * down to the direct ray.
 */
export function eirpOf(
  link: Transmitter,
  level: Observation["level"],
  conditions: Conditions,
  antennaSizeM?: number,
): Reading<EirpReading> {
  if (isMissing(conditions.level)) return conditions.level;
  const { distanceM, distanceUncertaintyM = 0 } = link;
  if (distanceM === undefined) return notAssessed("The distance to the transmitter is not given.");
  if (isMissing(level)) return level;

  const { groundGain, fixedHeight } = conditions;
  const survey = fixedHeight?.kind === "survey" ? fixedHeight : null;
  const correctionDb = survey?.correctionDb ?? 0;
  const passbandDb = (conditions.level.passbandFromFloor && level.passbandDb) || 0;
  // The floor may owe its shape to something other than the filters, so the correction is doubted whole.
  const passband = { name: "passband, from the shape of the floor", halfWidth: Math.abs(passbandDb) };
  const value =
    level.indicatedDb - passbandDb + conditions.level.offsetDb + pathLossDb(link.frequencyHz, distanceM) + correctionDb;
  const distance = { name: "distance", halfWidth: 20 * Math.log10(1 + distanceUncertaintyM / distanceM) };
  const surveyed = { name: "surveyed ground correction", halfWidth: survey?.halfWidthDb ?? 0 };
  const both = [...conditions.level.terms, distance, ...level.terms, passband, surveyed].filter(counts);
  const downwards = downwardTerms(groundGain, correctionDb);
  const upwards = upwardTerms(conditions);
  return {
    value,
    low: value - combine([...both, ...downwards]),
    high: value + combine([...both, ...upwards]),
    directRayDbm: groundGain ? value - groundGain.db : null,
    fieldStrengthDbuvPerM: fieldStrengthDbuvPerM(value - correctionDb, distanceM),
    terms: [...both, ...downwards, ...upwards],
    withheld: nearField(link, distanceM, antennaSizeM),
  };
}

/** Each way in which the ground may have lifted the reading above the direct ray. */
function downwardTerms(groundGain: Conditions["groundGain"], surveyedDb: number): Term[] {
  const scanned = groundGain && {
    name: "direct ray from the height scan (downwards only)",
    halfWidth: groundGain.halfWidthDb,
  };
  const reflection = wholeTerm("ground reflection", "downwards", groundGain?.db ?? FULL_GROUND_GAIN_DB);
  // Further under the maximum than this, the antenna hears less than the direct ray: a null, which rain can fill.
  const filled = wholeTerm("a surveyed null may have filled", "downwards", surveyedDb - FULL_GROUND_GAIN_DB);
  return [...(scanned ? [scanned] : []), reflection, ...[filled].filter(counts)];
}

/** Each way in which the carrier may have read low. */
export function upwardTerms({ pointingLossDb, fixedHeight, compression }: Conditions): Term[] {
  return [
    wholeTerm("pointing", "upwards", pointingLossDb),
    wholeTerm("ground null", "upwards", fixedHeight?.kind === "heights" ? fixedHeight.underMaximumDb : 0),
    wholeTerm("tuner compression", "upwards", compression?.leftDb ?? 0),
  ].filter(counts);
}

/** Nothing is judged by a signal that is far too weak to be the link. */
export function unlessTooWeak(link: Pick<MeasuredLink, "eirpLimitDbm">, readings: HoldReadings): HoldReadings {
  const { eirp } = readings;
  if (isMissing(eirp) || link.eirpLimitDbm === undefined || eirp.value > link.eirpLimitDbm - IMPLAUSIBLE_DB)
    return readings;

  const doubt = inconclusive(
    `The signal is ${(link.eirpLimitDbm - eirp.value).toFixed(0)} dB under the licensed eirp, so it may not be this link. Check the antenna, its cable and its aim.`,
  );
  const withheld = <T extends Quantity>(reading: Reading<T>) =>
    isMissing(reading) ? reading : { ...reading, withheld: doubt };
  return {
    envelope: doubt,
    multiplex: doubt,
    eirp: withheld(eirp),
    frequency: withheld(readings.frequency),
    bandwidth6db: withheld(readings.bandwidth6db),
    bandwidth26db: withheld(readings.bandwidth26db),
    spurious: doubt,
  };
}

/** Clause 3.6: the eirp is judged only at the maximum. */
export function unlessUnaligned(readings: HoldReadings, { found }: { found: boolean }): HoldReadings {
  const { eirp } = readings;
  if (found || isMissing(eirp) || eirp.withheld) return readings;
  const why = "The antenna search did not hear the link, so this may not be its maximum. Measure again.";
  return { ...readings, eirp: { ...eirp, withheld: inconclusive(why) } };
}

function groundNote({ groundGain, fixedHeight }: Conditions): string | null {
  if (groundGain) return null;
  const unscanned = "No height scan showed the ground reflection. The eirp interval allows 6 dB for it";
  if (!fixedHeight) {
    return `${unscanned}, and takes the antenna to stand at a maximum (clause 3.6). To allow for a null, give the link ground.transmitter_height and ground.post_height, or a surveyed ground.correction.`;
  }
  if (fixedHeight.kind === "survey")
    return `${unscanned}. The value includes the surveyed correction of ${formatValue(fixedHeight.correctionDb, "dB")}.`;
  const loss = formatValue(fixedHeight.underMaximumDb, "dB");
  return fixedHeight.underMaximumDb < NEAR_NULL_DB
    ? `${unscanned}. By the antennas' heights, the post is within ${loss} of a maximum.`
    : `${unscanned}. By the antennas' heights, the post may be near a null, so the interval reaches ${loss} higher. With no height axis, stlmon doctor looks for a better height.`;
}

function gainNote({ level, gainAssumed }: Conditions): string | null {
  if (gainAssumed)
    return "The recording does not say at what gain it was taken, so the eirp takes it as 0 dB. If it was not, give --gain.";
  const step = isMissing(level) ? undefined : level.gainStep;
  if (!step) return null;
  const uncalibrated = `The receiver's ${step.gainDb} dB gain step has no calibration`;
  if (step.kind === "nominal")
    return `${uncalibrated}, and could not be measured against one that has. The eirp interval allows ${step.doubtDb} dB either way for it; stlmon calibrate would remove that.`;
  const error = `${formatValue(Math.abs(step.errorDb), "dB")} ${step.errorDb < 0 ? "less" : "more"}`;
  return `${uncalibrated}, so it was measured on air against the ${step.againstDb} dB step. It gave ${error} than its name.`;
}

function compressionNote({ compression }: Conditions): string | null {
  if (!compression || compression.triedBy === "attenuator") return null;
  const unseen = compression.triedBy === "gain" ? "ahead of its gain control" : "at all";
  return `A strong signal outside the tuning can compress the tuner and make the eirp read low. With no step of a switched attenuator, that could not be checked ${unseen}.`;
}

/** What a reader of the eirp must know of how it was had. */
export function eirpNotes(eirp: Reading<EirpReading>, conditions: Conditions): string[] {
  if (isMissing(eirp)) return [];
  return [groundNote, gainNote, compressionNote].flatMap((noteOn) => noteOn(conditions) ?? []);
}
