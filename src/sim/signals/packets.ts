import { hash } from "../random.js";
import type { Modulation } from "../scene/scene.js";
import { createCache } from "./cache.js";
import { sampleEndlessSpline, splineSlope } from "./spline.js";

/* A chirp and a Manchester bit each end on the phase where they began, so any moment can be had without those before. */

type Lora = Extract<Modulation, { kind: "lora" }>;
type Fsk = Extract<Modulation, { kind: "fsk" }>;

/** Where a symbol's chirp starts, as a share of the band. */
const shiftOf = ({ seed, spreadingFactor }: Lora, symbol: number) =>
  (hash(seed, symbol) >>> (32 - spreadingFactor)) / 2 ** spreadingFactor;

export function chirpHz(lora: Lora, timeS: number): number {
  const symbols = (timeS * lora.bandwidthHz) / 2 ** lora.spreadingFactor;
  const place = symbols + shiftOf(lora, Math.floor(symbols));
  return lora.bandwidthHz * (place - Math.floor(place) - 0.5);
}

export function fillChirpPhase(lora: Lora, startS: number, rateHz: number, cycles: Float64Array): void {
  const chips = 2 ** lora.spreadingFactor;
  let symbol = Number.NaN;
  let shift = 0;
  for (let n = 0; n < cycles.length; n++) {
    const symbols = ((startS + n / rateHz) * lora.bandwidthHz) / chips;
    if (Math.floor(symbols) !== symbol) {
      symbol = Math.floor(symbols);
      shift = shiftOf(lora, symbol);
    }
    const place = symbols + shift - Math.floor(symbols + shift);
    cycles[n] = (chips / 2) * (place * (place - 1) - shift * (shift - 1));
  }
}

/** The spline rounds each change of frequency over three knots, much as a Gaussian filter would. */
const KNOTS_PER_CHIP = 4;
const BLOCK_KNOTS = 1024;
const blocks = createCache(16, () => new Float64Array(BLOCK_KNOTS + 4));

function manchesterKnots(seed: number, index: number): Float64Array {
  return blocks(`${seed} ${index}`, (knots) => {
    for (let n = 0; n < knots.length; n++) {
      const bit = Math.floor((index * BLOCK_KNOTS + n) / (2 * KNOTS_PER_CHIP));
      const size = KNOTS_PER_CHIP - Math.abs((n % (2 * KNOTS_PER_CHIP)) - KNOTS_PER_CHIP);
      knots[n] = hash(seed, bit) & 1 ? size : -size;
    }
  });
}

export function fskHz({ seed, chipRateHz, deviationHz }: Fsk, timeS: number): number {
  const position = timeS * KNOTS_PER_CHIP * chipRateHz;
  const index = Math.floor(position / BLOCK_KNOTS);
  return deviationHz * splineSlope(manchesterKnots(seed, index), position - index * BLOCK_KNOTS);
}

export function fillFskPhase(fsk: Fsk, startS: number, rateHz: number, cycles: Float64Array): void {
  const block = (index: number) => manchesterKnots(fsk.seed, index);
  const spline = { rateHz: KNOTS_PER_CHIP * fsk.chipRateHz, blockKnots: BLOCK_KNOTS, block };
  sampleEndlessSpline(spline, startS, rateHz, cycles, fsk.deviationHz / spline.rateHz);
}
