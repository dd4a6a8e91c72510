import { fromDb, toDb } from "../../rf/decibels.js";
import { inconclusive, type Quantity, type Reading } from "../../spec/readings.js";
import { slidingExtreme } from "../engine/arrays.js";
import type { SteadyCapture } from "./analysed-capture.js";
import { type Band, Bins, contains, widthOf } from "./bins.js";
import { intrudersOf } from "./carrier.js";
import { CLEAN_EXCESS, unevennessOf } from "./envelope.js";
import type { PeakHold } from "./narrow-spectrum.js";
import { SMOOTHING_HZ } from "./segments.js";
import { peakThreshold } from "./thresholds.js";

export interface Bandwidth extends Quantity {
  edges: Band | null;
}

/** Mostly a brief peak that falls between two frames; also the reading between bins, and the reference itself. */
const LEVEL_ERROR_DB = 0.6;
const RESOLUTION_HZ = 400;
const UPSAMPLING = 4;

/** The Gaussian filter is a parabola in dB, which a Catmull-Rom spline follows exactly. */
function upsampled(trace: Bins): Bins {
  const db = trace.power.map(toDb);
  const at = (i: number) => db[Math.min(db.length - 1, Math.max(0, i))]!;
  const fine = new Float64Array(db.length * UPSAMPLING).map((_, n) => {
    const i = Math.floor(n / UPSAMPLING);
    const t = n / UPSAMPLING - i;
    const [a, b, c, d] = [at(i - 1), at(i), at(i + 1), at(i + 2)];
    return fromDb(b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))));
  });
  return new Bins(fine, trace.startHz, trace.stepHz / UPSAMPLING, trace.noiseBins * UPSAMPLING);
}

interface Side {
  /** The emission reaches no further than this bin. */
  end: number;
  /** The highest that noise, or a neighbour's skirt, stands there. */
  background: number;
  overflows: boolean;
  neighbour: boolean;
}

/** Follows the emission outwards until it has fallen under `level`, or to the valley before a neighbour. */
function sideOf(
  trace: Bins,
  joined: Float64Array,
  hold: PeakHold,
  { carrier, landscape, modulation }: SteadyCapture,
  step: 1 | -1,
  level: number,
): Side {
  const intruder = intrudersOf(carrier)[step > 0 ? "above" : "below"];
  const edge = trace.index(step > 0 ? hold.span.highHz : hold.span.lowHz);
  const stop = intruder && contains(hold.span, intruder.centreHz) ? trace.index(intruder.centreHz) : edge;
  const least = trace.index(step > 0 ? carrier.occupied.highHz : carrier.occupied.lowHz);
  const noise = landscape.floor.at(carrier.centreHz) * peakThreshold(hold.frames, 10);
  let lowest = trace.index(modulation.meanHz + (step * widthOf(carrier.occupied)) / 4);
  for (let i = lowest; (stop - i) * step >= 0; i += step) {
    if (joined[i]! < level / 10 && (i - least) * step >= 0)
      return { end: i, background: noise, overflows: false, neighbour: false };
    if (joined[i]! <= joined[lowest]!) lowest = i;
  }
  if (!intruder)
    return { end: edge, background: noise, overflows: joined[edge]! > Math.max(level / 2, noise), neighbour: false };
  return {
    end: lowest,
    background: Math.max(noise, joined[lowest]!),
    overflows: false,
    neighbour: joined[lowest]! > noise,
  };
}

/** The outermost crossing of `level` on one side, or null if the trace never reaches it. */
function crossingHz(trace: Bins, from: number, to: number, level: number): number | null {
  const step = Math.sign(to - from) || 1;
  for (let i = from; (to - i) * step >= 0; i += step) {
    if (trace.power[i]! < level) continue;
    const outside = i === from ? level : trace.power[i - step]!;
    const share = i === from ? 0 : Math.log(trace.power[i]! / level) / Math.log(trace.power[i]! / outside);
    return trace.hz(i - step * share);
  }
  return null;
}

