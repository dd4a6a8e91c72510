import { fromDb, toDb } from "../../rf/decibels.js";
import { sum } from "../../rf/series.js";

/** One reading of the wanted channel. */
export interface MeterReading {
  /** The middle of the reading, on the post's monotonic clock. */
  atMs: number;
  /** How long the reading took, and so how far a moving antenna smears it. */
  spanMs: number;
  /** Where nothing was heard, the weakest level that would have been. */
  levelDb: number;
  heard: boolean;
}

/** The mean power of some readings. The link counts as heard if it was in most of them. */
export function averageOf(readings: readonly MeterReading[]): { levelDb: number; heard: boolean } {
  const levelDb = toDb(sum(readings.map(({ levelDb }) => fromDb(levelDb))) / readings.length);
  return { levelDb, heard: readings.filter(({ heard }) => heard).length > readings.length / 2 };
}

export interface MeterOptions {
  /** The gain to begin at, so that levels can be held against earlier ones. Default: one that suits the signal. */
  gainDb?: number;
  /** Measures each uncalibrated gain step on the link, for one who needs dBm and not only differences. */
  absolute?: boolean;
}

/** All that the antenna search knows of a receiver. */
export interface AimingMeter {
  /** An IQ receiver's gain now. Levels read at two gains may differ by the error of the step between them. */
  readonly gainDb?: number;
  /** How far levels may be from dBm at the input, for want of a calibration at that gain. */
  readonly stepDoubtDb?: number;
  /** Readings taken after this call, until `enough` returns true for one. */
  listen(enough: (level: MeterReading) => boolean, signal: AbortSignal): Promise<MeterReading[]>;
  /**
   * Judges the readings since the last call. `changed`: they were spoilt, and the meter has a better setting now.
   * `overloaded`: they clipped, and there is no lower setting.
   */
  adapt(signal: AbortSignal): Promise<"fine" | "changed" | "overloaded">;
  /** Undoes what `adapt` switched. */
  close(): Promise<void>;
}
