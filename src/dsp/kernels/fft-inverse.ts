// The forward transform's passes, undone in reverse order: scrambled bins in, N times the samples out.
import { CACHED_BYTES, LANE_TWIDDLE_BYTES, TWIDDLE_BYTES } from "./fft-forward";
import { add, conjugateIm, conjugateRe, highHalves, lowHalves, mul, sub, zipHigh, zipLow } from "./simd";

@inline function storeTransposed(at: usize, a: v128, b: v128, c: v128, d: v128): void {
  const t0 = zipLow(a, b), t1 = zipLow(c, d), t2 = zipHigh(a, b), t3 = zipHigh(c, d);
  v128.store(at, lowHalves(t0, t1)); v128.store(at, highHalves(t0, t1), 32);
  v128.store(at, lowHalves(t2, t3), 64); v128.store(at, highHalves(t2, t3), 96);
}

function begin(at: usize, end: usize, twiddle: usize, gains: usize): void {
  for (; at < end; at += 128, gains += 64, twiddle += LANE_TWIDDLE_BYTES) {
    const g0 = v128.load(gains), g1 = v128.load(gains, 16), g2 = v128.load(gains, 32), g3 = v128.load(gains, 48);
    const ar = mul(v128.load(at), g0), ai = mul(v128.load(at, 16), g0);
    const br = mul(v128.load(at, 32), g1), bi = mul(v128.load(at, 48), g1);
    const cr = mul(v128.load(at, 64), g2), ci = mul(v128.load(at, 80), g2);
    const dr = mul(v128.load(at, 96), g3), di = mul(v128.load(at, 112), g3);
    const sr = add(ar, cr), si = add(ai, ci), tr = sub(ar, cr), ti = sub(ai, ci);
    const ur = add(br, dr), ui = add(bi, di), vr = sub(br, dr), vi = sub(bi, di);
    const x1r = sub(tr, vi), x1i = add(ti, vr), x2r = sub(sr, ur), x2i = sub(si, ui), x3r = add(tr, vi), x3i = sub(ti, vr);
    const w1r = v128.load(twiddle), w1i = v128.load(twiddle, 16);
    const w2r = v128.load(twiddle, 32), w2i = v128.load(twiddle, 48);
    const w3r = v128.load(twiddle, 64), w3i = v128.load(twiddle, 80);
    storeTransposed(at, add(sr, ur),
      conjugateRe(x1r, x1i, w1r, w1i), conjugateRe(x2r, x2i, w2r, w2i), conjugateRe(x3r, x3i, w3r, w3i));
    storeTransposed(at + 16, add(si, ui),
      conjugateIm(x1r, x1i, w1r, w1i), conjugateIm(x2r, x2i, w2r, w2i), conjugateIm(x3r, x3i, w3r, w3i));
  }
}

@inline function storeUntwiddled(at: usize, re: v128, im: v128, wr: v128, wi: v128): void {
  v128.store(at, conjugateRe(re, im, wr, wi)); v128.store(at, conjugateIm(re, im, wr, wi), 16);
}

function merge(at: usize, bytes: usize, blocks: usize, twiddle: usize): void {
  const step = bytes >> 2;
  for (; blocks > 0; blocks--, twiddle += TWIDDLE_BYTES, at += 3 * step) {
    const w1r = v128.load32_splat(twiddle), w1i = v128.load32_splat(twiddle, 4);
    const w2r = v128.load32_splat(twiddle, 8), w2i = v128.load32_splat(twiddle, 12);
    const w3r = v128.load32_splat(twiddle, 16), w3i = v128.load32_splat(twiddle, 20);
    const end = at + step;
    do {
      const ar = v128.load(at), ai = v128.load(at, 16), cr = v128.load(at + 2 * step), ci = v128.load(at + 2 * step, 16);
      const sr = add(ar, cr), si = add(ai, ci), tr = sub(ar, cr), ti = sub(ai, ci);
      const br = v128.load(at + step), bi = v128.load(at + step, 16);
      const dr = v128.load(at + 3 * step), di = v128.load(at + 3 * step, 16);
      const ur = add(br, dr), ui = add(bi, di), vr = sub(br, dr), vi = sub(bi, di);
      v128.store(at, add(sr, ur)); v128.store(at, add(si, ui), 16);
      storeUntwiddled(at + 2 * step, sub(sr, ur), sub(si, ui), w2r, w2i);
      storeUntwiddled(at + step, sub(tr, vi), add(ti, vr), w1r, w1i);
      storeUntwiddled(at + 3 * step, add(tr, vi), sub(ti, vr), w3r, w3i);
      at += 32;
    } while (at < end);
  }
}

function ascend(work: usize, at: usize, bytes: usize, blocks: usize, entry: usize, twiddles: usize, lanes: usize, gains: usize): void {
  if (bytes * blocks > CACHED_BYTES) {
    for (let b: usize = 0; b < blocks; b++) {
      const start = at + b * bytes;
      if (bytes > CACHED_BYTES) {
        ascend(work, start, bytes >> 2, 4, (entry + b) << 2, twiddles, lanes, gains);
        merge(work + start, bytes, 1, twiddles + (entry + b) * TWIDDLE_BYTES);
      } else {
        ascend(work, start, bytes, 1, entry + b, twiddles, lanes, gains);
      }
    }
    return;
  }
  begin(work + at, work + at + bytes * blocks, lanes + (at >> 7) * LANE_TWIDDLE_BYTES, gains + (at >> 1));
  for (let level: usize = 128; level <= bytes; level <<= 2) {
    const parts = bytes / level;
    merge(work + at, level, blocks * parts, twiddles + entry * parts * TWIDDLE_BYTES);
  }
}

function lastTwo(at: usize, out: usize, size: usize): void {
  for (const end = out + 2 * size; out < end; at += 32, out += 16) {
    const a = v128.load(at), b = v128.load(at + 4 * size);
    v128.store(out, add(a, b)); v128.store(out + 2 * size, sub(a, b));
  }
}

function lastFour(at: usize, re: usize, im: usize, size: usize): void {
  for (const end = re + size; re < end; at += 32, re += 16, im += 16) {
    const ar = v128.load(at), ai = v128.load(at, 16), cr = v128.load(at + 4 * size), ci = v128.load(at + 4 * size, 16);
    const br = v128.load(at + 2 * size), bi = v128.load(at + 2 * size, 16);
    const dr = v128.load(at + 6 * size), di = v128.load(at + 6 * size, 16);
    const sr = add(ar, cr), si = add(ai, ci), tr = sub(ar, cr), ti = sub(ai, ci);
    const ur = add(br, dr), ui = add(bi, di), vr = sub(br, dr), vi = sub(bi, di);
    v128.store(re, add(sr, ur)); v128.store(im, add(si, ui));
    v128.store(re + size, sub(tr, vi)); v128.store(im + size, add(ti, vr));
    v128.store(re + 2 * size, sub(sr, ur)); v128.store(im + 2 * size, sub(si, ui));
    v128.store(re + 3 * size, add(tr, vi)); v128.store(im + 3 * size, sub(ti, vr));
  }
}

/** Multiplies the bins in `work` by real `gains`, in the same order, and transforms them into planar samples. */
export function inverse(work: usize, gains: usize, re: usize, im: usize, size: usize, twiddles: usize, lanes: usize): void {
  const radix: usize = ctz(size) & 1 ? 2 : 4;
  ascend(work, 0, 8 * size / radix, radix, radix, twiddles, lanes, gains);
  if (radix == 4) {
    lastFour(work, re, im, size);
  } else {
    lastTwo(work, re, size);
    lastTwo(work + 16, im, size);
  }
}