/** Clause 4.4: the distance between the outermost points where the peak hold is `downDb` under Appendix A's reference. */
export function bandwidthOf(capture: SteadyCapture, reference: number, downDb: number): Reading<Bandwidth> {
  const level = reference * fromDb(-downDb);
  // The wider hold is used where the emission overflows the narrow one.
  for (const hold of [capture.narrow.hold, { ...capture.overview, span: capture.geometry.usable }]) {
    const trace = upsampled(hold.peak);
    const joined = slidingExtreme(trace.power, trace.radius(SMOOTHING_HZ), 1);
    const lower = sideOf(trace, joined, hold, capture, -1, level);
    const upper = sideOf(trace, joined, hold, capture, 1, level);
    if (!lower.overflows && !upper.overflows) return widthBetween(trace, lower, upper, capture, reference, downDb);
  }
  return inconclusive("The emission fills the receiver's whole bandwidth. Use a higher sample rate.");
}

function widthBetween(
  trace: Bins,
  lower: Side,
  upper: Side,
  { carrier, landscape, modulation, narrow }: SteadyCapture,
  reference: number,
  downDb: number,
): Reading<Bandwidth> {
  const level = reference * fromDb(-downDb);
  const noiseRatio = narrow.noisePower / reference;
  const { excess, echoDb } = unevennessOf(modulation, noiseRatio);
  const worst = lower.background > upper.background ? lower : upper;
  // What lies under the signal adds to it in amplitude at the moment of its peak, and seldom takes much away.
  const added = Math.sqrt(worst.background) * (worst.neighbour ? 0.5 : 0.45);
  // An echo could move the level at the edge one way, and the reference the other.
  const errorDb = Math.hypot(LEVEL_ERROR_DB, 2 * echoDb);
  // Fading lifts the peak hold above the reference, which is a mean.
  const fadingDb = toDb(modulation.highestLevel);
  const strictLevel = (Math.sqrt(level * fromDb(-errorDb)) - Math.min(0.2 * added, Math.sqrt(level) / 2)) ** 2;
  const lenientLevel = (Math.sqrt(level * fromDb(errorDb + fadingDb)) + added) ** 2;
  if (worst.background >= strictLevel) {
    return inconclusive(
      [lower, upper].every((side) => side.neighbour || side.background < strictLevel)
        ? `A neighbouring signal overlaps the -${downDb} dB points. A narrower beam would part them.`
        : `The -${downDb} dB points lie under the peak-held noise. A stronger signal would show them.`,
    );
  }

  const edgesAt = (at: number): Band | null => {
    const [lowHz, highHz] = [crossingHz(trace, lower.end, upper.end, at), crossingHz(trace, upper.end, lower.end, at)];
    return lowHz === null || highHz === null ? null : { lowHz, highHz };
  };
  const width = (band: Band | null) => (band ? widthOf(band) : 0);
  const edges = edgesAt(level);
  const inner = edgesAt(lenientLevel);
  const value = width(edges);
  // A passing signal may have widened one side, unless the envelope shows that none was there.
  const undisturbed = modulation.worstEnvelopeExcess + noiseRatio < CLEAN_EXCESS;
  const clean = !inner || (undisturbed && [inner.lowHz, inner.highHz].every((hz) => contains(narrow.passBand, hz)));
  const certain = clean
    ? width(inner)
    : 2 * Math.max(0, Math.min(modulation.meanHz - inner.lowHz, inner.highHz - modulation.meanHz));
  const widest = width(edgesAt(strictLevel));
  const resolution = RESOLUTION_HZ + 0.005 * value;
  const reading = {
    value,
    low: Math.max(0, certain - resolution),
    high: widest + resolution,
    edges,
    remark: edges ? undefined : `The modulation sweeps so fast that the peak hold never reaches -${downDb} dB.`,
    terms: [
      { name: "resolution", halfWidth: resolution },
      { name: "noise and level error on the slope", halfWidth: Math.max(value - width(inner), widest - value) },
      ...(clean ? [] : [{ name: "another signal on one side (downwards only)", halfWidth: width(inner) - certain }]),
    ],
  };
  // A signal that shares the channel adds to both sides, and the envelope says how strong it can be.
  if (excess / 2 < fromDb(-downDb)) return reading;
  // No weaker signal can widen the middle 80 % of the emission's power by much.
  const middleWidthHz = landscape.excess.quantileHz(carrier, 0.9) - landscape.excess.quantileHz(carrier, 0.1);
  const remark = "The envelope is uneven, so another signal may be part of this width.";
  return { ...reading, low: Math.min(reading.low, middleWidthHz), remark };
}
