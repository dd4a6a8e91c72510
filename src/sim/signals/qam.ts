import { hash } from "../random.js";
import { type Modulation, QAM_ROLL_OFF } from "../scene/scene.js";
import { createCache } from "./cache.js";
import { BUS } from "./oscillator.js";
import { sampleEndlessSpline } from "./spline.js";

type Qam = Extract<Modulation, { kind: "qam" }>;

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

const blocks = createCache(32, () => new Float64Array(BLOCK_KNOTS + 4));
const levels = new Float64Array(BLOCK_SYMBOLS + PULSE_SYMBOLS);

/** A symbol's four knots are summed side by side, which lets the processor overlap them. */
function shapeSymbols(seed: number, index: number, knots: Float64Array): void {
  drawLevels(seed, index * BLOCK_SYMBOLS);
  for (let n = 0, newest = PULSE_SYMBOLS - 1; n < knots.length; n += KNOTS_PER_SYMBOL, newest++) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let tap = 0, symbol = newest; tap < PULSE.length; tap += KNOTS_PER_SYMBOL, symbol--) {
      const level = levels[symbol]!;
      first += PULSE[tap]! * level;
      second += PULSE[tap + 1]! * level;
      third += PULSE[tap + 2]! * level;
      fourth += PULSE[tap + 3]! * level;
    }
    knots[n] = first;
    knots[n + 1] = second;
    knots[n + 2] = third;
    knots[n + 3] = fourth;
  }
}

function drawLevels(seed: number, firstSymbol: number): void {
  for (let n = 0; n < levels.length; n++) levels[n] = LEVELS[hash(seed, firstSymbol + n) & 3]!;
}

/** Overwrites the bus's envelope with 16-QAM of unit power. */
export function drawQam(qam: Qam, startS: number, rateHz: number, count: number): void {
  [BUS.envelopeRe, BUS.envelopeIm].forEach((envelope, part) => {
    const seed = hash(qam.seed, part);
    const block = (index: number) => blocks(`${seed} ${index}`, (knots) => shapeSymbols(seed, index, knots));
    const spline = { rateHz: KNOTS_PER_SYMBOL * qam.symbolRateHz, blockKnots: BLOCK_KNOTS, block };
    sampleEndlessSpline(spline, startS, rateHz, envelope.subarray(0, count), 1);
  });
}
