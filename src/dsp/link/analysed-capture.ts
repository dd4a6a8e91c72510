import type { LinkCarrier } from "./carrier.js";
import type { ModulationReadings } from "./modulation.js";
import type { NarrowReadings } from "./narrow-spectrum.js";
import type { Geometry } from "./params.js";
import type { RbwTraces } from "./rbw-spectrum.js";
import type { SampleCounts } from "./screen.js";
import type { Landscape } from "./segments.js";

/** All that is kept of a capture once its samples have gone by. */
export interface AnalysedCapture {
  geometry: Geometry;
  counts: SampleCounts;
  /** The whole tuning. */
  overview: RbwTraces;
  narrow: NarrowReadings | null;
}

/** A capture with a steady carrier in it. */
export interface SteadyCapture extends AnalysedCapture {
  narrow: NarrowReadings;
  modulation: ModulationReadings;
  landscape: Landscape;
  carrier: LinkCarrier;
}
