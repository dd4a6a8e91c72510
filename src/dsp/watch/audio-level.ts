import type { Demodulated } from "../engine/demodulator.js";

/** Three poles here leave speech and music, and put a stereo pilot 48 dB down. */
const CORNER_HZ = 3000;
/** A carrier's offset, or a click, leaves the filter in this long. The audio is judged in stretches of that length. */
const STRETCH_S = 0.002;

/** Sums over one stretch. */
const emptyStretch = () => ({ sum: 0, squares: 0, leastPower: Infinity, mostPower: 0 });

/**
 * Only another signal takes the envelope's power outside these multiples of its median. Noise 14 dB down seldom does,
 * and a signal too weak to do it cannot capture the demodulator.
 */
const UNDISTURBED = { least: 0.2, most: 2.5 };

/** The RMS deviation of a carrier's audio, without its pilot and subcarriers, or packets that fall on it. */
export class AudioLevel {
  readonly #poles = new Float64Array(3);
  readonly #gain: number;
  readonly #stretchSamples: number;
  readonly #stretches: ReturnType<typeof emptyStretch>[] = [];
  #open = emptyStretch();
  #filled = 0;
  #settled = false;

  constructor(private readonly rateHz: number) {
    this.#gain = 1 - Math.exp((-2 * Math.PI * CORNER_HZ) / rateHz);
    this.#stretchSamples = Math.ceil(STRETCH_S * rateHz);
  }

  push({ phaseSteps, power }: Demodulated): void {
    const gain = this.#gain;
    let [a = 0, b = 0, c = 0] = this.#poles;
    for (let n = 0; n < phaseSteps.length; ) {
      const end = Math.min(phaseSteps.length, n + this.#stretchSamples - this.#filled);
      let { sum, squares, leastPower, mostPower } = this.#open;
      for (this.#filled += end - n; n < end; n++) {
        a += gain * (phaseSteps[n]! - a);
        b += gain * (a - b);
        c += gain * (b - c);
        sum += c;
        squares += c * c;
        leastPower = Math.min(leastPower, power[n]!);
        mostPower = Math.max(mostPower, power[n]!);
      }
      this.#open = { sum, squares, leastPower, mostPower };
      if (this.#filled < this.#stretchSamples) continue;
      this.#stretches.push(this.#open);
      [this.#open, this.#filled] = [emptyStretch(), 0];
    }
    this.#poles.set([a, b, c]);
  }

  /** Since the last call, of a carrier whose median power was `level`. Null if all of that time was disturbed. */
  takeRmsHz(level: number): number | null {
    let [count, sum, squares] = [0, 0, 0];
    for (const stretch of this.#stretches.splice(0)) {
      const clean = stretch.leastPower > UNDISTURBED.least * level && stretch.mostPower < UNDISTURBED.most * level;
      if (clean && this.#settled) {
        count += this.#stretchSamples;
        sum += stretch.sum;
        squares += stretch.squares;
      }
      this.#settled = clean;
    }
    if (count === 0) return null;
    return (Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2)) * this.rateHz) / (2 * Math.PI);
  }
}
