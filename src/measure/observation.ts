import type { Traces } from "../contract/traces.js";
import type { Conditions } from "../post/conditions.js";
import type { Estimate, Term } from "../rf/uncertainty.js";
import type { FrequencyReading, Missing, Reading, Readings } from "../spec/readings.js";
import type { Corrections } from "./corrections.js";
import type { KeptSamples } from "./iq/evidence.js";

/** The readings that one hold gives. */
export type HoldReadings = Omit<Readings, "harmonics" | "receiverRadiation">;

/** A link as one instrument indicated it: levels and frequencies are not yet corrected by any calibration. */
export interface Observation extends Omit<HoldReadings, "eirp" | "frequency"> {
  /** Null if the instrument could not tell. */
  onAir: boolean | null;
  /** The gain in use; 0 for a swept analyser, which corrects for its own attenuator. */
  gainDb: number;
  /** The Appendix A reference: dBFS from IQ, dBm from a swept analyser. `passbandDb` is as the floor shows it. */
  level: Reading<{ indicatedDb: number; terms: Term[]; passbandDb?: number }>;
  /** The carrier itself, not yet its error. */
  frequency: Reading<{ indicatedHz: number } & Omit<FrequencyReading, keyof Estimate | "withheld" | "remark">>;
  traces: Omit<Traces, "scans">;
  observed: { seconds: number; share: number };
  notes: string[];
}

/** What was seen, live or in a recording, and what corrects it. */
export interface Hold {
  seen: Observation;
  conditions: Conditions;
}
export type HoldReader = (held: Hold) => HoldReadings;

export interface LiveHold extends Hold, Corrections {
  /** Of a failing run, still to be written or dropped. */
  samples?: KeptSamples;
}

/** Every reading of an observation, missing for one reason. */
export const nothingRead = (why: Missing) => ({
  level: why,
  frequency: why,
  bandwidth6db: why,
  bandwidth26db: why,
  envelope: why,
  multiplex: why,
  spurious: why,
});
