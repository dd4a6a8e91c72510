import { add, conjugateIm, conjugateRe, mul, mulAdd, norm, sub } from "./simd";

// Constants are loaded from memory: V8 would rebuild a literal vector from integer registers at every use.
// atan(a) / a in powers of a^2, to 2e-8 for |a| <= 1 (Abramowitz and Stegun 4.4.49).
const ATAN = memory.data<f32>([1, -0.3333314528, 0.1999355085, -0.1420889944, 0.1065626393, -0.0752896400, 0.0429096138, -0.0161657367, 0.0028662257]);
// atanh(s) / s in powers of s^2, to 2e-8 for |s| <= 0.172.
const ATANH = memory.data<f32>([1, 0.33333333, 0.2, 0.14285714]);
const NUMBERS = memory.data<f32>([1e-30, 0.0296, 1.57079633, 3.14159265, 0.34657359, -0.0]);
const TINY = 0, ATANH_REACH_SQUARED = 1, HALF_PI = 2, PI = 3, HALF_LN2 = 4, SIGN = 5;

@inline function at(table: usize, index: i32): v128 { return v128.load32_splat(table + 4 * index); }

@inline function atanh(s: v128): v128 {
  const s2 = mul(s, s);
  return mulAdd(mul(s, s2), mulAdd(s2, mulAdd(s2, at(ATANH, 3), at(ATANH, 2)), at(ATANH, 1)), s);
}

/** Half of ln(a / b), for positive a and b. */
@inline function halfLogRatio(a: v128, b: v128): v128 {
  const s = f32x4.div(sub(a, b), add(a, b));
  if (i32x4.bitmask(f32x4.gt(mul(s, s), at(NUMBERS, ATANH_REACH_SQUARED))) == 0) return atanh(s);
  // Scales b by the power of two that brings it within a factor of sqrt 2 of a.
  const octaves = i32x4.shr_s(i32x4.sub(f32x4.div(a, b), i32x4.splat(0x3f3504f3)), 23);
  const near = i32x4.add(b, i32x4.shl(octaves, 23));
  return mulAdd(f32x4.convert_i32x4_s(octaves), at(NUMBERS, HALF_LN2), atanh(f32x4.div(sub(a, near), add(a, near))));
}

@inline function atan2(y: v128, x: v128): v128 {
  const sign = at(NUMBERS, SIGN), ax = v128.andnot(x, sign), ay = v128.andnot(y, sign);
  const a = f32x4.div(f32x4.pmin(ax, ay), f32x4.pmax(f32x4.pmax(ax, ay), at(NUMBERS, TINY)));
  const a2 = mul(a, a), a4 = mul(a2, a2);
  const odd = mulAdd(a4, mulAdd(a4, mulAdd(a4, at(ATAN, 7), at(ATAN, 5)), at(ATAN, 3)), at(ATAN, 1));
  const even = mulAdd(a4, mulAdd(a4, mulAdd(a4, at(ATAN, 8), at(ATAN, 6)), at(ATAN, 4)), at(ATAN, 2));
  const octant = mulAdd(mul(a, a2), mulAdd(a2, even, odd), a);
  const quadrant = v128.andnot(sub(v128.and(f32x4.gt(ay, ax), at(NUMBERS, HALF_PI)), octant), sign);
  const half = v128.andnot(sub(v128.and(i32x4.shr_s(x, 31), at(NUMBERS, PI)), quadrant), sign);
  return v128.or(half, v128.and(y, sign));
}

/** Writes |y|^2 to `power` and q = (x - y) conj(y) / max(|y|^2, floor) to (qr, qi). */
export function residual(xr: usize, xi: usize, yr: usize, yi: usize, qr: usize, qi: usize, power: usize, count: usize, floor: f32): void {
  const floors = f32x4.splat(floor), one = at(ATAN, 0), tiny = at(NUMBERS, TINY);
  for (let i: usize = 0; i < 4 * count; i += 16) {
    const re = v128.load(yr + i), im = v128.load(yi + i), p = f32x4.pmax(norm(re, im), tiny);
    const dr = sub(v128.load(xr + i), re), di = sub(v128.load(xi + i), im), scale = f32x4.div(one, f32x4.pmax(p, floors));
    v128.store(power + i, p);
    v128.store(qr + i, mul(conjugateRe(dr, di, re, im), scale));
    v128.store(qi + i, mul(conjugateIm(dr, di, re, im), scale));
  }
}

/** Output n is the change from input n to input n + 1. */
export function slopeRe(power: usize, qr: usize, out: usize, count: usize): void {
  for (let i: usize = 0; i < 4 * count; i += 16) {
    const change = halfLogRatio(v128.load(power + i, 4), v128.load(power + i));
    v128.store(out + i, add(change, sub(v128.load(qr + i, 4), v128.load(qr + i))));
  }
}

export function slopeIm(yr: usize, yi: usize, qi: usize, steps: usize, out: usize, count: usize): void {
  for (let i: usize = 0; i < 4 * count; i += 16) {
    const re = v128.load(yr + i, 4), im = v128.load(yi + i, 4), lastRe = v128.load(yr + i), lastIm = v128.load(yi + i);
    const step = atan2(conjugateIm(re, im, lastRe, lastIm), conjugateRe(re, im, lastRe, lastIm));
    v128.store(steps + i, step);
    v128.store(out + i, add(step, sub(v128.load(qi + i, 4), v128.load(qi + i))));
  }
}

/** Sums `groups` runs of `length` steps, and picks the power at the end of each run. */
export function decimate(steps: usize, power: usize, stepsOut: usize, powerOut: usize, groups: usize, length: usize): void {
  for (let g: usize = 0; g < groups; g++) {
    let sum: f32 = 0;
    for (const end = steps + 4 * length; steps < end; steps += 4) sum += load<f32>(steps);
    power += 4 * length;
    store<f32>(stepsOut + 4 * g, sum);
    store<f32>(powerOut + 4 * g, load<f32>(power));
  }
}
