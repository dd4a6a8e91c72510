export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i]!;
  return total;
}

export function largest(values: ArrayLike<number>): number {
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i]! > most) most = values[i]!;
  return most;
}

export function quantile(values: Float64Array, share: number): number {
  return values.slice().sort()[Math.min(values.length - 1, Math.floor(share * values.length))] ?? 0;
}

/** Each window is summed afresh: a running sum would leave a strong carrier's rounding error in the floor beyond it. */
export function slidingMean(values: ArrayLike<number>, radius: number): Float64Array {
  const means = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const from = Math.max(0, i - radius);
    const to = Math.min(values.length - 1, i + radius);
    let total = 0;
    for (let k = from; k <= to; k++) total += values[k]!;
    means[i] = total / (to - from + 1);
  }
  return means;
}

/** The largest (sign 1) or smallest (sign -1) value within `radius` of each. */
export function slidingExtreme(values: ArrayLike<number>, radius: number, sign: 1 | -1): Float64Array {
  const extremes = new Float64Array(values.length);
  const queue = new Int32Array(values.length);
  let head = 0;
  let tail = 0;
  for (let i = 0; i < values.length + radius; i++) {
    if (i < values.length) {
      while (tail > head && sign * values[queue[tail - 1]!]! <= sign * values[i]!) tail--;
      queue[tail++] = i;
    }
    if (queue[head]! < i - 2 * radius) head++;
    if (i >= radius) extremes[i - radius] = values[queue[head]!]!;
  }
  return extremes;
}

/** What is left when every peak narrower than `radius` either side is taken off (a morphological opening). */
export const withoutPeaks = (values: ArrayLike<number>, radius: number): Float64Array =>
  slidingExtreme(slidingExtreme(values, radius, -1), radius, 1);
