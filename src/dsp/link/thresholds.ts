/** The chance that one detector, in one capture, reports a signal where there is only noise. */
const FALSE_ALARM_RATE = 1e-4;

/** The point that a standard normal variable exceeds with this probability (Abramowitz and Stegun 26.2.23). */
export function normalTail(probability: number): number {
  const t = Math.sqrt(-2 * Math.log(probability));
  return t - (2.515517 + 0.802853 * t + 0.010328 * t * t) / (1 + 1.432788 * t + 0.189269 * t * t + 0.001308 * t ** 3);
}

/** The mean of `averages` noise powers is gamma distributed: its point at a normal score (Wilson and Hilferty). */
const gammaPoint = (averages: number, score: number): number =>
  (1 - 1 / (9 * averages) + score / (3 * Math.sqrt(averages))) ** 3;

/** How far over the true floor a mean of `averages` powers must stand, when `trials` such means are examined. */
export function meanThreshold(averages: number, trials: number): number {
  return gammaPoint(averages, normalTail(FALSE_ALARM_RATE / trials));
}

/** The median of such means, against the true floor. */
export const medianOfMeans = (averages: number): number => gammaPoint(averages, 0);

/** How far over the true floor a peak hold over `frames` must stand, when `trials` bins are examined. */
export function peakThreshold(frames: number, trials: number): number {
  return Math.log((frames * trials) / FALSE_ALARM_RATE);
}

/** The power, against the floor, at which a steady signal crosses `threshold` 95 times in 100. */
export function detectable(threshold: number, averages: number): number {
  return threshold - 1 + 1.65 * Math.sqrt((2 * threshold - 1) / averages);
}
