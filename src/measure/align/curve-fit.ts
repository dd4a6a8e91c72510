interface Observed {
  x: number;
  y: number;
  weight: number;
}

type Triple = [number, number, number];

const determinant = ([a, b, c]: Triple, [d, e, f]: Triple, [g, h, i]: Triple): number =>
  a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);

/** Weighted least squares for y = c0 + c1 u(x) + c2 v(x). Null if the points do not fix all three. */
function fitThree(points: readonly Observed[], u: (x: number) => number, v: (x: number) => number): Triple | null {
  const moments = (term: (point: Observed) => number): Triple => {
    const sums: Triple = [0, 0, 0];
    for (const point of points) {
      const value = point.weight * term(point);
      sums[0] += value;
      sums[1] += value * u(point.x);
      sums[2] += value * v(point.x);
    }
    return sums;
  };
  const [a, b, c] = [moments(() => 1), moments(({ x }) => u(x)), moments(({ x }) => v(x))];
  const y = moments((point) => point.y);
  const whole = determinant(a, b, c);
  if (points.length < 3 || !(whole > 1e-13 * a[0] * b[1] * c[2])) return null;
  return [determinant(y, b, c) / whole, determinant(a, y, c) / whole, determinant(a, b, y) / whole];
}

/** Its `curvature` is negative where the vertex is a maximum. */
export function fitParabola(points: readonly Observed[]) {
  const origin = points.reduce((sum, { x }) => sum + x, 0) / points.length;
  const offset = (x: number) => x - origin;
  const terms = fitThree(points, offset, (x) => offset(x) ** 2);
  if (!terms) return null;
  const [level, slope, curvature] = terms;
  const at = (x: number) => level + slope * offset(x) + curvature * offset(x) ** 2;
  return { vertex: origin - slope / (2 * curvature), curvature, at };
}

/** Its `crest` is one of its maxima. */
export function fitSinusoid(points: readonly Observed[], period: number) {
  const rate = (2 * Math.PI) / period;
  const terms = fitThree(
    points,
    (x) => Math.cos(rate * x),
    (x) => Math.sin(rate * x),
  );
  if (!terms) return null;
  const [mean, cosine, sine] = terms;
  const amplitude = Math.hypot(cosine, sine);
  const crest = Math.atan2(sine, cosine) / rate;
  return { mean, amplitude, crest, at: (x: number) => mean + amplitude * Math.cos(rate * (x - crest)) };
}

/** Straight lines between points in ascending x, level beyond the ends. */
export function interpolate(points: readonly { x: number; y: number }[], x: number): number {
  let [low, high] = [0, points.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((points[middle]?.x ?? 0) <= x) low = middle;
    else high = middle;
  }
  const [a, b] = [points[low], points[high]];
  if (!a || !b) return Number.NaN;
  if (x <= a.x) return a.y;
  return x >= b.x ? b.y : a.y + ((b.y - a.y) * (x - a.x)) / (b.x - a.x);
}
