import type { ReceiverFacts } from "./receiver.js";

export interface SweepRequest {
  startHz: number;
  stopHz: number;
  /** One of the analyser's `rbwsHz`. */
  rbwHz: number;
  /** A wish: an analyser with `fixedPoints` gives that many instead. */
  points: number;
  attenuationDb: number;
  /** `peak` (the default) keeps the highest level on the way to each point; `sample` takes one reading there. */
  detector?: "peak" | "sample";
  /** Where the analyser has `images`: reads each point twice, with different mixing, and keeps the lower. */
  rejectImages?: boolean;
}

/** One fresh sweep, on the grid that the instrument really used. */
export interface Sweep {
  startHz: number;
  stepHz: number;
  rbwHz: number;
  levelsDbm: Float32Array;
  /** The time that the instrument needs for it, by its own rules. */
  durationS: number;
}

export interface SweptCapabilities extends ReceiverFacts {
  /** Ascending. */
  rbwsHz: readonly number[];
  maxAttenuationDb: number;
  /** Set if every sweep has this many points. */
  fixedPoints?: number;
  /** True if signals far away can appear in a sweep that does not set `rejectImages`. */
  images?: boolean;
  /** The error of a frequency read from a trace, beyond that of the time base, as a share of its span. */
  spanError?: number;
}

/** A swept spectrum analyser. Every failure is a DeviceError, and every wait has a deadline. */
export interface SweptAnalyser {
  readonly kind: "swept";
  readonly id: string;
  /** Connects if need be, and puts it into a known state: someone may have used its front panel. */
  open(signal: AbortSignal): Promise<SweptCapabilities>;
  sweep(request: SweepRequest, signal: AbortSignal): Promise<Sweep>;
  /** The marker counter, if there is one, on the highest point of this sweep. It needs an unmodulated signal. */
  countHz?(request: SweepRequest, signal: AbortSignal): Promise<number>;
  close(): Promise<void>;
}

/** The Appendix B signal generator. */
export interface SignalGenerator {
  readonly id: string;
  /** True from the first attempt to switch it on until it has confirmed that it is off. */
  readonly mayBeOn: boolean;
  /** Connects, and leaves the output off. */
  open(signal: AbortSignal): Promise<void>;
  on(frequencyHz: number, levelDbm: number, signal: AbortSignal): Promise<void>;
  /** Rejects unless the generator confirms it. Cannot be aborted. */
  off(): Promise<void>;
  close(): Promise<void>;
}
