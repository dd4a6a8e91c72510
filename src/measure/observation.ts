import type { Traces } from "../contract/traces.js";
import type { Term } from "../rf/uncertainty.js";
import type { EnvelopeReading, MultiplexReading, Quantity, Reading, SpuriousReading } from "../spec/readings.js";

/** A link as one instrument indicated it: levels and frequencies are not yet corrected by any calibration. */
export interface Observation {
  /** Null if the instrument could not tell. */
  onAir: boolean | null;
  /** The gain in use; 0 for a swept analyser, which corrects for its own attenuator. */
  gainDb: number;
  /** The Appendix A reference: dBFS from IQ, dBm from a swept analyser. `passbandDb` is as the floor shows it. */
  level: Reading<{ indicatedDb: number; terms: Term[]; passbandDb?: number }>;
  frequency: Reading<{
    indicatedHz: number;
    terms: Term[];
    method: string;
    peakHoldCentreHz: number | null;
    programmeBreaksHz: number | null;
  }>;
  bandwidth6db: Reading<Quantity>;
  bandwidth26db: Reading<Quantity>;
  envelope: Reading<EnvelopeReading>;
  multiplex: Reading<MultiplexReading>;
  spurious: Reading<SpuriousReading>;
  traces: Omit<Traces, "scans">;
  observed: { seconds: number; share: number };
  notes: string[];
}
