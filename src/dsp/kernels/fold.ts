import { productIm, productRe } from "./simd";

/**
 * Filters, shifts and decimates in the frequency domain. Each 12-byte route names a bin of `from`, a bin of `to` (both
 * as byte offsets) and a gain. The result is turned by (cos, sin), which keeps the phase continuous between blocks.
 */
export function fold(from: usize, to: usize, toSize: usize, route: usize, routes: usize, cos: f32, sin: f32): void {
  memory.fill(to, 0, 8 * toSize);
  for (const end = route + 12 * routes; route < end; route += 12) {
    const source = from + load<u32>(route), target = to + load<u32>(route, 4), gain = load<f32>(route, 8);
    store<f32>(target, load<f32>(target) + gain * load<f32>(source));
    store<f32>(target, load<f32>(target, 16) + gain * load<f32>(source, 16), 16);
  }
  const c = f32x4.splat(cos), s = f32x4.splat(sin);
  for (const end = to + 8 * toSize; to < end; to += 32) {
    const re = v128.load(to), im = v128.load(to, 16);
    v128.store(to, productRe(re, im, c, s));
    v128.store(to, productIm(re, im, c, s), 16);
  }
}
