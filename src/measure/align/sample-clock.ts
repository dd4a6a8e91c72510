/**
 * When samples were taken, from when their blocks arrived. A block can be late but never early, so a later block that
 * came promptly shows how late the earlier ones were.
 */
export class SampleClock {
  private readonly blocks: { toSample: number; arrivedMs: number }[] = [];

  constructor(private readonly rateHz: number) {}

  arrived(samples: number, arrivedMs: number): void {
    this.blocks.push({ toSample: (this.blocks.at(-1)?.toSample ?? 0) + samples, arrivedMs });
  }

  /** The latest time that agrees with every block since. */
  timeMs(sample: number): number {
    let latestMs = Number.POSITIVE_INFINITY;
    for (let index = this.blocks.length - 1; index >= 0; index--) {
      const block = this.blocks[index];
      if (!block || block.toSample < sample) break;
      latestMs = Math.min(latestMs, block.arrivedMs - ((block.toSample - sample) * 1000) / this.rateHz);
    }
    return latestMs;
  }
}
