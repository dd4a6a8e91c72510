import { RBW_HZ } from "../../../spec/rfs37.js";
import { quantile, sum } from "../../engine/arrays.js";
import { around, contains, overlaps, widthOf } from "../bins.js";
import type { Line } from "../fine/lines.js";
import { averagesIn, SMOOTHING_HZ, type SpectrumSegment } from "../segments.js";
import { type BriefCandidate, type Candidate, PART_TIME, UNRULED } from "./candidate.js";
import { isChance, isLeftOf, isMirroredAt, type RemovedNeighbour } from "./leftovers.js";
import { type Match, scatterOf } from "./phase-match.js";
import type { View } from "./view.js";

/** More lines than this in one hump are the comb of one modulated signal. */
const MOST_SEPARATE_LINES = 2;
/** A signal that is off for less of the time than this hides what lies on its carrier. */
const QUIET_SHARE = 0.1;
/** A short-range device is on one of its channels for a few hundredths of the time at most. */
const MOST_PACKET_DUTY = 0.05;

export const fromLine = (line: Line, { hasProgramme, combed }: View): Candidate => ({
  ...UNRULED,
  ...line,
  kind: "line",
  evidence: [
    combed || !hasProgramme ? "a plain line, with too little programme on air to match it against" : "a plain line",
    ...(line.intermittent ? [PART_TIME] : []),
  ],
});

/** A packet that cannot be seen as a burst still shows the tones of its keying, for a frame or two each time. */
export const isGlimpse = (line: Line, { plain }: View): boolean =>
  line.meanPower === 0 && (isChance(line) || line.hits < MOST_PACKET_DUTY * plain.frames);

export const fromGlimpse = (line: Line, view: View): BriefCandidate => ({
  ...fromLine(line, view),
  ...(isChance(line) ? { unjudged: true } : { returning: true }),
});

/** What matching gathered into one line, before anything is known of whose it is. */
export const fromMatch = (match: Match, hz: number, widthHz: number, { reference }: View): Candidate => ({
  hz,
  band: around(hz, widthHz / 2),
  power: match.power / reference,
  scatter: scatterOf(match),
  ...UNRULED,
});

export function fromHump(hump: SpectrumSegment, { capture, reference }: View): Candidate {
  const { floor, frames, threshold } = capture.landscape;
  const noise = (floor.total(hump) / reference) * (threshold / 2 + 2 / Math.sqrt(frames * averagesIn(widthOf(hump))));
  return {
    hz: hump.centreHz,
    // A hump at the threshold can be a single bin.
    band: widthOf(hump) < RBW_HZ ? around(hump.centreHz, RBW_HZ / 2) : { lowHz: hump.lowHz, highHz: hump.highHz },
    power: hump.power,
    scatter: noise / hump.power,
    ...UNRULED,
  };
}

/** Whether a signal that has been named accounts for this power here. In a pause, all of an FM signal is one line. */
export const accountsFor = (one: Candidate, hz: number, power: number): boolean =>
  one.identity !== undefined && contains(one.band, hz) && power < 2 * one.power;

/** The humps that are neither the signals found so far nor plain lines, each with the power that is left to explain. */
export function unexplainedHumps(found: Candidate[], view: View): Candidate[] {
  const { landscape } = view.capture;
  return view.humps.flatMap((seen) => {
    const images = isMirroredAt(seen.centreHz, view) ? 2 : 1;
    const hump = { ...seen, power: seen.power / images };
    const inside = view.plainLines.filter((line) => contains(hump, line.hz) && line.meanPower > 0);
    const named = sum(found.map((one) => (overlaps(hump, one.band) ? one.power : 0)));
    const ofLines = inside.length > MOST_SEPARATE_LINES ? 0 : sum(inside.map((line) => line.meanPower));
    const candidate = fromHump({ ...hump, power: hump.power - named }, view);
    // Whatever lifted the smoothed spectrum over its threshold must be left, or nothing is.
    const least =
      (landscape.threshold * landscape.floor.total(around(hump.centreHz, SMOOTHING_HZ / 2))) / view.reference;
    const explained =
      named + ofLines > 0 &&
      candidate.power - ofLines < 0.25 * hump.power + least + candidate.scatter * candidate.power;
    if (explained) return [];
    // Weighting favours an FM signal's pauses, so its whole power is taken from the plain mean unless bursts cross it.
    const whole = (view.plain.mean.total(hump) - view.floor.total(hump) / view.reference) / images - named;
    const power = whole < 4 * candidate.power ? Math.max(whole, candidate.power) : candidate.power;
    // The image may as well lie outside the hump, which is then all the signal's.
    return [{ ...candidate, power, scatter: candidate.scatter + images - 1 }];
  });
}

/** A steady line would show in the time between, so only what is left then of a keyed carrier could hide one. */
function powerBetween(line: Line, { matcher, floor, reference }: View): number {
  if (line.meanPower === 0) return 0;
  const quiet = quantile(matcher.cut("cleared", line.band, line.hz).powers, QUIET_SHARE);
  const noise = (floor.at(line.hz) * widthOf(line.band)) / floor.noiseBandwidthHz;
  // Noise takes about half from a weak line in its quietest frames.
  return quiet > noise ? Math.min(line.meanPower, (2 * quiet) / reference) : 0;
}

/**
 * Sorts the plain lines into those that are signals of their own, and those that may be part of some other signal.
 * A real line as strong as one of the second kind would go unseen with it.
 */
export function sortLines(
  neighbours: RemovedNeighbour[],
  found: BriefCandidate[],
  view: View,
): { lines: Line[]; absorbed: Line[] } {
  const { carrier } = view.capture;
  // A product has the link's whole skirt, and on a tone that is all lines.
  const reachOfLines = (one: Candidate) =>
    one.source === "transmitter" && view.combed ? around(one.hz, widthOf(carrier) / 2) : one.band;
  const lines: Line[] = [];
  const absorbed: Line[] = [];
  for (const line of view.plainLines) {
    const covers = found.filter(
      (one) => contains(reachOfLines(one), line.hz) && line.power < 2 * one.power && (!one.unjudged || isChance(line)),
    );
    // A product is judged as a whole.
    if (covers.some((one) => one.source === "transmitter")) continue;
    const leaving = neighbours.filter((one) => isLeftOf(one, line));
    const removed = leaving.length > 0;
    if (line.intermittent && (removed || covers.length > 0)) {
      const keyed = [...leaving, ...covers].some((one) => one.identity === "keyed");
      absorbed.push({ ...line, power: keyed ? powerBetween(line, view) : line.meanPower });
      continue;
    }
    const ofSkirt = contains(carrier, line.hz) && (view.combed || line.meanPower === 0);
    const isPart = ofSkirt || removed || covers.some((one) => !one.intermittent && one.identity !== "digital");
    (isPart ? absorbed : lines).push(line);
  }
  return { lines, absorbed };
}
