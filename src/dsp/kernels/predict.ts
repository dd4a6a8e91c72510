import { add, mulAdd, mulSub, norm } from "./simd";

/**
 * The energy of a complex FIR filter's output in each run of 16 samples. `taps` holds `order` pairs of real and
 * imaginary parts, newest sample first, and the planes must be valid for `order - 1` samples before their start.
 */
export function filteredEnergy(re: usize, im: usize, taps: usize, order: usize, out: usize, runs: usize): void {
  for (const end = out + 4 * runs; out < end; out += 4) {
    let energy = f32x4.splat(0);
    for (let half = 0; half < 2; half++, re += 32, im += 32) {
      let ar = f32x4.splat(0), ai = ar, br = ar, bi = ar;
      for (let k: usize = 0; k < order; k++) {
        const tr = v128.load32_splat(taps + 8 * k), ti = v128.load32_splat(taps + 8 * k, 4);
        const r = re - 4 * k, i = im - 4 * k;
        const xr = v128.load(r), xi = v128.load(i), yr = v128.load(r, 16), yi = v128.load(i, 16);
        ar = add(ar, mulSub(ti, xi, f32x4.mul(tr, xr))); ai = add(ai, mulAdd(tr, xi, f32x4.mul(ti, xr)));
        br = add(br, mulSub(ti, yi, f32x4.mul(tr, yr))); bi = add(bi, mulAdd(tr, yi, f32x4.mul(ti, yr)));
      }
      energy = add(energy, add(norm(ar, ai), norm(br, bi)));
    }
    store<f32>(out, f32x4.extract_lane(energy, 0) + f32x4.extract_lane(energy, 1) + f32x4.extract_lane(energy, 2) + f32x4.extract_lane(energy, 3));
  }
}
