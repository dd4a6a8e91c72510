import { hash } from "../random.js";
import type { SynthesiserNoise } from "../scene/scene.js";
import { createCache } from "./cache.js";
import { sampleEndlessSpline } from "./spline.js";

/** The slope of a cubic spline through a random walk has 11/20 of its steps' variance. */
const SLOPE_VARIANCE = 11 / 20;
/** So the frequency noise is 11/20 of half this rate wide: 15 kHz. */
const KNOT_RATE_HZ = 54_000;
/** Inside its loop's bandwidth a synthesiser follows its crystal, so the phase stops wandering. */
const LOOP_HZ = 100;
const KEEP = Math.exp((-2 * Math.PI * LOOP_HZ) / KNOT_RATE_HZ);
/** After this many knots the loop has forgotten all but 1e-10, so blocks that are made apart join up. */
const WARM_UP = 2048;
const BLOCK_KNOTS = 8192;

const blocks = createCache(32, () => new Float64Array(BLOCK_KNOTS + 4));

function wander(seed: number, index: number, knots: Float64Array): void {
  let level = 0;
  for (let n = -WARM_UP; n < knots.length; n++) {
    // Uniform steps of unit variance: the loop sums about ninety, which makes the phase Gaussian.
    level = KEEP * level + Math.sqrt(12) * (hash(seed, index * BLOCK_KNOTS + n) / 2 ** 32 - 0.5);
    if (n >= 0) knots[n] = level;
  }
}

/** Fills `cycles` with a synthesiser's phase error, sampled at `rateHz` from `startS`. */
export function fillSynthesiserNoise(
  noise: SynthesiserNoise,
  startS: number,
  rateHz: number,
  cycles: Float64Array,
): void {
  const block = (index: number) => blocks(`${noise.seed} ${index}`, (knots) => wander(~noise.seed, index, knots));
  const gain = noise.residualFmHz / Math.sqrt(SLOPE_VARIANCE) / KNOT_RATE_HZ;
  sampleEndlessSpline({ rateHz: KNOT_RATE_HZ, blockKnots: BLOCK_KNOTS, block }, startS, rateHz, cycles, gain);
}
