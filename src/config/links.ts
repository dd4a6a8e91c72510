import { z } from "zod";
import { type Coordinates, lineOfSight } from "../rf/coordinates.js";
import { type Licence, PROGRAMMES, parseDesignator } from "../spec/licence.js";
import { antennaSize, cronExpression, radioFrequency, refuse } from "./fields.js";
import { type GroundConfig, groundSchema } from "./ground.js";
import { locationSchema } from "./location.js";
import { type KnownNeighbour, neighboursSchema } from "./neighbours.js";
import { identifier, label, quantity, readQuantity } from "./quantity.js";

export interface LinkConfig extends Licence {
  id: string;
  /** Free text for people. */
  name?: string;
  /** Given, or worked out from coordinates. */
  distanceM: number;
  distanceUncertaintyM: number;
  /** Where the search starts; given, or worked out from coordinates. */
  bearingDeg?: number;
  polarisationDeg?: number;
  /** Default 30 s. */
  holdTimeS: number;
  /** A cron expression in the station's time zone. Default: hourly. */
  schedule: string;
  /** The analyser that measures this link. Default: the first that reaches it. */
  analyser?: string;
  /** Largest dimension of the transmitting antenna, for the far-field check. */
  antennaSizeM?: number;
  /** Where an antenna that cannot scan its height stands in the ground's lobes. */
  ground?: GroundConfig;
  /** This link's list and the station's, together. */
  neighbours: KnownNeighbour[];
  /** For clause 5. */
  receiver?: { oscillatorHz: number; distanceM: number; bearingDeg?: number };
}

const MIN_DISTANCE_M = 1;
const MAX_DISTANCE_M = 200_000;
/** Of a stated distance, unless the file gives its uncertainty. */
const DISTANCE_SHARE = 0.02;
/** Two handheld GNSS fixes, each good to 10 m. */
const COORDINATES_UNCERTAINTY_M = Math.hypot(10, 10);

const distance = quantity("length", { min: `${MIN_DISTANCE_M} m`, max: `${MAX_DISTANCE_M / 1000} km` });
const bearing = quantity("angle", { min: "-360 deg", max: "720 deg" });
const width = quantity("frequency", { min: "1 kHz", max: "2 MHz" });

const emission = z.string().transform((text, context) => {
  return parseDesignator(text) ?? refuse(context, "must be an emission designator such as 256KF8EHF");
});

const polarisation = z.string().transform((text, context) => {
  if (/^h(orizontal)?$/i.test(text)) return 0;
  if (/^v(ertical)?$/i.test(text)) return 90;
  const degrees = readQuantity("angle", text, { min: "-180 deg", max: "180 deg" });
  return typeof degrees === "number"
    ? degrees
    : refuse(context, "must be horizontal, vertical or an angle such as 45 deg");
});

// Required, so that a forgotten limit cannot quietly leave clause 4.1 unjudged.
const eirpLimit = z.string().transform((text, context) => {
  if (/^none$/i.test(text)) return null;
  const dbm = readQuantity("power", text, { min: "-60 dBW", max: "70 dBW" });
  return typeof dbm === "number" ? dbm : refuse(context, dbm.problem);
});

const ownLimits = z
  .strictObject({
    frequency_tolerance: quantity("frequency", { min: "1 Hz", max: "1 MHz" }).optional(),
    bandwidth_6db: width.optional(),
    bandwidth_26db: width.optional(),
    spurious: quantity("relativeLevel", { min: "-120 dBc", max: "-10 dBc" }).optional(),
  })
  .transform((file) => ({
    frequencyToleranceHz: file.frequency_tolerance,
    bandwidth6dbHz: file.bandwidth_6db,
    bandwidth26dbHz: file.bandwidth_26db,
    spuriousDbc: file.spurious,
  }));

const receiver = z
  .strictObject({ oscillator: radioFrequency, distance, bearing: bearing.optional() })
  .transform((file) => ({ oscillatorHz: file.oscillator, distanceM: file.distance, bearingDeg: file.bearing }));

export const linkSchema = z.strictObject({
  id: identifier,
  name: label.optional(),
  frequency: quantity("frequency", { min: "10 MHz", max: "10 GHz" }),
  emission,
  channel: quantity("frequency", { min: "5 kHz", max: "1 MHz" }),
  programme: z.enum(PROGRAMMES),
  eirp_limit: eirpLimit,
  band: z.enum(["400", "900"]).optional(),
  limits: ownLimits.optional(),
  distance: distance.optional(),
  distance_uncertainty: quantity("length", { min: "0 m", max: "10 km" }).optional(),
  location: locationSchema.optional(),
  bearing: bearing.optional(),
  polarisation: polarisation.optional(),
  hold_time: quantity("duration", { min: "0.1 s", max: "1 h" }).default(30),
  schedule: cronExpression.default("0 * * * *"),
  analyser: identifier.optional(),
  antenna_size: antennaSize.optional(),
  ground: groundSchema.optional(),
  neighbours: neighboursSchema,
  receiver: receiver.optional(),
});

/** Completes a link from what the station knows. A stated distance or bearing outranks the coordinates. */
export function assembleLink(
  file: z.output<typeof linkSchema>,
  post: { location?: Coordinates; neighbours: KnownNeighbour[] },
  report: (key: string, message: string) => void,
): LinkConfig {
  const ray = post.location && file.location ? lineOfSight(post.location, file.location) : undefined;
  if (ray && (ray.distanceM < MIN_DISTANCE_M || ray.distanceM > MAX_DISTANCE_M)) {
    report("location", `is ${(ray.distanceM / 1000).toFixed(1)} km from the station: check both, and their signs`);
  }
  const distanceM = file.distance ?? ray?.distanceM ?? Number.NaN;
  if ((file.distance_uncertainty ?? 0) >= distanceM) report("distance_uncertainty", "must be less than the distance");
  const usualUncertaintyM = file.distance ? distanceM * DISTANCE_SHARE : COORDINATES_UNCERTAINTY_M;
  if (file.distance_uncertainty === undefined && usualUncertaintyM >= distanceM && distanceM >= MIN_DISTANCE_M) {
    report("location", "is too near the station for coordinates to give the distance: give distance");
  }
  const { ground } = file;
  if (ground?.kind === "heights" && ground.postHeightM !== undefined) {
    const apartM = Math.abs(ground.transmitterHeight.m - ground.postHeightM);
    if (apartM > distanceM) {
      const lengths = `${apartM.toFixed(0)} m apart, but the antennas are ${distanceM.toFixed(0)} m apart`;
      report("ground", `has heights ${lengths}: give each above the ground between them, not above the sea`);
    }
  }
  return {
    id: file.id,
    name: file.name,
    frequencyHz: file.frequency,
    emission: file.emission,
    channelHz: file.channel,
    programme: file.programme,
    eirpLimitDbm: file.eirp_limit ?? undefined,
    band: file.band,
    limits: file.limits,
    distanceM,
    distanceUncertaintyM: file.distance_uncertainty ?? usualUncertaintyM,
    bearingDeg: file.bearing ?? ray?.bearingDeg,
    polarisationDeg: file.polarisation,
    holdTimeS: file.hold_time,
    schedule: file.schedule,
    analyser: file.analyser,
    antennaSizeM: file.antenna_size,
    ground: file.ground,
    neighbours: [...file.neighbours, ...post.neighbours],
    receiver: file.receiver,
  };
}
