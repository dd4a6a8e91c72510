/** A twelfth-order Butterworth low-pass filter, which works in place and keeps its state between calls. */
export function createLowPass(cutOffHz: number, rateHz: number): (samples: Float64Array) => void {
  const k = Math.tan((Math.PI * cutOffHz) / rateHz);
  const sections = [1, 3, 5, 7, 9, 11].map((pole) => {
    const damping = 2 * k * Math.sin((Math.PI * pole) / 24);
    const scale = 1 / (1 + damping + k * k);
    return { b: k * k * scale, a1: 2 * (k * k - 1) * scale, a2: (1 - damping + k * k) * scale, s1: 0, s2: 0 };
  });
  return (samples) => {
    // Two sections a pass: each waits on its own last output, so the processor overlaps them.
    for (let index = 0; index < sections.length; index += 2) {
      const p = sections[index]!;
      const q = sections[index + 1]!;
      let p1 = +p.s1;
      let p2 = +p.s2;
      let q1 = +q.s1;
      let q2 = +q.s2;
      for (let n = 0; n < samples.length; n++) {
        const input = p.b * samples[n]!;
        const middle = input + p1;
        p1 = 2 * input + p2 - p.a1 * middle;
        p2 = input - p.a2 * middle;
        const output = q.b * middle + q1;
        q1 = 2 * q.b * middle + q2 - q.a1 * output;
        q2 = q.b * middle - q.a2 * output;
        samples[n] = output;
      }
      [p.s1, p.s2, q.s1, q.s2] = [p1, p2, q1, q2];
    }
  };
}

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
export interface Track {
  rateHz: number;
  blockKnots: number;
  block(index: number): Float64Array;
}

/** Fills `out` with a track times `gain`, sampled at `rateHz` from `startS`. */
export function sampleTrack(track: Track, startS: number, rateHz: number, out: Float64Array, gain: number): void {
  const { blockKnots } = track;
  const step = track.rateHz / rateHz;
  for (let from = 0; from < out.length; ) {
    const position = startS * track.rateHz + from * step;
    const index = Math.floor(position / blockKnots);
    const at = position - index * blockKnots;
    const to = Math.min(out.length, from + Math.max(1, Math.ceil((blockKnots - at) / step)));
    sampleSpline(track.block(index), at, step, out, from, to, gain);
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
