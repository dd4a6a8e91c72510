import { slidingExtreme, sum } from "../../engine/arrays.js";
import { around, type Band, contains, overlaps, widthOf } from "../bins.js";
import type { Burst } from "../fine/burst-tracker.js";
import { isModulated, likenessOf } from "../fine/character.js";
import { piecesAbove, SMOOTHING_HZ } from "../segments.js";
import { peakThreshold } from "../thresholds.js";
import { type BriefCandidate, type Candidate, PACKETS, PART_TIME, ruled, UNRULED } from "./candidate.js";
import { asOthersFm } from "./identify.js";
import { clickAt } from "./leftovers.js";
import type { View } from "./view.js";

/** In amplitude. A steady signal's peaks stand 3 dB over its whole power at most, in noise or in an echo. */
const OVER_MEAN = 1.4;
/** A 5 ms packet at the edge of a frame reads 20 dB low there. */
const OVER_BURST = 10;
/** The floor is not known better than this. */
const FLOOR_MARGIN = 1.1;
/** A burst stands 4 dB over what is there between bursts. Less is the flutter of a steady signal, or of a skirt. */
const OVER_STEADY = 2.5;
/** What is on for this share of the frames is steady: a cut in the samples can break its run. */
const STEADY_SHARE = 0.95;
/** Hopping devices may stay on one frequency for 0.4 s at most. */
const LONGEST_PACKET_S = 0.45;
/** Over the few frames of a packet, a chirp or a run of data can look this much like the link's programme by chance. */
const MOST_LIKENESS = 0.7;
/** A hopping service may meet one frequency twice by chance. A transmitter's fault stays where it is. */
const MOST_RETURNS = 2;
/** Sparks are over within two frames, and a packet slow enough to be heard so weakly is not. */
export const SPARK_S = 0.03;
/** Noise takes from a burst as often as it adds, so one must be this far over the threshold to be sure of crossing it. */
export const BURST_MARGIN = 1.5;

/** How far over the mean floor the peak hold must stand. */
export const burstThreshold = ({ capture: { overview } }: View): number =>
  FLOOR_MARGIN * peakThreshold(overview.frames, overview.peak.power.length);

const burstAt = (hz: number, band: Band, power: number): Candidate => ({
  hz,
  band,
  power,
  scatter: 1,
  ...UNRULED,
  kind: "burst",
  intermittent: true,
});

function judged(burst: Burst, { reference }: View): BriefCandidate {
  const { character, unevenS, longestS, band } = burst;
  const one = { ...burstAt(burst.hz, band, burst.power / reference), frame: burst.frame, longestS };
  const brief = longestS < LONGEST_PACKET_S;
  // Two packets at once are uneven too, so a third of the time is enough.
  if (!(character.seconds > unevenS / 2)) {
    if (unevenS > 0) return ruled(one, {}, "a burst of noise");
    if (brief && burst.times <= MOST_RETURNS) return { ...one, unjudged: true };
    return { ...ruled(one, {}, "keeps coming on at one frequency"), ...(brief && { returning: true }) };
  }
  if (!isModulated(character)) return ruled(one, {}, "a plain carrier", PART_TIME);
  if (likenessOf(character) > MOST_LIKENESS)
    return ruled(one, { followsLink: true }, "its modulation follows the link's programme", PART_TIME);
  const fm = asOthersFm(one, character);
  return brief && fm.identity === "fm_link"
    ? ruled(one, PACKETS, "short bursts with a constant envelope and data of their own")
    : ruled(fm, {}, PART_TIME);
}

/** The signals that came and went, from the frames of the long FFT. */
export function findBursts(view: View): BriefCandidate[] {
  const { narrow, carrier } = view.capture;
  const { lasting, frames } = narrow.plain;
  const comesAndGoes = ({ hz, band, density, seconds }: Burst) => {
    const steady = lasting.within(around(hz, Math.min(widthOf(band), 4 * SMOOTHING_HZ) / 2));
    return density > (OVER_STEADY * sum(steady)) / steady.length && seconds * lasting.stepHz < STEADY_SHARE * frames;
  };
  const isLine = ({ band, power }: Burst) =>
    view.plainLines.some(
      (line) => !line.intermittent && overlaps(band, line.band) && power < OVER_STEADY * line.power * view.reference,
    );
  // Two bursts that meet are followed as one until they part, and the odd frame of either is then left by itself.
  const isEndOfAnother = (one: Burst) =>
    one.times === 1 &&
    one.longestS < SPARK_S &&
    narrow.bursts.some(
      (other) =>
        other.times === 1 &&
        other.power > one.power &&
        contains(other.band, one.hz) &&
        one.frame <= other.lastFrame + 1 &&
        other.frame <= one.lastFrame + 1,
    );
  const isSkirt = ({ partial, band }: Burst) => partial && overlaps(band, carrier);
  return narrow.bursts
    .filter((burst) => comesAndGoes(burst) && !isLine(burst) && !isSkirt(burst) && !isEndOfAnother(burst))
    .map((burst) => judged(burst, view));
}

/** The most that a signal could put into the 3 kHz peak hold, and so the strongest flash that is put down to it. */
export const peakOf = ({ kind, power, longestS = 0 }: BriefCandidate): number =>
  (kind === "burst" && longestS < LONGEST_PACKET_S ? OVER_BURST : OVER_MEAN) ** 2 * power;

/** What shows only in the 3 kHz peak hold, which misses no part of the time. */
export function findFlashes(known: Candidate[], keyed: Candidate[], view: View): BriefCandidate[] {
  const { geometry, carrier } = view.capture;
  const { floor } = view;
  const { peak, mean } = view.cleared;
  const threshold = burstThreshold(view);
  const trace = peak.with(slidingExtreme(peak.power, peak.radius(SMOOTHING_HZ), 1));
  return piecesAbove(trace, geometry.usable, (i) => threshold * floor.power[i]!).flatMap((piece) => {
    const top = trace.max(piece);
    const hz = trace.with(trace.power.map((level) => (level > top / 2 ? level : 0))).centroidHz(piece);
    // A steady signal, or noise on top of the skirt, reaches its own mean times the same threshold.
    if (contains(piece, view.carrierHz) || contains(carrier.occupied, hz) || top < threshold * mean.at(hz)) return [];
    // What was not there before the neighbours were removed was made by removing them.
    if (view.capture.overview.peak.max(piece) < top / 4) return [];
    const noise = Math.sqrt(threshold * floor.at(hz));
    if (Math.sqrt(top) < Math.sqrt(clickAt(hz, keyed, view) * view.reference) + noise) return [];
    const explains = (one: Candidate) =>
      overlaps(one.band, piece) && Math.sqrt(top) < Math.sqrt(peakOf(one) * view.reference) + noise;
    if (known.some(explains)) return [];
    const widthHz = Math.max(3000, widthOf(piece) - SMOOTHING_HZ);
    return [{ ...burstAt(hz, around(hz, widthHz / 2), (top - floor.at(hz)) / view.reference), unjudged: true }];
  });
}
