import { seededRandom } from "../random.js";
import { BUS, CHUNK } from "../signals/oscillator.js";
import type { SimReceiver } from "./receiver.js";

type Shape = NonNullable<SimReceiver["passband"]>;

/** One half of the symmetric FIR that librtlsdr loads into the RTL2832, from the outside in. */
const RTL2832_TAPS = [-54, -36, -41, -40, -32, -14, 14, 53, 101, 156, 215, 273, 327, 372, 404, 421];
const RTL2832_RATE_HZ = 28.8e6;
/** The droop is exact to this share of the rate. Beyond, it levels off, as a sampled filter's must at half the rate. */
const EXACT_SHARE = 0.42;
/** The ripple is a sum of waves that fit this many times into the sampled band. */
const RIPPLE_WAVES = [2, 3, 4, 5];
/** Taps on each side of the middle one. They hold the shape to about 0.03 dB. */
const REACH = 8;
const GRID = Array.from({ length: 256 }, (_, n) => (n + 0.5) / 256 - 0.5);

function rtl2832Amplitude(offsetHz: number): number {
  const radians = (2 * Math.PI * offsetHz) / RTL2832_RATE_HZ;
  return RTL2832_TAPS.reduce((sum, tap, n) => sum + tap * Math.cos(radians * (RTL2832_TAPS.length - 0.5 - n)), 0);
}

/** The amplitude response at each point of the grid. The ripple's mean is 0 dB. */
function responseOf({ rippleDb, seed }: Shape, rateHz: number): number[] {
  const random = seededRandom(seed);
  const waves = RIPPLE_WAVES.map((count) => ({ count, size: 0.3 + random(), turns: random() }));
  const ripple = GRID.map((share) =>
    waves.reduce((sum, { count, size, turns }) => sum + size * Math.cos(2 * Math.PI * (count * share + turns)), 0),
  );
  const scaleDb = rippleDb / (Math.max(...ripple) - Math.min(...ripple));
  return GRID.map((share, n) => {
    const beyond = Math.max(0, Math.abs(share) - EXACT_SHARE);
    const offsetHz = rateHz * (Math.abs(share) - beyond ** 2 / (1 - 2 * EXACT_SHARE));
    return (rtl2832Amplitude(offsetHz) / rtl2832Amplitude(0)) * 10 ** ((scaleDb * ripple[n]!) / 20);
  });
}

const { re, im, envelopeRe, envelopeIm } = BUS;
const inRe = new Float64Array(CHUNK + 2 * REACH);
const inIm = new Float64Array(CHUNK + 2 * REACH);

/** A dongle's droop and ripple, as a filter of linear phase. It delays the samples by half its memory. */
export class Passband {
  static readonly MEMORY_SAMPLES = 2 * REACH;
  /** The response's Fourier series. */
  readonly #cosines: Float64Array;
  readonly #sines: Float64Array;
  readonly #pastRe = new Float64Array(2 * REACH);
  readonly #pastIm = new Float64Array(2 * REACH);

  constructor(shape: Shape, rateHz: number) {
    const response = responseOf(shape, rateHz);
    const series = (wave: (radians: number) => number) =>
      Float64Array.from({ length: REACH + 1 }, (_, lag) => {
        return GRID.reduce((sum, share, n) => sum + response[n]! * wave(2 * Math.PI * share * lag), 0) / GRID.length;
      });
    this.#cosines = series(Math.cos);
    this.#sines = series(Math.sin);
  }

  /** Adds `sigma` times the noise that is in the bus's envelope, and filters the sum in place. */
  filter(sigma: number, count: number): void {
    inRe.set(this.#pastRe);
    inIm.set(this.#pastIm);
    for (let n = 0; n < count; n++) {
      inRe[n + 2 * REACH] = re[n]! + sigma * envelopeRe[n]!;
      inIm[n + 2 * REACH] = im[n]! + sigma * envelopeIm[n]!;
    }
    this.#pastRe.set(inRe.subarray(count, count + 2 * REACH));
    this.#pastIm.set(inIm.subarray(count, count + 2 * REACH));
    const middle = this.#cosines[0]!;
    for (let n = 0; n < count; n++) {
      re[n] = middle * inRe[n + REACH]!;
      im[n] = middle * inIm[n + REACH]!;
    }
    for (let lag = 1; lag <= REACH; lag++) addTapPair(lag, this.#cosines[lag]!, this.#sines[lag]!, count);
  }
}

/** The taps `lag` before and after the middle are conjugates, so they share their multiplications. */
function addTapPair(lag: number, cosine: number, sine: number, count: number): void {
  for (let n = 0, early = REACH - lag, late = REACH + lag; n < count; n++, early++, late++) {
    const earlyRe = inRe[early]!;
    const earlyIm = inIm[early]!;
    const lateRe = inRe[late]!;
    const lateIm = inIm[late]!;
    re[n]! += cosine * (lateRe + earlyRe) + sine * (lateIm - earlyIm);
    im[n]! += cosine * (lateIm + earlyIm) - sine * (lateRe - earlyRe);
  }
}
