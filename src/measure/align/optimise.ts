import { apart, type SearchAxis } from "./axes.js";
import { bestOf, type Extreme, extremesOf, isDense } from "./extremes.js";
import { type GroundGain, groundGainOf, type Lobe, lobeNear } from "./ground-gain.js";
import { gainDoubtDb, type Pointer, type RestingLevel } from "./pointer.js";
import { type AxisProfile, fieldOf, profileOf } from "./profile.js";
import { scanAxis } from "./scan.js";
import { settle } from "./settle.js";

/** One axis, scanned and set to its maximum. */
export interface Optimum {
  profile: AxisProfile;
  extremes: Extreme[];
  peak: Extreme;
  rest: RestingLevel;
  groundGain: GroundGain | null;
  /** False if the level changed with time on every attempt: neither the place nor the lobes can be trusted. */
  steady: boolean;
}

const ATTEMPTS = 3;
const SETTLE_AGAIN_DB = 0.25;
/** More than this between a scan and a reading at rest means that the signal itself changed. */
const STEADY_DB = 1;
/** Two scans agree only if the shares of their points that were silent differ by no more than this. */
const SAME_SILENCE_SHARE = 0.15;

/** A minimum counts by its field, so a deep one may be many dB out. A sparse scan never sees the bottom of one. */
function hasMoved(profile: AxisProfile, { maximum, minimum }: Lobe, dip: RestingLevel, slackDb: number): boolean {
  const rise = fieldOf(dip.levelDb) - fieldOf(minimum.levelDb);
  return (isDense(profile, minimum) ? Math.abs(rise) : rise) > (fieldOf(slackDb) - 1) * fieldOf(maximum.levelDb);
}

async function restOnPeak(pointer: Pointer, profile: AxisProfile, anchor: RestingLevel): Promise<Optimum> {
  const { axis } = profile;
  const extremes = axis.stops ? [] : extremesOf(profile);
  const peak = bestOf(profile, extremes, pointer.at(axis), anchor.position[axis.name] ?? axis.min);
  const lobe = axis.name === "height" ? lobeNear(axis, extremes, peak.at, pointer.at(axis)) : null;
  const dip = lobe && (await settle(pointer, profile, lobe.minimum));
  let rest = await settle(pointer, profile, peak);
  // A break in transmission can mislead one climb.
  if (rest.heard && peak.levelDb - rest.levelDb > SETTLE_AGAIN_DB + 2 * rest.errorDb) {
    rest = await settle(pointer, profile, peak);
  }

  const slackDb = (extreme: Extreme) =>
    (isDense(profile, extreme) ? STEADY_DB / 2 + profile.noiseDb : STEADY_DB + 2 * profile.noiseDb) + 2 * rest.errorDb;
  const dipMoved = lobe && dip && hasMoved(profile, lobe, dip, slackDb(lobe.minimum));
  const steady =
    rest.heard &&
    !dipMoved &&
    Math.abs(rest.levelDb - peak.levelDb) <= slackDb(peak) &&
    rest.levelDb >= anchor.levelDb - STEADY_DB - 3 * anchor.errorDb - gainDoubtDb(rest, anchor);
  const maximumDb = lobe && lobe.maximum !== peak ? lobe.maximum.levelDb : rest.levelDb;
  const groundGain = lobe && dip && groundGainOf(profile, lobe, maximumDb, rest, dip);
  return { profile, extremes, peak, rest, groundGain, steady };
}

const silentShare = ({ points }: AxisProfile): number => points.filter(({ heard }) => !heard).length / points.length;

/** A silence or a jump that leaves two scans with the same outcome belongs to the site, not to the transmitter. */
function agree(a: Optimum, b: Optimum): boolean {
  return (
    a.rest.gainDb === b.rest.gainDb &&
    Math.abs(a.rest.levelDb - b.rest.levelDb) <= STEADY_DB &&
    Math.abs((a.groundGain?.db ?? 0) - (b.groundGain?.db ?? 0)) <= STEADY_DB / 2 &&
    Math.abs(silentShare(a.profile) - silentShare(b.profile)) <= SAME_SILENCE_SHARE &&
    (a.profile.axis.name === "height" || apart(a.profile.axis, a.peak.at, b.peak.at) <= a.profile.axis.step)
  );
}

/** Starts from a place where the link was heard. Null if it is heard there no longer. */
export async function optimiseAxis(pointer: Pointer, axis: SearchAxis, start: RestingLevel): Promise<Optimum | null> {
  let anchor = start;
  let stepwise = false;
  let last: Optimum | null = null;
  for (let attempt = 0; attempt < ATTEMPTS; ) {
    const scan = await scanAxis(pointer, axis, { stepwise });
    if (!scan) continue;
    const profile = profileOf(axis, scan.points, pointer.noiseDb);
    const optimum: Optimum | null = profile && (await restOnPeak(pointer, profile, anchor));
    if (await pointer.spoilt()) continue;
    // Turns in a hurried scan that came to no direct ray may be misplaced readings.
    const muddled =
      scan.hurried && axis.name === "height" && !optimum?.groundGain && (optimum?.extremes.length ?? 0) > 3;
    if (optimum?.steady && !muddled && (!scan.interrupted || (last && agree(last, optimum)))) return optimum;
    last = optimum;
    attempt++;
    stepwise ||= scan.hurried;
    if (optimum?.rest.heard && optimum.rest.levelDb >= anchor.levelDb) {
      anchor = optimum.rest;
    } else {
      await pointer.goTo(anchor.position);
      anchor = await pointer.readUnspoilt();
      if (!anchor.heard) return null;
    }
  }
  return last && { ...last, rest: anchor, groundGain: null, steady: false };
}
