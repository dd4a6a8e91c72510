import type { Identity, SignalKind, Source } from "../contract/result.js";
import type { Estimate, Term } from "../rf/uncertainty.js";

/** Why there is no reading: `inconclusive` if the post tried, `not_assessed` if it is not equipped to. */
export interface Missing {
  missing: "inconclusive" | "not_assessed";
  reason: string;
}
export type Reading<T> = T | Missing;

export const inconclusive = (reason: string): Missing => ({ missing: "inconclusive", reason });
export const notAssessed = (reason: string): Missing => ({ missing: "not_assessed", reason });
export const isMissing = <T extends object>(reading: Reading<T>): reading is Missing => "missing" in reading;

/** A measured number. */
export interface Quantity extends Estimate {
  terms: Term[];
  /** Set where the number is worth giving but may not be judged. */
  withheld?: Missing;
  /** Goes into the check's reason, whatever the verdict. */
  remark?: string;
}

export interface EirpReading extends Quantity {
  directRayDbm: number | null;
  fieldStrengthDbuvPerM: number;
}

/** All as signed errors from the assigned frequency. */
export interface FrequencyReading extends Quantity {
  method: string;
  peakHoldCentreHz: number | null;
  programmeBreaksHz: number | null;
}

export interface EnvelopeReading {
  /** `varying` is shown to be the transmitter's own amplitude modulation; a doubt is a `Missing`. */
  envelope: "constant" | "varying";
  ripple: number | null;
}

export interface MultiplexReading {
  pilot: boolean;
  subcarrier: boolean;
  peakDeviationHz: number | null;
}

/** How a signal's phase fits the link's. Uncertainties are at 95 %. */
export interface Coherence {
  deviationRatio: number;
  ratioUncertainty: number;
  /** Positive if it is later than the link. */
  delayS: number;
  delayUncertaintyS: number;
  /** RMS phase noise that it does not share with the link. Null if none shows. */
  ownNoiseRad: number | null;
}

export interface Emission {
  frequencyHz: number;
  /** The whole power of the signal. */
  levelDbc: number;
  uncertaintyDb: number;
  widthHz: number;
  kind: SignalKind;
  source: Source;
  evidence: string[];
  identity?: Identity;
  /** It carries the link's programme, and nothing has shown that another transmitter sends it. */
  followsLink?: boolean;
  coherence?: Coherence;
  /** The neighbour that makes it, or f1, f2 and f3 of the mix f1 + f2 - f3. */
  parentsHz?: number[];
  /** It was found beneath a signal at least 10 dB stronger, and so is not that signal. */
  beneath?: boolean;
  /** It lies where the station file lists a neighbour. */
  listed?: boolean;
}

/** A stretch of the scan outside the channel, and the weakest signal of each kind that would have been found in it. */
export interface Cell {
  fromHz: number;
  toHz: number;
  /** Null if the receiver did not reach this stretch. */
  sensitivityDbc: Record<SignalKind, number> | null;
}

export interface SpuriousReading {
  emissions: Emission[];
  /** In ascending order; together they tile the scan outside the channel. */
  cells: Cell[];
  skirtDbc: number | null;
}

/**
 * The known signal that a route was shown to hear. `due`: it would have heard the link, had that been on air.
 * `failed`: the carrier came at least `shortDb` under its due level.
 */
export type Hearing =
  { proof: "carrier" | "reference" } | { proof: "none"; due?: true } | { proof: "failed"; shortDb: number };

/** A search for one signal at a known frequency. */
export interface Probe {
  /** Null if nothing stood above the noise. */
  found: { level: number; source: Source; evidence: string[] } | null;
  /** In the unit of `level`. */
  sensitivity: number;
  terms: Term[];
  hearing: Hearing;
  /** The analyser and antenna used. */
  path: string;
}

interface HarmonicReading {
  order: number;
  frequencyHz: number;
  /** Levels in dBc: eirp at the harmonic against eirp at the carrier. */
  probe: Reading<Probe>;
}

/** Everything that the evaluator judges. */
export interface Readings {
  envelope: Reading<EnvelopeReading>;
  multiplex: Reading<MultiplexReading>;
  eirp: Reading<EirpReading>;
  frequency: Reading<FrequencyReading>;
  bandwidth6db: Reading<Quantity>;
  bandwidth26db: Reading<Quantity>;
  spurious: Reading<SpuriousReading>;
  harmonics: Reading<HarmonicReading[]>;
  /** Levels in dBm eirp; `transmitter` stands for the link's receiver. */
  receiverRadiation: Reading<Probe>;
}
