// An in-place FFT that leaves its bins scrambled: holding a peak and filtering do not need them in order.
//
// The samples are a polynomial and bin f is its value at exp(-2 pi j f / N). Each pass splits a block, the remainder
// modulo z^L - w^4, into its remainders modulo z^(L/4) - w (-j)^k. One w serves a whole block, so it stays in registers.
// The work area holds 4 real parts, then 4 imaginary parts, and so on. src/dsp/engine/fft-plan.ts makes the tables.
import { add, highHalves, lowHalves, mul, mulAdd, mulSub, norm, productIm, productRe, sub, zipHigh, zipLow } from "./simd";

/** w, w^2 and w^3 of one block. Where a level has B blocks, block b's entry is number B + b. */
export const TWIDDLE_BYTES: usize = 24;
/** The same for the last level, as vectors over the four blocks of 16 samples. */
export const LANE_TWIDDLE_BYTES: usize = 96;
/** Blocks up to this size are finished while they are in the first-level cache. */
export const CACHED_BYTES: usize = 16384;

/** Stores the 4-point transform of a, b, c, d, given a + c, a - c, b + d and b - d. */
@inline function storeFour(
  at: usize, step: usize, sr: v128, si: v128, tr: v128, ti: v128, ur: v128, ui: v128, vr: v128, vi: v128,
): void {
  v128.store(at, add(sr, ur)); v128.store(at, add(si, ui), 16);
  v128.store(at + 2 * step, sub(sr, ur)); v128.store(at + 2 * step, sub(si, ui), 16);
  v128.store(at + step, add(tr, vi)); v128.store(at + step, sub(ti, vr), 16);
  v128.store(at + 3 * step, sub(tr, vi)); v128.store(at + 3 * step, add(ti, vr), 16);
}

@inline function sample(plane: usize, window: usize, at: usize, windowed: bool): v128 {
  return windowed ? mul(v128.load(plane + at), v128.load(window + at)) : v128.load(plane + at);
}

/** Returns the sum of two samples half the frame apart, and stores their difference. */
@inline function halve(plane: usize, window: usize, at: usize, half: usize, difference: usize, windowed: bool): v128 {
  const a = sample(plane, window, at, windowed), b = sample(plane, window, at + half, windowed);
  v128.store(difference, sub(a, b));
  return add(a, b);
}

@inline function firstFour(re: usize, im: usize, window: usize, work: usize, size: usize, windowed: bool): void {
  for (let i: usize = 0; i < size; i += 16) {
    const ar = sample(re, window, i, windowed), ai = sample(im, window, i, windowed);
    const cr = sample(re, window, i + 2 * size, windowed), ci = sample(im, window, i + 2 * size, windowed);
    const br = sample(re, window, i + size, windowed), bi = sample(im, window, i + size, windowed);
    const dr = sample(re, window, i + 3 * size, windowed), di = sample(im, window, i + 3 * size, windowed);
    storeFour(work + 2 * i, 2 * size,
      add(ar, cr), add(ai, ci), sub(ar, cr), sub(ai, ci), add(br, dr), add(bi, di), sub(br, dr), sub(bi, di));
  }
}

