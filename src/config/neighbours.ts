import { z } from "zod";
import { radioFrequency } from "./fields.js";
import { label, quantity } from "./quantity.js";

const neighbourSchema = z
  .strictObject({
    name: label,
    frequency: radioFrequency,
    bandwidth: quantity("frequency", { min: "1 Hz", max: "100 MHz" }),
  })
  .transform((file) => ({ name: file.name, frequencyHz: file.frequency, bandwidthHz: file.bandwidth }));

/** Another licensee's signal that the post may hear. */
export type KnownNeighbour = z.output<typeof neighbourSchema>;

export const neighboursSchema = z.array(neighbourSchema).default([]);

/** The first listed neighbour whose band, widened by `marginHz` on each side, holds a frequency. */
export function neighbourAt(
  neighbours: readonly KnownNeighbour[],
  hz: number,
  marginHz = 0,
): KnownNeighbour | undefined {
  return neighbours.find(({ frequencyHz, bandwidthHz }) => Math.abs(hz - frequencyHz) <= bandwidthHz / 2 + marginHz);
}
