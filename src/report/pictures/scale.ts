export type Range = readonly [number, number];
export type Scale = (value: number) => number;

/** Maps values to pixels, to a tenth. A value far off the picture is held near it, so that paths stay drawable. */
export function linear([from, to]: Range, [start, end]: Range): Scale {
  return (value) => {
    const share = (value - from) / (to - from);
    const held = Number.isNaN(share) ? 0.5 : Math.min(2, Math.max(-1, share));
    return Math.round((start + held * (end - start)) * 10) / 10;
  };
}

/** The range of the numbers given, widened by a share of itself and to at least `leastSpan`. */
export function extent(values: Iterable<number | null>, padding: number, leastSpan: number): Range {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (const value of values) {
    if (value === null || !Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, leastSpan];
  const extra = Math.max((high - low) * padding, (leastSpan - (high - low)) / 2);
  return [low - extra, high + extra];
}

/** Multiples of `step` inside the range; none if there would be absurdly many. */
export function multiples([from, to]: Range, step: number): number[] {
  const first = Math.ceil(from / step - 1e-9);
  const count = Math.floor(to / step + 1e-9) - first + 1;
  if (!(count > 0 && count <= 100)) return [];
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

/** Round values in the range, 1, 2 or 5 times a power of ten apart, in at most `most` steps. */
export function roundTicks(range: Range, most: number): number[] {
  const rough = (range[1] - range[0]) / Math.max(1, most);
  const power = 10 ** Math.floor(Math.log10(rough));
  return multiples(range, power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10));
}

/** An SVG path through the points, broken at each null. A point on its own is drawn as a dot. */
export function pathThrough(points: Iterable<readonly [number, number] | null>): string {
  let path = "";
  let drawing = false;
  for (const point of points) {
    if (point) path += drawing ? `L${point[0]} ${point[1]}` : `M${point[0]} ${point[1]}h0`;
    drawing = point !== null;
  }
  return path;
}

/** Diagonal strokes that fill a box. Drawn out, since an SVG pattern needs an id that is unique in the page. */
export function hatching(left: number, right: number, top: number, bottom: number): string {
  const rise = bottom - top;
  let path = "";
  for (let start = left - rise; start < right; start += 6) {
    const from = Math.max(start, left);
    const to = Math.min(start + rise, right);
    path += `M${from.toFixed(1)} ${(bottom - (from - start)).toFixed(1)}l${(to - from).toFixed(1)} ${(from - to).toFixed(1)}`;
  }
  return path;
}
