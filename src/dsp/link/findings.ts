import type { Trace } from "../../contract/traces.js";
import type { Term } from "../../rf/uncertainty.js";
import type { Cell, Emission, EnvelopeReading, MultiplexReading, Reading } from "../../spec/readings.js";
import type { Bandwidth } from "./bandwidth.js";

/** An emission as one capture saw it. */
export interface Sighting extends Emission {
  /** The part of its uncertainty that may differ in another capture. */
  repeatabilityDb: number;
  /** How many times over it carries the link's programme, where it does. */
  order: number | null;
  /** It is on for only part of the time, so its absence from another capture proves nothing. */
  intermittent: boolean;
  /** It lies where another link could be licensed. */
  onChannel: boolean;
  /** It runs over the edge of this tuning. */
  partial: boolean;
}

/** The link in one capture. Frequencies are as the receiver indicated them. */
export interface LinkFindings {
  levelDbfs: number;
  levelTerms: Term[];
  /** The receiver's response at the link against the middle of its passband, as its floor shows it. */
  passbandDb: number;
  carrierHz: number;
  frequencyTerms: Term[];
  peakHoldCentreHz: number | null;
  programmeBreaksHz: number | null;
  bandwidth6db: Reading<Bandwidth>;
  bandwidth26db: Reading<Bandwidth>;
  envelope: Reading<EnvelopeReading>;
  multiplex: Reading<MultiplexReading>;
  emissions: Sighting[];
  /** The same cells for every tuning of one link. */
  cells: Cell[];
  skirtDbc: number | null;
  notes: string[];
}

export interface CaptureFindings {
  seconds: number;
  /** Of the time that the capture spanned. */
  share: number;
  /** How much of that time was cut out, and why. */
  cutS: { clipped: number; broken: number };
  overloaded: boolean;
  onAir: boolean | null;
  link: Reading<LinkFindings>;
  /** On the same grid for every tuning of one link. Null without a reference level. */
  traces: { peak: Trace; average: Trace } | null;
}
