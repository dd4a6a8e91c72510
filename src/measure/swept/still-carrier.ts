import { type Grid, hzAt, type Settings } from "../../post/swept/sweeper.js";
import { fromDb } from "../../rf/decibels.js";
import { between, moments, sum } from "../../rf/series.js";

/**
 * The frequency of a carrier that stood still while this sweep passed it, or null. Such a carrier draws the filter's
 * own shape: one hump, as wide as the filter, that reaches `leastMw`, with nothing beside it but a pilot's sidebands.
 */
export function stillCarrierHz(
  powers: readonly number[],
  grid: Grid,
  { rbwHz, detector }: Settings,
  leastMw: number,
): number | null {
  const highest = Math.max(...powers);
  const top = powers.indexOf(highest);
  const reach = Math.round((1.5 * rbwHz) / grid.stepHz);
  if (highest < leastMw || top < reach || top + reach >= powers.length) return null;
  const hump = between(powers, top - reach, top + reach);
  const beside = powers.filter((_, point) => Math.abs(point - top) > reach);
  const widthHz = (sum(hump) / highest) * grid.stepHz;
  const { mean, deviation } = moments(hump);
  // A peak detector adds up to a step to the width.
  const widestHz = 1.4 * rbwHz + (detector === "sample" ? 0 : grid.stepHz);
  const likeFilter = widthHz > 0.85 * rbwHz && widthHz < widestHz && deviation * grid.stepHz < 0.38 * widestHz;
  return likeFilter && beside.every((power) => power < highest * fromDb(-10)) ? hzAt(grid, top - reach + mean) : null;
}
