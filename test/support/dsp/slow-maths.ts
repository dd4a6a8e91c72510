// Plain double-precision versions of what the SIMD engine does, written from the definitions.
import type { Complex } from "../../../src/dsp/samples.js";
import { seededRandom } from "../../../src/sim/random.js";

export function signal(length: number, at: (n: number) => [re: number, im: number]): Complex {
  const x = { re: new Float32Array(length), im: new Float32Array(length) };
  for (let n = 0; n < length; n++) [x.re[n], x.im[n]] = at(n);
  return x;
}

export function polar(amplitude: number, radians: number): [number, number] {
  return [amplitude * Math.cos(radians), amplitude * Math.sin(radians)];
}

/** `x` in pieces of random length, some of them empty. */
export function* pieces(x: Complex, seed: number, longest: number): Generator<Complex> {
  const random = seededRandom(seed);
  for (let at = 0; at < x.re.length; ) {
    const end = at + Math.floor(random() ** 3 * longest);
    yield { re: x.re.subarray(at, end), im: x.im.subarray(at, end) };
    at = end;
  }
}

function fft(re: number[], im: number[]): [number[], number[]] {
  const size = re.length;
  if (size === 1) return [re, im];
  const half = (values: number[], parity: number) => values.filter((_, n) => n % 2 === parity);
  const [evenRe, evenIm] = fft(half(re, 0), half(im, 0));
  const [oddRe, oddIm] = fft(half(re, 1), half(im, 1));
  const outRe: number[] = [];
  const outIm: number[] = [];
  for (let k = 0; k < size; k++) {
    const [cos, sin] = polar(1, (-2 * Math.PI * k) / size);
    const m = k % (size / 2);
    outRe.push(evenRe[m]! + cos * oddRe[m]! - sin * oddIm[m]!);
    outIm.push(evenIm[m]! + cos * oddIm[m]! + sin * oddRe[m]!);
  }
  return [outRe, outIm];
}

export function referenceSpectrum(x: Complex, window: Float32Array, hop: number) {
  const size = window.length;
  const gain = window.reduce((a, b) => a + b, 0);
  const peak = new Float64Array(size);
  const sum = new Float64Array(size);
  let frames = 0;
  for (let start = 0; start + size <= x.re.length; start += hop, frames++) {
    const windowed = (plane: Float32Array) => Array.from(window, (w, n) => (w * plane[start + n]!) / gain);
    const [re, im] = fft(windowed(x.re), windowed(x.im));
    for (let k = 0; k < size; k++) {
      const bin = (k + size / 2) % size;
      const power = re[k]! ** 2 + im[k]! ** 2;
      peak[bin] = Math.max(peak[bin]!, power);
      sum[bin]! += power;
    }
  }
  return { frames, peak, mean: sum.map((value) => value / frames) };
}

/** The demodulator's slope between two samples, given the input x and its carrier y at each. */
export function referenceSlope(x: [number, number][], y: [number, number][]): [number, number] {
  const [before, after] = [0, 1].map((n) => {
    const [[xr, xi], [yr, yi]] = [x[n]!, y[n]!];
    const power = yr * yr + yi * yi;
    return {
      re: 0.5 * Math.log(power) + ((xr - yr) * yr + (xi - yi) * yi) / power,
      im: ((xi - yi) * yr - (xr - yr) * yi) / power,
      angle: Math.atan2(yi, yr),
    };
  });
  const turn = after!.angle - before!.angle;
  return [after!.re - before!.re, Math.atan2(Math.sin(turn), Math.cos(turn)) + after!.im - before!.im];
}

export function worstError(actual: ArrayLike<number>, expected: (index: number) => number): number {
  let worst = 0;
  for (let i = 0; i < actual.length; i++) worst = Math.max(worst, Math.abs(actual[i]! - expected(i)));
  return worst;
}
