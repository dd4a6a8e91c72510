import type { IqBlock, SampleFormat } from "../dsp/samples.js";

/** Samples taken at one tuning. */
export interface Segment {
  centreHz: number;
  /** How far the true tuning may lie from `centreHz`, where a file's name rounds it. */
  centreUncertaintyHz: number;
  gainDb: number | null;
  samples: number;
  /** That capture's `stlmon:*` keys, without the prefix. */
  extra: Record<string, unknown>;
  /** Reads from the start on each call. Blocks belong to the caller. */
  blocks(): AsyncIterable<IqBlock>;
}

export interface Recording {
  format: SampleFormat;
  rateHz: number;
  notes: string[];
  startedAt: string | null;
  /** The global `stlmon:*` keys, without the prefix. */
  extra: Record<string, unknown>;
  /** At least one, and none is empty. */
  segments: Segment[];
}

/** From flags. Each outranks what the file says. */
export interface RecordingOptions {
  /** A SigMF datatype, or `cs8`, `cs16` or `cf32`. */
  format?: string;
  rateHz?: number;
  centreHz?: number;
}

/** An unbroken stretch of samples in a file. */
export interface SampleSpan {
  offset: number;
  bytes: number;
  /** Lost before it. */
  droppedSamples: number;
}

/** What a container says of its samples. */
export interface FileLayout {
  dataPath: string;
  format: SampleFormat;
  rateHz?: number;
  notes: string[];
  startedAt?: string;
  extra?: Record<string, unknown>;
  tunings: {
    centreHz?: number;
    centreUncertaintyHz?: number;
    gainDb?: number;
    extra?: Record<string, unknown>;
    spans: SampleSpan[];
  }[];
}
