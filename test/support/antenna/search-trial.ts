import { bestGainDb, gainDb, randomSite } from "./ground-site.js";
import { ModelPost } from "./model-post.js";

/** A first search of one random site and a repeat an hour later, against the site's truth. */
export async function runTrial(seed: number) {
  const site = randomSite(seed);
  const post = new ModelPost(site);
  const first = await post.align();
  await post.clock.pass(3600_000);
  const repeat = await post.align(first.memory);
  const bestDb = bestGainDb(site);
  const reachedDb = gainDb(site, first.position);
  // The ground's share of the level reached: the level there, against the same pointing in free space.
  const groundDb = reachedDb - gainDb(site, { ...first.position, height: undefined });
  const { lobeSpacingM } = site.ground;
  return {
    site,
    first,
    repeat,
    missDb: bestDb - reachedDb,
    repeatMissDb: bestDb - gainDb(site, repeat.position),
    gridShare: first.tookS / post.gridS(),
    travelShare: repeat.motorS / first.motorS,
    /** Whether the mast passes through a whole lobe that is at least 2 dB deep. */
    showsLobe: site.ground.reflection > 0.12 && site.axes.height!.max - site.axes.height!.min > 1.25 * lobeSpacingM,
    directRay: first.groundGain && {
      errorDb: groundDb - first.groundGain.db,
      halfWidthDb: first.groundGain.halfWidthDb,
    },
    /** Whether the level reached plus the stated pointing loss makes up for all but 0.25 dB of a perfect pointing. */
    lossCovered: reachedDb + first.pointingLossDb + 0.25 >= Math.max(bestDb, 0),
  };
}
export type Trial = Awaited<ReturnType<typeof runTrial>>;
