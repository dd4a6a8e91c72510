import type { Result, ResultHeader } from "../contract/result.js";
import type { AntennaScan, Traces } from "../contract/traces.js";
import type { Position } from "../devices/positioner.js";
import type { Progress } from "../post/post.js";

/** What one search learnt, kept as JSON so that the next run of that link can start from it. */
export interface AlignmentMemory {
  position: Position;
  /** The level there, in dB on a scale that holds from run to run on one route, at one gain of an IQ receiver. */
  levelDb: number;
  gainDb?: number;
  /** How far the maximum stands above the direct ray, from the height scan; null if no scan showed it. */
  groundGain: { db: number; halfWidthDb: number } | null;
  scans: AntennaScan[];
  /** How far under the true maximum that position may be, and what the search had to say of it. */
  pointingLossDb?: number;
  notes?: string[];
  /** When the last full search ran. */
  searchedAt: string;
}

export interface MeasureOptions {
  header: ResultHeader;
  /** Aborting stops the motors and ends the run as inconclusive. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
  previous: AlignmentMemory | null;
  /**
   * Where a failing run's IQ may go, as `<base>.sigmf-meta` and `<base>.sigmf-data`; null to keep none.
   * With `brief`, only as much as fits is wanted, and the link is not measured again for it.
   */
  evidence: { base: string; maxBytes: number; brief?: boolean } | null;
}

/** The outcome of one run. A fault of the post is an inconclusive result too. */
export interface Measurement {
  result: Result;
  traces: Traces;
  alignment: AlignmentMemory | null;
}
