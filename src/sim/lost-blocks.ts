import type { SimReceiver } from "./receiver.js";

/** How many samples, from this one on, arrive before the next block is lost. */
export function samplesBeforeLoss({ lostBlocks, rateHz }: SimReceiver, sample: number): number {
  if (!lostBlocks?.samples) return Infinity;
  const first = Math.round(lostBlocks.startS * rateHz);
  if (sample <= first) return first - sample;
  if (!lostBlocks.everyS) return Infinity;
  // At least one sample gets through between two losses, or a render would never end.
  const every = Math.max(lostBlocks.samples + 1, Math.round(lostBlocks.everyS * rateHz));
  return (every - ((sample - first) % every)) % every;
}
