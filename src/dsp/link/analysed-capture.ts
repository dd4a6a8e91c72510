import type { Carrier } from "./carrier.js";
import type { Modulation } from "./modulation.js";
import type { NarrowReadings } from "./narrow-spectrum.js";
import type { OverviewTraces } from "./overview.js";
import type { Geometry } from "./params.js";
import type { SampleCounts } from "./screen.js";
import type { Landscape } from "./segments.js";

/** All that is kept of a capture once its samples have gone by. */
export interface AnalysedCapture {
  geometry: Geometry;
  counts: SampleCounts;
  overview: OverviewTraces;
  closeup: NarrowReadings | null;
}

/** A capture with a steady carrier in it. */
export interface SteadyCapture extends AnalysedCapture {
  closeup: NarrowReadings;
  modulation: Modulation;
  landscape: Landscape;
  carrier: Carrier;
}
