import { z } from "zod";
import type { PathConfig } from "../config/analysers.js";
import { formatHz } from "../rf/format.js";
import { isMissing, notAssessed, type Reading } from "../spec/readings.js";
import type { LevelCalibration } from "./post.js";
import { pathGainDb } from "./routes.js";

const terms = z
  .array(z.object({ name: z.string().max(200), halfWidth: z.number().min(0), whole: z.boolean().optional() }))
  .max(32);
const gainStep = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("measured"), gainDb: z.number(), againstDb: z.number(), errorDb: z.number() }),
  z.object({ kind: z.literal("nominal"), gainDb: z.number(), doubtDb: z.number().min(0) }),
]);
const missing = z.object({ missing: z.enum(["inconclusive", "not_assessed"]), reason: z.string().max(1000) });

/** Everything that turns an instrument's indications into readings. Evidence carries it, so a replay needs no more. */
export const conditionsSchema = z.object({
  /** Added to the indicated level, it gives what an isotropic antenna would have received, in dBm. */
  level: z.union([
    z.object({ offsetDb: z.number(), terms, gainStep: gainStep.optional(), passbandFromFloor: z.boolean().optional() }),
    missing,
  ]),
  /** Positive: the instrument reads high. Terms are in ppm. */
  frequency: z.union([z.object({ errorPpm: z.number().min(-1000).max(1000), terms }), missing]),
  /** What is unknown of the tuned frequency beyond that. */
  tuningErrorHz: z.number().min(0),
  /** How far the ground lifted the reading above the direct ray. */
  groundGain: z.object({ db: z.number(), halfWidthDb: z.number().min(0) }).nullable(),
  /** How far under the true maximum the antenna may have stood. */
  pointingLossDb: z.number().min(0),
  /** With no `groundGain`: how far under the height maximum the station file puts the antenna, if it says. */
  fixedHeight: z
    .discriminatedUnion("kind", [
      z.object({ kind: z.literal("heights"), underMaximumDb: z.number().min(0) }),
      z.object({ kind: z.literal("survey"), correctionDb: z.number().min(0), halfWidthDb: z.number().min(0) }),
    ])
    .optional(),
  /** Of an IQ receiver in a live run: how its tuner was tried for compression, and how far it may still read low. */
  compression: z.object({ triedBy: z.enum(["attenuator", "gain"]).nullable(), leftDb: z.number().min(0) }).optional(),
  /** A recording did not say at what gain it was taken. */
  gainAssumed: z.boolean().optional(),
});
export type Conditions = z.infer<typeof conditionsSchema>;

export const UNCALIBRATED = notAssessed("It needs a calibrated receiver and antenna: add --config and --link.");

/** Takes a level at the analyser's input out through the cable and the antenna. */
export function throughPath(
  atInput: Reading<Omit<LevelCalibration, "calibratedGainsDb">>,
  path: PathConfig,
  frequencyHz: number,
): Conditions["level"] {
  if (isMissing(atInput)) return atInput;
  const gainDb = pathGainDb(path, frequencyHz);
  if (gainDb === null) {
    return notAssessed(`Antenna ${path.antenna.id}, or one of its tables, does not reach ${formatHz(frequencyHz)}.`);
  }
  return {
    offsetDb: atInput.offsetDb - gainDb,
    terms: [...atInput.terms, { name: "antenna and cable", halfWidth: path.antenna.uncertaintyDb }],
    gainStep: atInput.gainStep,
    passbandFromFloor: atInput.passbandFromFloor,
  };
}

export const errorPpmOf = (frequency: Conditions["frequency"]): number =>
  isMissing(frequency) ? 0 : frequency.errorPpm;

/** Where an instrument with this error shows a true frequency. */
export const indicatedHz = (trueHz: number, frequency: Conditions["frequency"]): number =>
  trueHz * (1 + errorPpmOf(frequency) / 1e6);
