import type { Complex } from "../samples.js";
import { sum } from "./arrays.js";

/** A receiver's DC offset and IQ image. The converter's output is (x - dc) - image * conj(x - dc). */
export interface Balance {
  dcRe: number;
  dcIm: number;
  imageRe: number;
  imageIm: number;
}

const PARTS = 12;
/** No working receiver has an image above -20 dB: that is two real signals that mirror each other. */
const MOST_IMAGE_AMPLITUDE = 0.1;

/** A complex mean over several parts, or zero unless it is four standard errors from zero. */
function steadyMean(re: number[], im: number[]): [number, number] {
  const [meanRe, meanIm] = [sum(re) / re.length, sum(im) / im.length];
  const variance = sum(re.map((value, i) => (value - meanRe) ** 2 + (im[i]! - meanIm) ** 2)) / (re.length - 1);
  return meanRe ** 2 + meanIm ** 2 > (16 * variance) / re.length ? [meanRe, meanIm] : [0, 0];
}

/**
 * Radio signals away from the centre have no mean, and no mean square either: whatever is left of each is the
 * receiver's. For x + β·conj(x) the mean square is 2β times the power.
 */
export function balanceOf({ re, im }: Complex): Balance {
  const length = Math.floor(re.length / PARTS);
  const parts: Record<keyof Balance, number[]> = { dcRe: [], dcIm: [], imageRe: [], imageIm: [] };
  for (let start = 0; start + length <= re.length && length > 0; start += length) {
    let [weights, sumRe, sumIm, squareRe, squareIm, cross] = [0, 0, 0, 0, 0, 0];
    for (let n = 0; n < length; n++) {
      // Tapered, or the carrier itself would leak into the sums.
      const rise = (4 * n * (length - n)) / (length * length);
      const weight = rise * rise;
      const a = re[start + n]!;
      const b = im[start + n]!;
      weights += weight;
      sumRe += weight * a;
      sumIm += weight * b;
      squareRe += weight * a * a;
      squareIm += weight * b * b;
      cross += weight * a * b;
    }
    const [dcRe, dcIm] = [sumRe / weights, sumIm / weights];
    const [varianceRe, varianceIm] = [squareRe / weights - dcRe ** 2, squareIm / weights - dcIm ** 2];
    const power = varianceRe + varianceIm || 1;
    parts.dcRe.push(dcRe);
    parts.dcIm.push(dcIm);
    parts.imageRe.push((varianceRe - varianceIm) / (2 * power));
    parts.imageIm.push((cross / weights - dcRe * dcIm) / power);
  }
  const [dcRe, dcIm] = steadyMean(parts.dcRe, parts.dcIm);
  const [imageRe, imageIm] = steadyMean(parts.imageRe, parts.imageIm);
  const plausible = Math.hypot(imageRe, imageIm) < MOST_IMAGE_AMPLITUDE;
  return { dcRe, dcIm, imageRe: plausible ? imageRe : 0, imageIm: plausible ? imageIm : 0 };
}
