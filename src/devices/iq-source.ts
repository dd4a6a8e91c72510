import { DeviceError } from "../base/errors.js";
import type { IqBlock, SampleFormat } from "../dsp/samples.js";
import type { Decimation } from "./iq/decimator.js";
import type { ReceiverFacts } from "./receiver.js";

export interface IqTuning {
  centreHz: number;
  /** One of the source's `gainsDb`. */
  gainDb: number;
}

export interface IqCapabilities extends ReceiverFacts {
  format: SampleFormat;
  /** Set if its converter has fewer bits than `format` carries. */
  converterBits?: number;
  /** Set if its driver slows a faster stream, on the main thread. */
  decimation?: Decimation;
  /** The exact rate of every stream. */
  rateHz: number;
  /** How far either side of the centre the response is flat and free of aliases. */
  usableHalfSpanHz: number;
  /** Ascending. */
  gainsDb: readonly number[];
  /** Bound on the synthesiser's rounding at this centre, which no ppm figure removes. */
  tuningErrorHz(centreHz: number): number;
}

/** The receiver lost samples, and cannot say where. It may well give the next stream whole. */
export class LostSamples extends DeviceError {}

/** A receiver of IQ samples. Every failure is a DeviceError, and every wait has a deadline. */
export interface IqSource {
  readonly kind: "iq";
  readonly id: string;
  /** Connects, or reconnects after a fault; cheap when already open. */
  open(signal: AbortSignal): Promise<IqCapabilities>;
  /**
   * Samples taken at this tuning and after this call, never earlier ones, until the caller stops iterating.
   * One stream at a time. Blocks belong to the caller; a slow caller loses whole blocks, which are counted.
   * Ending the iteration rejects if the receiver then tells that the samples were not whole.
   */
  stream(tuning: IqTuning, signal: AbortSignal): AsyncIterable<IqBlock>;
  close(): Promise<void>;
}
