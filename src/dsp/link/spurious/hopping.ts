import { contains, widthOf } from "../bins.js";
import { BURST_MARGIN, burstThreshold, SPARK_S } from "./bursts.js";
import { type BriefCandidate, PACKETS, ruled } from "./candidate.js";
import { isMirroredAt } from "./leftovers.js";
import type { View } from "./view.js";

/** A packet that is over in two frames carries 50 kbit/s or more. */
const NARROWEST_PACKET_HZ = 40e3;
/** So many bursts, each at its own time and frequency, are a hopping service even if none can be read. */
const LEAST_HOPS = 3;
/** One device's packets differ in level by a mirror image's 3 dB, and by about as much in echoes and at a frame's edge. */
const SAME_LEVEL = 4;
/** Each end of a packet may or may not light a frame. */
const SAME_LENGTH_FRAMES = 2;

/** One burst for each time and frequency. A burst beneath a neighbour has a mirror image, so two at one moment are one. */
function hopsAmong(bursts: BriefCandidate[]): BriefCandidate[] {
  const isSame = (a: BriefCandidate, b: BriefCandidate) =>
    contains(a.band, b.hz) || contains(b.band, a.hz) || Math.abs((a.frame ?? 0) - (b.frame ?? 0)) < 2;
  const hops: BriefCandidate[] = [];
  for (const one of bursts) if (!hops.some((other) => isSame(one, other))) hops.push(one);
  return hops;
}

const hasPacketsShape = ({ longestS = 0, band }: BriefCandidate) =>
  longestS > SPARK_S || widthOf(band) > NARROWEST_PACKET_HZ;

/**
 * A device with a few channels returns to each many times in a long hold. Its packets have one length and level on all of
 * them, which a transmitter's fault does not share with anything.
 */
function isOneOfChannels(one: BriefCandidate, all: BriefCandidate[], { matcher }: View): boolean {
  const alike = all.filter(
    (other) =>
      hasPacketsShape(other) &&
      Math.max(one.power / other.power, other.power / one.power) < SAME_LEVEL &&
      Math.abs((one.longestS ?? 0) - (other.longestS ?? 0)) * matcher.slicer.stepHz < SAME_LENGTH_FRAMES + 0.5,
  );
  const unread = hopsAmong(alike.filter((other) => other.unjudged || other.returning));
  // A spark's length cannot be told from a short packet's.
  return (
    (one.longestS ?? 0) > SPARK_S &&
    (alike.some((other) => other.identity === "packets") || unread.length >= LEAST_HOPS)
  );
}

/** Bursts that could not be read are put down to a hopping service if one is on the air, and are otherwise unknown. */
export function withHopping(bursts: BriefCandidate[], view: View): BriefCandidate[] {
  const channels = bursts.filter((one) => one.returning && isOneOfChannels(one, bursts, view));
  const hops = hopsAmong(bursts.filter((one) => one.unjudged));
  const strongestRead = Math.max(0, ...bursts.map((one) => (one.identity === "packets" ? one.power : 0)));
  const hopping =
    strongestRead > 0 ||
    channels.length > 0 ||
    (hops.length >= LEAST_HOPS && hops.some(({ longestS = 0 }) => longestS > SPARK_S));
  const all = bursts.map((one): BriefCandidate => {
    if (channels.includes(one)) return ruled(one, PACKETS, "with the length and level of packets on other channels");
    // A packet at the threshold shows only in part, and so does one beneath a neighbour: its width and length say nothing.
    const faint = one.power * view.reference < BURST_MARGIN * burstThreshold(view) * view.floor.at(one.hz);
    const blurred = faint || isMirroredAt(one.hz, view);
    if ((one.returning || one.unjudged) && blurred && one.power < SAME_LEVEL * strongestRead)
      return ruled(one, PACKETS, "too faint or too hidden to read, and no stronger than packets on other channels");
    if (!one.unjudged) return one;
    return hopping && (faint || hasPacketsShape(one))
      ? ruled(one, PACKETS, "a short burst among others that hop in frequency")
      : ruled(one, {}, "a brief burst");
  });
  return all.filter(
    (one) =>
      !all.some((other) => other.power > one.power && other.identity === one.identity && contains(other.band, one.hz)),
  );
}