/** Takes out a factor of 2 as well, where the size is no power of 4. The even bins' block needs no twiddles. */
@inline function firstEight(re: usize, im: usize, window: usize, work: usize, size: usize, windowed: bool): void {
  const eighth = size >> 1, half = size << 1, odd = work + 4 * size;
  for (let i: usize = 0; i < eighth; i += 16) {
    const at = work + 2 * i;
    const ar = halve(re, window, i, half, at + 4 * size, windowed), ai = halve(im, window, i, half, at + 4 * size + 16, windowed);
    const cr = halve(re, window, i + size, half, at + 6 * size, windowed), ci = halve(im, window, i + size, half, at + 6 * size + 16, windowed);
    const j = i + eighth;
    const br = halve(re, window, j, half, at + 5 * size, windowed), bi = halve(im, window, j, half, at + 5 * size + 16, windowed);
    const dr = halve(re, window, j + size, half, at + 7 * size, windowed), di = halve(im, window, j + size, half, at + 7 * size + 16, windowed);
    storeFour(at, size,
      add(ar, cr), add(ai, ci), sub(ar, cr), sub(ai, ci), add(br, dr), add(bi, di), sub(br, dr), sub(bi, di));
  }
  // In the odd bins' block w is (1 - j) / sqrt 2, so w^2 is -j and w^3 is -j w.
  const root = f32x4.splat(<f32>Math.SQRT1_2);
  for (let at = odd; at < odd + size; at += 32) {
    const x1r = v128.load(at + size), x1i = v128.load(at + size, 16), x3r = v128.load(at + 3 * size), x3i = v128.load(at + 3 * size, 16);
    const pr = add(x1r, x3i), pi = sub(x1i, x3r), mr = sub(x1r, x3i), mi = add(x1i, x3r);
    const ar = v128.load(at), ai = v128.load(at, 16), x2r = v128.load(at + 2 * size), x2i = v128.load(at + 2 * size, 16);
    storeFour(at, size, add(ar, x2i), sub(ai, x2r), sub(ar, x2i), add(ai, x2r),
      mul(add(pr, pi), root), mul(sub(pi, pr), root), mul(add(mr, mi), root), mul(sub(mi, mr), root));
  }
}

/** Splits `blocks` neighbouring blocks of `bytes` each into quarters. */
function split(at: usize, bytes: usize, blocks: usize, twiddle: usize): void {
  const step = bytes >> 2;
  for (; blocks > 0; blocks--, twiddle += TWIDDLE_BYTES, at += 3 * step) {
    const w1r = v128.load32_splat(twiddle), w1i = v128.load32_splat(twiddle, 4);
    const w2r = v128.load32_splat(twiddle, 8), w2i = v128.load32_splat(twiddle, 12);
    const w3r = v128.load32_splat(twiddle, 16), w3i = v128.load32_splat(twiddle, 20);
    const end = at + step;
    do {
      const x1r = v128.load(at + step), x1i = v128.load(at + step, 16);
      const br = productRe(x1r, x1i, w1r, w1i), bi = productIm(x1r, x1i, w1r, w1i);
      const x3r = v128.load(at + 3 * step), x3i = v128.load(at + 3 * step, 16);
      const dr = productRe(x3r, x3i, w3r, w3i), di = productIm(x3r, x3i, w3r, w3i);
      const x2r = v128.load(at + 2 * step), x2i = v128.load(at + 2 * step, 16);
      const cr = productRe(x2r, x2i, w2r, w2i), ci = productIm(x2r, x2i, w2r, w2i);
      const ar = v128.load(at), ai = v128.load(at, 16);
      storeFour(at, step,
        add(ar, cr), add(ai, ci), sub(ar, cr), sub(ai, ci), add(br, dr), add(bi, di), sub(br, dr), sub(bi, di));
      at += 32;
    } while (at < end);
  }
}

@inline function hold(at: usize, re: v128, im: v128): void {
  const power = norm(re, im);
  v128.store(at, f32x4.pmax(v128.load(at), power));
  v128.store(at, add(v128.load(at, 16), power), 16);
}

