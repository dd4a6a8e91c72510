/**
 * Samples the cubic B-spline of `knots` into out[from..to), starting at position `at` and moving `step` each time.
 * Position p reads knots floor(p) to floor(p) + 3. A tone at f has images (f / (knot rate - f))⁴ of its size.
 */
export function sampleSpline(
  knots: Float64Array,
  at: number,
  step: number,
  out: Float64Array,
  from: number,
  to: number,
  gain = 1,
): void {
  const stride = +step;
  const sixth = gain / 6;
  let index = at | 0;
  let x = at - index;
  for (let n = from | 0; n < to; index++, x--) {
    const a = knots[index]! * sixth;
    const b = knots[index + 1]! * sixth;
    const c = knots[index + 2]! * sixth;
    const constant = a + 4 * b + c;
    const linear = 3 * (c - a);
    const square = 3 * (a + c - 2 * b);
    const cube = knots[index + 3]! * sixth - a + 3 * (b - c);
    for (; x < 1 && n < to; n++, x += stride) out[n] = constant + x * (linear + x * (square + x * cube));
  }
}

/** An endless spline, made a block at a time. Each block ends with the first four knots of the next. */
interface EndlessSpline {
  rateHz: number;
  blockKnots: number;
  block(index: number): Float64Array;
}

/** Fills `out` with the spline times `gain`, sampled at `rateHz` from `startS`. */
export function sampleEndlessSpline(
  spline: EndlessSpline,
  startS: number,
  rateHz: number,
  out: Float64Array,
  gain: number,
): void {
  const { blockKnots } = spline;
  const step = spline.rateHz / rateHz;
  for (let from = 0; from < out.length; ) {
    const position = startS * spline.rateHz + from * step;
    const index = Math.floor(position / blockKnots);
    const at = position - index * blockKnots;
    const to = Math.min(out.length, from + Math.max(1, Math.ceil((blockKnots - at) / step)));
    sampleSpline(spline.block(index), at, step, out, from, to, gain);
    from = to;
  }
}

/** The slope of that spline at one position, per knot. */
export function splineSlope(knots: Float64Array, position: number): number {
  const index = position | 0;
  const x = position - index;
  const a = knots[index]!;
  const b = knots[index + 1]!;
  const c = knots[index + 2]!;
  return (c - a + x * (2 * (a + c - 2 * b) + x * (knots[index + 3]! - a + 3 * (b - c)))) / 2;
}
