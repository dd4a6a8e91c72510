import { createCache } from "./cache.js";
import { BUS } from "./oscillator.js";
import { hash } from "./random.js";
import type { Modulation } from "./scene.js";
import { sampleTrack } from "./shaping.js";

export const QAM_ROLL_OFF = 0.2;
/** The spline's images then lie about 70 dB down, far under any real amplifier's regrowth. */
const KNOTS_PER_SYMBOL = 4;
const PULSE_SYMBOLS = 24;
const BLOCK_SYMBOLS = 1024;
const BLOCK_KNOTS = KNOTS_PER_SYMBOL * BLOCK_SYMBOLS;
/** Of I or of Q, for a mean power of 1. */
const LEVELS = [-3, -1, 1, 3].map((level) => level / Math.sqrt(10));

/** The root-raised-cosine pulse, from its spectrum, raised beforehand by the sinc⁴ that the spline takes off. */
const PULSE = Float64Array.from({ length: KNOTS_PER_SYMBOL * PULSE_SYMBOLS }, (_, n) => {
  const symbols = n / KNOTS_PER_SYMBOL - PULSE_SYMBOLS / 2;
  const [edge, step] = [(1 + QAM_ROLL_OFF) / 2, 0.002];
  let sum = 0;
  for (let share = step / 2; share < edge; share += step) {
    const x = (Math.PI * share) / KNOTS_PER_SYMBOL;
    const amplitude = Math.sin((Math.PI / 2) * Math.min(1, (edge - share) / QAM_ROLL_OFF)) * (x / Math.sin(x)) ** 4;
    sum += 2 * step * amplitude * Math.cos(2 * Math.PI * share * symbols);
  }
  // The outer half is tapered, as cutting the pulse off would splatter.
  return sum * Math.sin((Math.PI / 2) * Math.min(1, 2 - (4 * Math.abs(symbols)) / PULSE_SYMBOLS)) ** 2;
});

const blocks = createCache<Float64Array>(32);
const levels = new Float64Array(BLOCK_SYMBOLS + 1 + PULSE_SYMBOLS);

function shapedSymbols(seed: number, index: number): Float64Array {
  for (let n = 0; n < levels.length; n++) levels[n] = LEVELS[hash(seed, index * BLOCK_SYMBOLS + n) & 3]!;
  const knots = new Float64Array(BLOCK_KNOTS + 4);
  for (let n = 0; n < knots.length; n++) {
    let sum = 0;
    let symbol = ((n / KNOTS_PER_SYMBOL) | 0) + PULSE_SYMBOLS;
    for (let tap = n % KNOTS_PER_SYMBOL; tap < PULSE.length; tap += KNOTS_PER_SYMBOL)
      sum += PULSE[tap]! * levels[symbol--]!;
    knots[n] = sum;
  }
  return knots;
}

/** Overwrites the bus's envelope with 16-QAM of unit power. */
export function drawQam(
  qam: Extract<Modulation, { kind: "qam" }>,
  startS: number,
  rateHz: number,
  count: number,
): void {
  [BUS.envelopeRe, BUS.envelopeIm].forEach((envelope, part) => {
    const seed = hash(qam.seed, part);
    const block = (index: number) => blocks(`${seed} ${index}`, () => shapedSymbols(seed, index));
    const track = { rateHz: KNOTS_PER_SYMBOL * qam.symbolRateHz, blockKnots: BLOCK_KNOTS, block };
    sampleTrack(track, startS, rateHz, envelope.subarray(0, count), 1);
  });
}
