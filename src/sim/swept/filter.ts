import type { Arrival, Parent } from "../scene/scene.js";
import { envelopeAt } from "../signals/modulation.js";
import { fillSignalPhase } from "../signals/signal-phase.js";

/** A Gaussian filter is 108 dB down this many of its own widths from its centre. */
const FILTER_REACH = 3;
const WINDOW_SIGMAS = 4.6;
let cycles = new Float64Array(1024);

/** The standard deviation, in time, of a Gaussian filter's impulse response. */
export const sigmaS = (rbwHz: number): number => Math.sqrt(Math.LN2) / (Math.PI * rbwHz);

/** The share of a steady signal's power that passes. */
export const passedShare = (offsetHz: number, rbwHz: number): number => 0.5 ** (((2 * offsetHz) / rbwHz) ** 2);

/** How far from its carrier a signal has power worth following. */
function reachHz({ modulation, order }: Parent): number {
  if (order === 0) return 0;
  const reach = (deviationHz: number, topHz: number) => 1.3 * Math.abs(order) * deviationHz + 3 * topHz;
  switch (modulation.kind) {
    case "silence":
    case "am":
    case "qam":
      return 0;
    case "tone":
      return reach(modulation.deviationHz, 2 * modulation.toneHz);
    case "lora":
      return reach(modulation.bandwidthHz / 2, modulation.bandwidthHz / 4);
    case "fsk":
      return reach(modulation.deviationHz, modulation.chipRateHz);
    default:
      return reach(modulation.deviationHz, { speech: 3e3, mono: 15e3, composite: 53e3 }[modulation.kind]);
  }
}

/**
 * The amplitude, at one moment, of a Gaussian filter `offsetHz` below a signal of unit power: the signal's own phase,
 * integrated under the impulse response. So a carrier that is elsewhere, or passes quickly, gives little.
 */
export function filterOutput(arrival: Arrival, offsetHz: number, rbwHz: number, timeS: number): number {
  const spreadHz = reachHz(arrival) + (arrival.mixedWith ? reachHz(arrival.mixedWith) : 0);
  const extentHz = spreadHz + FILTER_REACH * rbwHz;
  if (Math.abs(offsetHz) > extentHz) return 0;
  const envelope = arrival.order === 0 ? 1 : envelopeAt(arrival.modulation, timeS);
  if (spreadHz === 0) return envelope * Math.sqrt(passedShare(offsetHz, rbwHz));

  // At this rate no alias of the signal falls in the filter.
  const rateHz = Math.abs(offsetHz) + extentHz;
  const sigma = sigmaS(rbwHz) * rateHz;
  const half = Math.ceil(WINDOW_SIGMAS * sigma);
  if (cycles.length <= 2 * half) cycles = new Float64Array(4 * half);
  fillSignalPhase(arrival, timeS - half / rateHz, rateHz, cycles.subarray(0, 2 * half + 1));
  const narrowing = Math.exp(-1 / sigma ** 2);
  let weight = Math.exp(-0.5 * (half / sigma) ** 2);
  let ratio = Math.exp((half - 0.5) / sigma ** 2);
  let re = 0;
  let im = 0;
  for (let n = 0; n <= 2 * half; n++) {
    const turns = arrival.order * cycles[n]! + (offsetHz * n) / rateHz;
    const radians = 2 * Math.PI * (turns - Math.round(turns));
    re += weight * Math.cos(radians);
    im += weight * Math.sin(radians);
    weight *= ratio;
    ratio *= narrowing;
  }
  return Math.sqrt(re * re + im * im) / (sigma * Math.sqrt(2 * Math.PI));
}
