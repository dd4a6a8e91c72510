import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { AnalyserConfig, PathConfig } from "../config/analysers.js";
import type { StationConfig } from "../config/station.js";
import type { CalibrationCitation } from "../contract/result.js";
import type { DeviceHealth } from "../devices/fault-recovery.js";
import type { IqSource } from "../devices/iq-source.js";
import type { Positioner } from "../devices/positioner.js";
import type { SignalGenerator, SweptAnalyser } from "../devices/swept-analyser.js";
import type { Switchgear } from "../devices/switchgear.js";
import type { DspHost } from "../dsp/host.js";
import type { Term } from "../rf/uncertainty.js";
import type { Reading } from "../spec/readings.js";

export type Instrument = IqSource | SweptAnalyser;

/** An uncalibrated gain: measured against a calibrated one, to be `errorDb` over its name, or taken at its name. */
type GainStep =
  | { kind: "measured"; gainDb: number; againstDb: number; errorDb: number }
  | { kind: "nominal"; gainDb: number; doubtDb: number };

/** Add `offsetDb` to an indicated level (dBFS at one gain, or a swept analyser's dBm) for dBm at the input. */
export interface LevelCalibration {
  /** The passband at the link was not measured, so it is to be taken from the shape of the floor. */
  passbandFromFloor?: boolean;
  offsetDb: number;
  terms: Term[];
  /** Absent where the gain itself is calibrated. */
  gainStep?: GainStep;
  /** The gains that are calibrated at this frequency. */
  calibratedGainsDb: number[];
}

/** What is known of one analyser's errors today. */
export interface Calibration {
  citation: CalibrationCitation;
  /** Set if the record in force is of another unit or library: which record, what changed and what to do. */
  mismatch?: string;
  level(frequencyHz: number, gainDb: number): Reading<LevelCalibration>;
  /** Positive: the instrument reads high. Terms are in ppm. */
  frequency: Reading<{ errorPpm: number; terms: Term[] }>;
  /** For the result's notes, such as an expiry. */
  notes: string[];
}

/** The hardware of one monitoring post. Devices connect on first use. */
export interface Post {
  config: StationConfig;
  clock: Clock;
  log: Log;
  dsp: DspHost;
  instruments: ReadonlyMap<string, Instrument>;
  positioner: Positioner | null;
  switchgear: Switchgear;
  generator: SignalGenerator | null;
  calibration(analyser: AnalyserConfig): Calibration;
  health(): DeviceHealth[];
  /** Stops motion first, then releases every device. */
  close(): Promise<void>;
}

/** One way from the air to a reading: an antenna, a switch port and an analyser. */
export interface Route<I extends Instrument = Instrument> {
  instrument: I;
  analyser: AnalyserConfig;
  path: PathConfig;
}

export interface Progress {
  step: "open" | "reference" | "align" | "hold" | "attribute" | "harmonics" | "receiver" | "evidence";
  /** One short line for a person. */
  detail: string;
  /** Of this step, from 0 to 1, where known. */
  fraction?: number;
  /** Which tuning an IQ receiver is holding, from 0. Absent from the readings before and after a hold. */
  hold?: number;
}

/** What every step of a run is given. Steps report at least every few seconds: the watchdog counts on it. */
export interface RunContext {
  post: Post;
  signal: AbortSignal;
  report(progress: Progress): void;
}
