import { around, type Band, type Bins, contains, overlaps, slidingExtreme, widthOf } from "../bins.js";
import { looksIn, piecesAbove, SMOOTHING_HZ } from "../segments.js";
import { meanThreshold, peakThreshold } from "../thresholds.js";
import { type Candidate, PART_TIME } from "./candidate.js";
import type { View } from "./view.js";

/** The floor is not known better than this. */
const FLOOR_MARGIN = 1.1;

/** How far over the mean floor the peak hold must stand. */
export const burstThreshold = ({ capture: { overview } }: View): number =>
  FLOOR_MARGIN * peakThreshold(overview.frames, overview.peak.power.length);

interface Detector {
  trace: Bins;
  threshold: number;
  /** The power of a signal that lifts the trace by one unit. */
  scale: number;
  power(piece: Band): number;
}

function detectorsOf(view: View): Detector[] {
  const { overview, landscape } = view.capture;
  const { peak, blockPeak, frames, blocks } = overview;
  const blockLooks = (frames / Math.max(1, blocks)) * looksIn(SMOOTHING_HZ);
  return [
    {
      trace: blockPeak,
      threshold: FLOOR_MARGIN * meanThreshold(blockLooks, Math.max(1, blocks) * peak.power.length),
      scale: (2 * peak.radius(SMOOTHING_HZ) + 1) / peak.noiseBins,
      power: (piece) => blockPeak.total(piece) - landscape.floor.total(piece),
    },
    {
      trace: peak.with(slidingExtreme(peak.power, peak.radius(SMOOTHING_HZ), 1)),
      threshold: burstThreshold(view),
      scale: 1,
      power: (piece) => peak.max(piece),
    },
  ];
}

/**
 * Adds what shows only in 50 ms means or in the peak hold. A signal already found, but on for only part of the time,
 * takes the level that it has while it is on.
 */
export function withBursts(found: Candidate[], view: View): Candidate[] {
  const { geometry, landscape, overview, carrier } = view.capture;
  const all = [...found];
  for (const { trace, threshold, scale, power } of detectorsOf(view)) {
    for (const piece of piecesAbove(trace, geometry.usable, (i) => threshold * landscape.floor.power[i]!)) {
      if (contains(piece, view.carrierHz)) continue;
      const top = trace.max(piece);
      const hz = trace.with(trace.power.map((level) => (level > top / 2 ? level : 0))).centroidHz(piece);
      // A steady signal, or noise on top of the skirt, reaches its own mean times the same threshold.
      const steady = scale > 1 ? overview.mean.total(around(hz, SMOOTHING_HZ / 2)) / scale : overview.mean.at(hz);
      if (top < threshold * steady || contains(carrier.occupied, hz)) continue;

      const near = all.filter((one) => overlaps(one.band, piece)).sort((a, b) => b.power - a.power);
      const known = (near[0]?.power ?? 0) * view.reference;
      if (
        Math.sqrt(top * scale) < 1.4 * Math.sqrt(known) + Math.sqrt(threshold * scale * landscape.floor.at(hz)) &&
        known > 0
      )
        continue;
      const level = Math.max(power(piece), top * scale - landscape.floor.at(hz) * scale) / view.reference;
      const whileOn = { power: level, scatter: 1, intermittent: true };
      const same = near.find((one) => contains(one.band, hz) || Math.abs(one.hz - hz) < SMOOTHING_HZ / 2);
      if (same) Object.assign(same, whileOn, { evidence: [...new Set([...same.evidence, PART_TIME])] });
      else {
        const band = around(hz, Math.max(1500, (widthOf(piece) - SMOOTHING_HZ) / 2));
        all.push({ ...whileOn, kind: "burst", hz, band, order: null, source: "unknown", evidence: ["a brief burst"] });
      }
    }
  }
  return all;
}
