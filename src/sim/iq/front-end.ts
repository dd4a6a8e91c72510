import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { fromDb } from "../../rf/decibels.js";
import { WhiteNoise } from "../signals/noise.js";
import { addShapedCarrier, addSine, BUS, CHUNK } from "../signals/oscillator.js";
import { Passband } from "./passband.js";
import type { SimFormat, SimReceiver } from "./receiver.js";

const { re, im, cycles, envelopeRe, envelopeIm } = BUS;
const bytes = new Uint8Array(CHUNK * SAMPLE_BYTES.cf32_le);
const rounded = new Uint8ClampedArray(bytes.buffer);
const words = new Int16Array(bytes.buffer);
const floats = new Float32Array(bytes.buffer);

const amplitudeOf = (db: number | undefined) => (db === undefined ? 0 : 10 ** (db / 20));

/** What a receiver does to the sum of its signals, from the mixer to the converter. */
export class FrontEnd {
  readonly #noise: WhiteNoise;
  readonly #jitter: WhiteNoise;
  readonly #passband: Passband | null;
  #jitterCycles = 0;

  constructor(
    private readonly receiver: SimReceiver,
    seed: number,
  ) {
    this.#noise = new WhiteNoise(seed);
    this.#jitter = new WhiteNoise(~seed);
    this.#passband = receiver.passband ? new Passband(receiver.passband, receiver.rateHz) : null;
  }

  /** How many samples its filter must hear, after a break, before it has forgotten the ones before. */
  get memorySamples(): number {
    return this.#passband ? Passband.MEMORY_SAMPLES : 0;
  }

  /** The bus as the converter gives it, valid until the next call. `noisePower` is of full scale. */
  convert(startS: number, count: number, noisePower: number): Uint8Array {
    const { loSidebands, phaseNoise, interceptDbfs, imageDbc, dcDbfs, format } = this.receiver;
    if (loSidebands?.length || phaseNoise) this.#mix(startS, count);
    if (interceptDbfs !== undefined) compress(1 / fromDb(interceptDbfs), count);
    this.#noise.draw(count);
    const sigma = Math.sqrt(noisePower / 2);
    // The dongle's filter follows its converter, so only the last rounding escapes it.
    this.#passband?.filter(sigma, count);
    digitise(format, this.#passband ? 0 : sigma, amplitudeOf(imageDbc), amplitudeOf(dcDbfs) * Math.SQRT1_2, count);
    return bytes.subarray(0, count * SAMPLE_BYTES[format]);
  }

  #mix(startS: number, count: number): void {
    const { rateHz, loSidebands = [], phaseNoise } = this.receiver;
    cycles.fill(0);
    if (phaseNoise) {
      const pull = 1 - Math.exp((-2 * Math.PI * phaseNoise.cornerHz) / rateHz);
      const sigma = Math.sqrt(fromDb(phaseNoise.dbcPerHz) * rateHz) / (2 * Math.PI);
      this.#jitter.draw(count);
      let level = +this.#jitterCycles;
      for (let n = 0; n < count; n++) {
        level += pull * (sigma * envelopeRe[n]! - level);
        cycles[n] = level;
      }
      this.#jitterCycles = level;
    }
    // Phase modulation of peak β radians gives sidebands of β / 2.
    for (const { offsetHz, levelDbc } of loSidebands) {
      addSine(cycles, amplitudeOf(levelDbc) / Math.PI, offsetHz, startS, rateHz);
    }
    envelopeRe.set(re);
    envelopeIm.set(im);
    re.fill(0);
    im.fill(0);
    addShapedCarrier({ startCycles: 0, stepCycles: 0, order: 1 }, count);
  }
}

/** A cubic, which saturates where it would turn back. */
function compress(perPower: number, count: number): void {
  for (let n = 0; n < count; n++) {
    const drive = perPower * (re[n]! * re[n]! + im[n]! * im[n]!);
    const gain = drive < 1 / 3 ? 1 - drive : 2 / 3 / Math.sqrt(3 * drive);
    re[n]! *= gain;
    im[n]! *= gain;
  }
}

const CODES: Record<SimFormat, { fullScale: number; zero: number }> = {
  cu8: { fullScale: 127.5, zero: 127.5 },
  ci8: { fullScale: 128, zero: 128 },
  ci16_le: { fullScale: 32_768, zero: 0 },
  cf32_le: { fullScale: 1, zero: 0 },
};

/** Adds the noise that is in the bus's envelope, then rounds and clips. */
function digitise(format: SimFormat, sigma: number, image: number, dc: number, count: number): void {
  const { fullScale, zero } = CODES[format];
  // Gains of 1 + e on I and 1 - e on Q add e times the conjugate.
  const gainI = fullScale * (1 + image);
  const gainQ = fullScale * (1 - image);
  const noise = fullScale * sigma;
  const offset = fullScale * dc + zero;
  const size = SAMPLE_BYTES[format];
  for (let n = 0; n < count; n++) {
    const i = gainI * re[n]! + noise * envelopeRe[n]! + offset;
    const q = gainQ * im[n]! + noise * envelopeIm[n]! + offset;
    if (size === 2) {
      rounded[2 * n] = (i + 0.5) | 0;
      rounded[2 * n + 1] = (q + 0.5) | 0;
    } else if (size === 4) {
      words[2 * n] = Math.max(-32_768, Math.min(32_767, Math.floor(i + 0.5)));
      words[2 * n + 1] = Math.max(-32_768, Math.min(32_767, Math.floor(q + 0.5)));
    } else {
      floats[2 * n] = i;
      floats[2 * n + 1] = q;
    }
  }
  if (format === "ci8") for (let n = 0; n < 2 * count; n++) bytes[n]! ^= 0x80;
}
