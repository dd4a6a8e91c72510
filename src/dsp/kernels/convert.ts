// Interleaved samples to planar floats. Kernels round a count up to whole vectors.
import { mul, mulAdd, sub } from "./simd";

/** Reads 8-bit pairs; `flip` is 0x80 for signed ones. Gives (v - zero) * scale of the unsigned value. */
export function unpack8(from: usize, re: usize, im: usize, count: usize, flip: u32, zero: f32, scale: f32): void {
  const low = i32x4.splat(flip | 0xff), zeros = f32x4.splat(zero), scales = f32x4.splat(scale);
  const pairFlips = i32x4.splat(flip * 0x101);
  for (const end = re + 4 * count; re < end; from += 8, re += 16, im += 16) {
    const pairs = v128.xor(v128.load16x4_u(from), pairFlips);
    v128.store(re, mul(sub(f32x4.convert_i32x4_s(v128.and(pairs, low)), zeros), scales));
    v128.store(im, mul(sub(f32x4.convert_i32x4_s(i32x4.shr_u(pairs, 8)), zeros), scales));
  }
}

export function unpack16(from: usize, re: usize, im: usize, count: usize, scale: f32): void {
  const scales = f32x4.splat(scale);
  for (const end = re + 4 * count; re < end; from += 16, re += 16, im += 16) {
    const pairs = v128.load(from);
    v128.store(re, mul(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(pairs, 16), 16)), scales));
    v128.store(im, mul(f32x4.convert_i32x4_s(i32x4.shr_s(pairs, 16)), scales));
  }
}

/** Returns how many samples were not finite; they become 0. */
export function unpackFloat(from: usize, re: usize, im: usize, count: usize): u32 {
  let bad: u32 = 0;
  for (const end = re + 4 * count; re < end; from += 32, re += 16, im += 16) {
    const a = v128.load(from), b = v128.load(from, 16);
    const i = v128.shuffle<f32>(a, b, 0, 2, 4, 6), q = v128.shuffle<f32>(a, b, 1, 3, 5, 7);
    // x - x is 0 for a finite x, and otherwise NaN, which equals nothing.
    const finite = f32x4.eq(sub(i, i), sub(q, q));
    bad += 4 - popcnt(i32x4.bitmask(finite));
    v128.store(re, v128.and(i, finite));
    v128.store(im, v128.and(q, finite));
  }
  return bad;
}

/** The largest |I| or |Q|. */
export function largest(re: usize, im: usize, count: usize): f32 {
  const magnitude = i32x4.splat(0x7fffffff);
  let most = i32x4.splat(0);
  // Floats that are not negative sort as integers do, and the integer maximum is quicker.
  for (const end = re + 4 * count; re < end; re += 16, im += 16) {
    most = i32x4.max_s(most, i32x4.max_s(v128.and(v128.load(re), magnitude), v128.and(v128.load(im), magnitude)));
  }
  return max(max(f32x4.extract_lane(most, 0), f32x4.extract_lane(most, 1)), max(f32x4.extract_lane(most, 2), f32x4.extract_lane(most, 3)));
}

export function countOnRails(re: usize, im: usize, count: usize, low: f32, high: f32): u32 {
  const lows = f32x4.splat(low), highs = f32x4.splat(high);
  let found: u32 = 0;
  for (const end = re + 4 * count; re < end; re += 16, im += 16) {
    const i = v128.load(re), q = v128.load(im);
    found += popcnt(i32x4.bitmask(v128.or(f32x4.le(f32x4.pmin(i, q), lows), f32x4.ge(f32x4.pmax(i, q), highs))));
  }
  return found;
}

/** In place: (x - dc) - image conj(x - dc). */
export function correct(re: usize, im: usize, count: usize, dcRe: f32, dcIm: f32, imageRe: f32, imageIm: f32): void {
  const dr = f32x4.splat(dcRe), di = f32x4.splat(dcIm);
  const keepRe = f32x4.splat(1 - imageRe), keepIm = f32x4.splat(1 + imageRe), cross = f32x4.splat(-imageIm);
  for (const end = re + 4 * count; re < end; re += 16, im += 16) {
    const i = sub(v128.load(re), dr), q = sub(v128.load(im), di);
    v128.store(re, mulAdd(q, cross, mul(i, keepRe)));
    v128.store(im, mulAdd(i, cross, mul(q, keepIm)));
  }
}