/** The last level, whose four samples lie in one vector. With `holding`, bins go to `out` as a peak and a sum. */
@inline function finish(at: usize, end: usize, twiddle: usize, out: usize, holding: bool): void {
  for (; at < end; at += 128, out += 128, twiddle += LANE_TWIDDLE_BYTES) {
    const p0 = v128.load(at), p1 = v128.load(at, 32), p2 = v128.load(at, 64), p3 = v128.load(at, 96);
    const r0 = zipLow(p0, p1), r1 = zipLow(p2, p3), r2 = zipHigh(p0, p1), r3 = zipHigh(p2, p3);
    const q0 = v128.load(at, 16), q1 = v128.load(at, 48), q2 = v128.load(at, 80), q3 = v128.load(at, 112);
    const i0 = zipLow(q0, q1), i1 = zipLow(q2, q3), i2 = zipHigh(q0, q1), i3 = zipHigh(q2, q3);
    const ar = lowHalves(r0, r1), ai = lowHalves(i0, i1), x1r = highHalves(r0, r1), x1i = highHalves(i0, i1);
    const x2r = lowHalves(r2, r3), x2i = lowHalves(i2, i3), x3r = highHalves(r2, r3), x3i = highHalves(i2, i3);
    const w1r = v128.load(twiddle), w1i = v128.load(twiddle, 16);
    const br = productRe(x1r, x1i, w1r, w1i), bi = productIm(x1r, x1i, w1r, w1i);
    const w2r = v128.load(twiddle, 32), w2i = v128.load(twiddle, 48);
    const cr = productRe(x2r, x2i, w2r, w2i), ci = productIm(x2r, x2i, w2r, w2i);
    const w3r = v128.load(twiddle, 64), w3i = v128.load(twiddle, 80);
    const dr = productRe(x3r, x3i, w3r, w3i), di = productIm(x3r, x3i, w3r, w3i);
    const sr = add(ar, cr), si = add(ai, ci), tr = sub(ar, cr), ti = sub(ai, ci);
    const ur = add(br, dr), ui = add(bi, di), vr = sub(br, dr), vi = sub(bi, di);
    if (holding) {
      hold(out, add(sr, ur), add(si, ui));
      hold(out + 32, add(tr, vi), sub(ti, vr));
      hold(out + 64, sub(sr, ur), sub(si, ui));
      hold(out + 96, sub(tr, vi), add(ti, vr));
    } else {
      storeFour(at, 32, sr, si, tr, ti, ur, ui, vr, vi);
    }
  }
}

/** Everything after the first pass, for `blocks` blocks from entry `entry`. `held` is 0 to keep the bins. */
function descend(work: usize, at: usize, bytes: usize, blocks: usize, entry: usize, twiddles: usize, lanes: usize, held: usize): void {
  if (bytes * blocks > CACHED_BYTES) {
    for (let b: usize = 0; b < blocks; b++) {
      const start = at + b * bytes;
      if (bytes > CACHED_BYTES) {
        split(work + start, bytes, 1, twiddles + (entry + b) * TWIDDLE_BYTES);
        descend(work, start, bytes >> 2, 4, (entry + b) << 2, twiddles, lanes, held);
      } else {
        descend(work, start, bytes, 1, entry + b, twiddles, lanes, held);
      }
    }
    return;
  }
  const end = at + bytes * blocks;
  for (; bytes > 32; bytes >>= 2, blocks <<= 2, entry <<= 2) split(work + at, bytes, blocks, twiddles + entry * TWIDDLE_BYTES);
  const twiddle = lanes + (at >> 7) * LANE_TWIDDLE_BYTES;
  if (held) finish(work + at, work + end, twiddle, held + at, true);
  else finish(work + at, work + end, twiddle, 0, false);
}

/** Transforms planar samples into `work`. */
export function forward(re: usize, im: usize, work: usize, size: usize, twiddles: usize, lanes: usize): void {
  const radix: usize = ctz(size) & 1 ? 8 : 4;
  if (radix == 8) firstEight(re, im, 0, work, size, false);
  else firstFour(re, im, 0, work, size, false);
  descend(work, 0, 8 * size / radix, radix, radix, twiddles, lanes, 0);
}

/** Windows and transforms one frame, and adds its power to `held`: 4 peaks, then 4 sums, and so on. */
export function holdFrame(re: usize, im: usize, window: usize, work: usize, size: usize, twiddles: usize, lanes: usize, held: usize): void {
  const radix: usize = ctz(size) & 1 ? 8 : 4;
  if (radix == 8) firstEight(re, im, window, work, size, true);
  else firstFour(re, im, window, work, size, true);
  descend(work, 0, 8 * size / radix, radix, radix, twiddles, lanes, held);
}
