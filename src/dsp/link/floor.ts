import { quantile, slidingExtreme, slidingMean, withoutPeaks } from "../engine/arrays.js";
import type { Band, Bins } from "./bins.js";

/** Nothing that is on the air in these bands is broader. */
const WIDEST_SIGNAL_HZ = 500e3;
/**
 * A receiver's filters are a few taps long, so its floor cannot bend sharply: an RTL-SDR's ripples by about 1 dB, three
 * times across the sample rate. Anything narrower than this share of the rate is a signal.
 */
const RIPPLE_SHARE = 0.1;
/** 1.5 dB: how far a crest of that ripple may stand over the troughs beside it. */
const MOST_RIPPLE = 1.4;
/** The top of such a crest, over that share of the rate, curves by 0.3 dB. The floor is known no better. */
export const FLOOR_ERROR = 0.07;

/** Draws straight lines across the bins that are not known, and level ones beyond the outermost that are. */
function bridged(level: Float64Array, known: boolean[]): Float64Array {
  const out = level.slice();
  let last = -1;
  for (let i = 0; i <= level.length; i++) {
    if (i < level.length && !known[i]) continue;
    const [from, to] = [level[last] ?? level[i]!, level[i] ?? level[last]!];
    for (let k = last + 1; k < i; k++) out[k] = from + ((to - from) * (k - last)) / (i - last);
    last = i;
  }
  return out;
}

/**
 * The receiver's own floor, with its ripple and droop: the spectrum itself wherever no signal stands, bridged under
 * those that do. `smooth` is a mean of `averages` noise powers in each bin.
 */
export function floorOf(smooth: Bins, usable: Band, averages: number): Bins {
  const inner = smooth.within(usable);
  const scatter = 1 / Math.sqrt(averages);
  const rippleRadius = Math.round((RIPPLE_SHARE * smooth.power.length) / 2);
  const near = withoutPeaks(inner, rippleRadius);
  // A minimum over some tens of windows lies about two standard deviations under their mean.
  const ceiling = 2 * quantile(inner, 0.1);
  const troughs = withoutPeaks(inner, smooth.radius(WIDEST_SIGNAL_HZ)).map((level) =>
    Math.min(ceiling, level * (1 + 2 * scatter)),
  );
  const raised = inner.map((level, i) =>
    Number(level > Math.min(near[i]! * (1 + FLOOR_ERROR + 4 * scatter), troughs[i]! * MOST_RIPPLE)),
  );
  // A signal's skirts reach a little beyond where they can be seen.
  const clear = Array.from(slidingExtreme(raised, Math.ceil(rippleRadius / 8), 1), (flag) => flag === 0);
  const floor = clear.includes(true) ? slidingMean(bridged(inner, clear), Math.ceil(rippleRadius / 3)) : troughs;
  const first = smooth.index(usable.lowHz);
  return smooth.with(smooth.power.map((_, i) => floor[Math.min(floor.length - 1, Math.max(0, i - first))]!));
}
