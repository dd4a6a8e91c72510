import type { SimReceiver } from "../../../src/sim/iq/receiver.js";
import { arrivalsAt } from "../../../src/sim/scene/arrivals.js";
import type { Arrival, Scene, Transmitter } from "../../../src/sim/scene/scene.js";

export const DISTANCE_M = 300;
export const GAIN_DBI = 10;

export interface SiteLicence {
  emission: string;
  frequencyHz: number;
  channelHz: number;
  stereo: boolean;
  /** The band that the frequency was drawn from. */
  fromHz: number;
  toHz: number;
  toleranceHz: number;
  eirpLimitDbm: number;
  at6dbHz: number;
  at26dbHz: number;
  halfScanHz: number;
}

/** The truth about one site of the campaign. */
export interface Site {
  seed: number;
  licence: SiteLicence;
  link: Transmitter;
  /** The link comes first. */
  scene: Scene;
  receiver: SimReceiver;
  /** Of the link at the receiver. */
  inputDbm: number;
  /** Any nearer the carrier, and a product would be part of its skirt. */
  nearestProductHz: number;
  /** The neighbours that the station file names. */
  listed: Transmitter[];
  statedPpm: number;
  holdS: number;
}

/** The eirp that the link seems to have, with its ground reflection: 0 dBc for a transmitter that has none. */
export const apparentEirpDbm = ({ eirpDbm, ground }: Transmitter): number =>
  eirpDbm + 20 * Math.log10(1 + (ground?.reflection ?? 0));

/** The signals of other transmitters that reach into the spurious scan. */
export function othersInScan({ licence, scene }: Site): Arrival[] {
  return arrivalsAt({ ...scene, transmitters: scene.transmitters.slice(1) }, {}).filter(
    ({ frequencyHz }) => Math.abs(frequencyHz - licence.frequencyHz) < licence.halfScanHz + licence.channelHz / 2,
  );
}
