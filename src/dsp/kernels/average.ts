import { mul } from "./simd";

/**
 * For each band of `width` powers, writes the sum of their bits less the lowest 8, which measures their logarithms, and
 * then their largest. If `gains` is not 0, the powers are first multiplied by those, in place.
 */
export function surveyBands(power: usize, gains: usize, width: usize, bands: usize, out: usize): void {
  for (let i: usize = 0; bands > 0; bands--, out += 8) {
    let logs = i32x4.splat(0), most = logs;
    for (const end = i + 4 * width; i < end; i += 16) {
      let value = v128.load(power + i);
      if (gains) {
        value = mul(value, v128.load(gains + i));
        v128.store(power + i, value);
      }
      logs = i32x4.add(logs, i32x4.shr_s(value, 8));
      // Floats that are not negative sort as integers do.
      most = i32x4.max_s(most, value);
    }
    store<i32>(out, i32x4.extract_lane(logs, 0) + i32x4.extract_lane(logs, 1) + i32x4.extract_lane(logs, 2) + i32x4.extract_lane(logs, 3));
    store<i32>(out, max(max(i32x4.extract_lane(most, 0), i32x4.extract_lane(most, 1)), max(i32x4.extract_lane(most, 2), i32x4.extract_lane(most, 3))), 4);
  }
}

/** Adds `weight` times each power, cut off at `ceiling`, to sums in double precision. */
export function addWeighted(power: usize, sums: usize, count: usize, weight: f64, ceiling: f64): void {
  const weights = f64x2.splat(weight), ceilings = f64x2.splat(ceiling);
  for (const end = power + 4 * count; power < end; power += 8, sums += 16) {
    const value = f64x2.pmin(f64x2.promote_low_f32x4(v128.load64_zero(power)), ceilings);
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.mul(weights, value)));
  }
}

/** Puts floats in order: output n is the float of `from` whose index is entry n of `slots`. */
export function gather(from: usize, slots: usize, out: usize, count: usize): void {
  for (let i: usize = 0; i < 4 * count; i += 4) store<f32>(out + i, load<f32>(from + 4 * load<u32>(slots + i)));
}
