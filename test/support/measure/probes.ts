import { measureHarmonics } from "../../../src/measure/harmonics.js";
import type { KnownCarrier } from "../../../src/measure/probe/carrier.js";
import type { RunSetup } from "../../../src/measure/run-setup.js";
import { notAssessed } from "../../../src/spec/readings.js";
import { CARRIER_HZ, linkOf, present } from "./swept-post.js";

/** The carrier of `linkOf()`, as a run knows it from the licence alone. */
export const LICENSED_CARRIER: KnownCarrier = {
  frequencyHz: CARRIER_HZ,
  bandwidthHz: 256e3,
  eirpDbm: null,
  levelTerms: [],
};

/** Seeks the harmonics of a carrier that is on frequency, against a limit that the eirp does not relieve. */
export async function harmonicsOf(post: Pick<RunSetup, "context" | "route">, carrier: KnownCarrier, limitDbc: number) {
  const link = linkOf({ frequencyHz: carrier.frequencyHz, limits: { spuriousDbc: limitDbc } });
  const alignment = {
    position: {},
    found: true,
    groundGain: null,
    scans: [],
    pointingLossDb: 0,
    memory: null,
    notes: [],
  };
  const frequency = {
    value: 0,
    low: 0,
    high: 0,
    terms: [],
    method: "",
    peakHoldCentreHz: null,
    programmeBreaksHz: null,
  };
  return present(await measureHarmonics({ ...post, link, alignment }, carrier, { eirp: notAssessed(""), frequency }));
}
