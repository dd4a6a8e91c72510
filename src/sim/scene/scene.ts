/** What a simulated transmitter sends. The same seed gives the same audio, from the same moment. */
export type Modulation =
  | { kind: "silence" }
  | { kind: "tone"; toneHz: number; deviationHz: number; delayS?: number }
  /**
   * `deviationHz` is the peak. With `breaks`, the audio stops for `forS` in every `everyS`. With `delayS`, it runs this
   * late. `speech` is the 3 kHz audio of a land-mobile radio.
   */
  | {
      kind: "mono" | "composite" | "speech";
      seed: number;
      deviationHz: number;
      breaks?: { everyS: number; forS: number };
      delayS?: number;
    }
  | { kind: "am"; seed: number; depth: number }
  /** 16-QAM with root-raised-cosine pulses, (1 + QAM_ROLL_OFF) times its symbol rate wide. */
  | { kind: "qam"; seed: number; symbolRateHz: number }
  /** Each symbol is one chirp across the band, of 2 ** spreadingFactor chips. */
  | { kind: "lora"; seed: number; bandwidthHz: number; spreadingFactor: number }
  /** Manchester-coded data with rounded edges, as a meter sends. */
  | { kind: "fsk"; seed: number; chipRateHz: number; deviationHz: number };

export const QAM_ROLL_OFF = 0.2;

/** The wander of a transmitter's own synthesiser. Signals with the same seed share it exactly. */
export interface SynthesiserNoise {
  seed: number;
  /** RMS, spread evenly over about 15 kHz of baseband. A good exciter has a few hertz. */
  residualFmHz: number;
}

/** A reflection, against the direct ray. `phaseDeg` is at the frequency of the signal that it belongs to. */
export interface Echo {
  delayS: number;
  levelDb: number;
  phaseDeg: number;
}

/** A mast in the wind: the level swings by `depthDb` either way, as a sine. */
export interface Sway {
  depthDb: number;
  periodS: number;
}

/** On for `forS` from `startS`, and again every `everyS` if that is given. */
export interface Gate {
  startS: number;
  forS: number;
  everyS?: number;
  /** Each period falls by lot to one of `channels`, and the gate opens only in those that fall to `channel`. */
  hop?: { seed: number; channel: number; channels: number };
}

/** An unwanted output of a transmitter, radiated by its antenna. */
export interface Product {
  offsetHz: number;
  levelDbc: number;
  /** How many times over it carries the programme: 1 for a mixing product, 0 for a plain line, -1 inverted. */
  order: number;
  /** Makes it a band of noise this wide instead. */
  noiseWidthHz?: number;
  gate?: Gate;
}

export interface Transmitter {
  id: string;
  /** The true carrier frequency. */
  frequencyHz: number;
  /** Of the direct ray. */
  eirpDbm: number;
  distanceM: number;
  bearingDeg: number;
  polarisationDeg: number;
  modulation: Modulation;
  /** Two-ray ground: the field is |1 + reflection · exp(2πj (height - bestHeightM) / lobeSpacingM)| times the direct. */
  ground?: { reflection: number; bestHeightM: number; lobeSpacingM: number };
  products?: Product[];
  harmonics?: { order: number; levelDbc: number }[];
  gate?: Gate;
  /** Sends a packet of `forS` in every `everyS`, each at one of these offsets from `frequencyHz`, drawn by lot. */
  hopping?: { seed: number; offsetsHz: number[]; startS: number; forS: number; everyS: number };
  synthesiserNoise?: SynthesiserNoise;
  /** These and `sway` belong to the path, so its products and harmonics have them too. */
  echoes?: Echo[];
  sway?: Sway;
}

/** The product at 2·f1 - f2 of two FM transmitters, by their ids. It leaves the first one's antenna. */
export interface Intermodulation {
  twice: string;
  less: string;
  /** Of the first one's carrier. */
  levelDbc: number;
}

export interface SimAntenna {
  gainDbi: number;
  /** Between the -3 dB points. */
  beamwidthDeg: number;
  /** Cable and filters. */
  lossDb: number;
}

/** A site. It is read afresh for every block and sweep, so a test may change it while the agent runs. */
export interface Scene {
  transmitters: Transmitter[];
  antenna: SimAntenna;
  intermodulation?: Intermodulation[];
}

/** One transmitter's part in the phase of a signal. */
export interface Parent {
  modulation: Modulation;
  /** Multiplies the phase of the modulation and of the synthesiser's noise. */
  order: number;
  synthesiserNoise?: SynthesiserNoise;
}

/** One signal at a receiver's input. */
export interface Arrival extends Parent {
  frequencyHz: number;
  /** Of the direct ray. */
  levelDbm: number;
  noiseWidthHz?: number;
  gates: Gate[];
  /** The second parent of an intermodulation product. */
  mixedWith?: Parent;
  echoes?: Echo[];
  sway?: Sway;
}

/** What an emulated instrument is connected to at this moment. */
export type Feed = () => Arrival[];
