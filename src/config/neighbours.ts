import type { KnownNeighbour } from "./links.js";

/** The first listed neighbour whose band, widened by `marginHz` on each side, holds a frequency. */
export function neighbourAt(
  neighbours: readonly KnownNeighbour[],
  hz: number,
  marginHz = 0,
): KnownNeighbour | undefined {
  return neighbours.find(({ frequencyHz, bandwidthHz }) => Math.abs(hz - frequencyHz) <= bandwidthHz / 2 + marginHz);
}
