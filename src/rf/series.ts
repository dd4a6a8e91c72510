export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))] ?? Number.NaN;
}

/** Both ends are included, in either order. */
export function between(values: readonly number[], a: number, b: number): number[] {
  return values.slice(Math.max(0, Math.min(a, b)), Math.max(a, b) + 1);
}

/** Each value becomes the mean of those within `reach` of it. */
export function smoothed(values: readonly number[], reach: number): number[] {
  return values.map((_, at) => {
    const near = between(values, at - reach, at + reach);
    return sum(near) / near.length;
  });
}

/** The weighted mean and standard deviation of the index. */
export function moments(weights: readonly number[]): { mean: number; deviation: number } {
  const total = sum(weights);
  const mean = sum(weights.map((weight, at) => weight * at)) / total;
  const variance = sum(weights.map((weight, at) => weight * (at - mean) ** 2)) / total;
  return { mean, deviation: Math.sqrt(Math.max(0, variance)) };
}

/** The last point of the hill that `top` is on, going one way: where `ended` holds, or the valley before a `rise`. */
export function footOf(
  values: readonly number[],
  top: number,
  way: 1 | -1,
  { ended, rise, below = Number.POSITIVE_INFINITY }: { ended(at: number): boolean; rise: number; below?: number },
): number {
  let valley = top;
  for (let at = top; ; at += way) {
    const [value, lowest] = [values[at], values[valley] ?? 0];
    if (value === undefined) return at - way;
    if (at !== top && ended(at)) return at;
    if (value < lowest) valley = at;
    else if (lowest < below && value > rise * lowest) return valley;
  }
}
