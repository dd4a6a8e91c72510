import type { Arena } from "./arena.js";
import { type FftPlan, MAX_FFT_SIZE, MIN_FFT_SIZE, planFft } from "./fft-plan.js";

/** Kaiser's formulas fall a few dB short this far down, so 100 dB is asked for with a margin. */
const DESIGN_ATTENUATION_DB = 106;

export interface FilterBand {
  rateHz: number;
  /** Flat from here to `highHz`. Both are offsets from the stream's centre. */
  lowHz: number;
  highHz: number;
  /** 100 dB down this far outside the flat part. */
  transitionHz: number;
}

/** A zero-phase filter for overlap-save: a block's outputs are valid from `reach` to `reach` before its end. */
export interface BandPass {
  plan: FftPlan;
  reach: number;
  /** The gain at each bin (0 is 0 Hz), divided by the size as the inverse transform needs. */
  gains: Float32Array;
  /** Room for one transform. */
  work: number;
}

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12 * sum; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

/** A Kaiser-windowed band-pass whose reach is a multiple of `granule`, in an FFT of at least 64 granules. */
export function designBandPass(arena: Arena, band: FilterBand, granule: number): BandPass {
  const { rateHz, lowHz, highHz, transitionHz } = band;
  if (!(rateHz > 0 && highHz > lowHz && transitionHz > 0)) {
    throw new RangeError(`no band-pass runs from ${lowHz} to ${highHz} Hz with a transition of ${transitionHz} Hz`);
  }
  const order = (DESIGN_ATTENUATION_DB - 7.95) / ((2.285 * 2 * Math.PI * transitionHz) / rateHz);
  const reach = granule * Math.ceil(Math.max(order / 2, 16) / granule);
  const size = Math.min(MAX_FFT_SIZE, 2 ** Math.ceil(Math.log2(Math.max(10 * reach, MIN_FFT_SIZE * granule, 1024))));
  if (3 * reach > size) throw new RangeError(`a transition of ${transitionHz} Hz is too narrow at ${rateHz} S/s`);
  const plan = planFft(arena, size);
  const work = arena.allocate(2 * size);

  const width = Math.min(1, (highHz - lowHz + transitionHz) / rateHz);
  const turn = (Math.PI * (lowHz + highHz)) / rateHz;
  const beta = 0.1102 * (DESIGN_ATTENUATION_DB - 8.7);
  const scale = 1 / (besselI0(beta) * size);
  const at = arena.scratch(2 * size);
  const taps = arena.floats(at, 2 * size).fill(0);
  for (let n = -reach; n <= reach; n++) {
    const ideal = n === 0 ? width : Math.sin(Math.PI * width * n) / (Math.PI * n);
    const tap = ideal * besselI0(beta * Math.sqrt(1 - (n / reach) ** 2)) * scale;
    taps[n & (size - 1)] = tap * Math.cos(turn * n);
    taps[size + (n & (size - 1))] = tap * Math.sin(turn * n);
  }
  arena.kernels.forward(at, at + 4 * size, work, size, plan.twiddles, plan.lanes);
  const bins = arena.floats(work, 2 * size);
  return { plan, reach, work, gains: new Float32Array(size).map((_, bin) => bins[plan.slots[bin]!]!) };
}
