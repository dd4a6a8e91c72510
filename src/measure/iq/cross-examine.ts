import { AXES } from "../../devices/positioner.js";
import type { Sighting } from "../../dsp/link/findings.js";
import { formatValue } from "../../rf/format.js";
import { type Capture, type CaptureRole, cellAt, linkIn, SAME_FREQUENCY_HZ, sameSignal } from "./capture.js";

type Reaction = "kept" | "changed" | "unclear";

/** A turn of the antenna that moves the carrier less than this proves nothing. */
const LEAST_TURN_DB = 3;
/** Stronger than this, a signal from the same mast is more likely another transmitter than a fault of this one. */
const STRONGEST_PRODUCT_DBC = -30;

/** How far a product's level may move between captures beyond what the two readings allow for. */
const LEVEL_SLACK_DB = 1.5;

/** A mix is looked for in half a second of frames: the square root of an eighth of a trial, in dB. */
const FEWER_FRAMES_DB = 4.5;

/** The same emission in another capture. */
function foundAgain(one: Sighting, capture: Capture | undefined): Sighting | undefined {
  const apartDb = (other: Sighting) => Math.abs(other.levelDbc - one.levelDbc);
  const alike = linkIn(capture)?.emissions.filter((other) => sameSignal(one, other) && other.source !== "instrument");
  return alike?.sort((a, b) => apartDb(a) - apartDb(b))[0];
}

/** How far an emission moved against the carrier, and how far two readings of one level could differ. */
function levelChange(one: Sighting, again: Sighting) {
  return {
    changeDb: Math.abs(again.levelDbc - one.levelDbc),
    doubtDb: Math.hypot(one.repeatabilityDb, again.repeatabilityDb),
  };
}

/** Whether an emission kept its frequency and its level against the carrier in another capture. */
export function reactionOf(one: Sighting, capture: Capture | undefined): Reaction {
  const link = linkIn(capture);
  if (!link || one.intermittent) return "unclear";
  const again = foundAgain(one, capture);
  // Under a stronger signal, and most of all one that is keyed, a reading can drop or be missed for no cause of its own.
  const overlaid = link.emissions.some(
    (other) =>
      other !== again &&
      other.levelDbc > one.levelDbc &&
      Math.abs(other.frequencyHz - one.frequencyHz) < (other.widthHz + one.widthHz) / 2,
  );
  if (again) {
    const { changeDb, doubtDb } = levelChange(one, again);
    // Moving the antenna changes an echo that the link does not show.
    const moved = AXES.some((axis) => axis === capture?.role);
    const mostDb = LEVEL_SLACK_DB + (moved ? Math.hypot(one.uncertaintyDb, again.uncertaintyDb) : doubtDb);
    if (changeDb <= Math.min(2, doubtDb)) return "kept";
    return !overlaid && !again.intermittent && changeDb > mostDb ? "changed" : "unclear";
  }
  const covered = link.emissions.some(
    (other) => Math.abs(other.frequencyHz - one.frequencyHz) < other.widthHz / 2 + SAME_FREQUENCY_HZ,
  );
  const reached = cellAt(link.cells, one.frequencyHz)?.sensitivityDbc;
  const weakestDbc =
    one.identity === "intermodulation"
      ? reached && reached.programme + FEWER_FRAMES_DB
      : reached?.[one.order === 1 || one.kind === "line" ? one.kind : "noise"];
  return !covered && !overlaid && typeof weakestDbc === "number" && weakestDbc < one.levelDbc - 4
    ? "changed"
    : "unclear";
}

/** With the reference in place of the antenna, whatever is still there is the receiver's. */
function onReference(one: Sighting, hold: Capture, capture: Capture | undefined): boolean {
  const [link, reference] = [linkIn(hold), linkIn(capture)];
  if (!link || !reference) return false;
  return reference.emissions.some((other) => {
    const sideband = Math.abs(other.frequencyHz - reference.carrierHz - (one.frequencyHz - link.carrierHz)) < 300;
    const fixed = one.order === null && sameSignal(one, other);
    const absoluteDb = other.levelDbc + reference.levelDbfs - (one.levelDbc + link.levelDbfs);
    return (sideband && Math.abs(other.levelDbc - one.levelDbc) < 4) || (fixed && Math.abs(absoluteDb) < 4);
  });
}

/** Whether moving the antenna could change what is said of an emission. What may be a product is cleared only on a free channel. */
export const antennaCanTell = (one: Sighting): boolean =>
  one.followsLink ? one.identity === "twin_or_product" || (one.onChannel && !one.beneath) : one.source === "unknown";

/** Weighs the trials of one hold against an emission that it found. */
export function crossExamine(one: Sighting, hold: Capture, captures: readonly Capture[]): Sighting {
  if (one.source === "other" || one.source === "instrument") return one;
  const trial = (role: CaptureRole) => captures.find((capture) => capture.hold === hold.hold && capture.role === role);
  const carrierMovedDb = (role: CaptureRole) =>
    (linkIn(trial(role))?.levelDbfs ?? Number.NaN) - (linkIn(hold)?.levelDbfs ?? Number.NaN);
  const turned = (signal: Sighting, role: CaptureRole): Reaction =>
    Math.abs(carrierMovedDb(role)) >= LEAST_TURN_DB ? reactionOf(signal, trial(role)) : "unclear";
  const pattern = (role: CaptureRole) => {
    const again = foundAgain(one, trial(role));
    const own = again
      ? `it moved ${formatValue(carrierMovedDb(role) + again.levelDbc - one.levelDbc, "dB")}`
      : "it vanished";
    return `at another ${role} the carrier moved ${formatValue(carrierMovedDb(role), "dB")} and ${own}`;
  };
  const ruled = (source: Sighting["source"], ...why: string[]) => ({
    ...one,
    source,
    evidence: [...one.evidence, ...why],
  });
  const [retune, gain] = [reactionOf(one, trial("retune")), reactionOf(one, trial("gain"))];
  const [followed = [], strayed = []] = (["kept", "changed"] as const).map((reaction) =>
    AXES.filter((axis) => turned(one, axis) === reaction),
  );

  if (onReference(one, hold, trial("reference")))
    return ruled("instrument", "still there with the reference in place of the antenna");
  if (reactionOf(one, trial("control")) === "kept") {
    if (retune === "changed") return ruled("instrument", "moved when the receiver was retuned");
    if (gain === "changed")
      return ruled("instrument", "its level against the carrier changed with the receiver's gain");
    if (antennaCanTell(one) && strayed.length > 0) {
      const identity = one.kind === "programme" ? "twin" : one.identity;
      const other = ruled("other", "did not follow the carrier when the antenna moved", ...strayed.map(pattern));
      return { ...other, identity };
    }
  }

  const evidence = [
    retune === "kept" && "kept its frequency when retuned",
    gain === "kept" && "kept its level when the gain changed",
  ].filter((line) => line !== false);
  const said = [...evidence, ...followed.map(pattern)];
  if (one.source === "transmitter") return ruled("transmitter", ...said);
  const steady = retune === "kept" && gain === "kept";
  // Only the receiver could have made this product, and it has been ruled out.
  if (one.identity === "product" && steady) return ruled("transmitter", ...said);
  if (one.identity === "intermodulation" && steady)
    return ruled("unknown", ...said, "so this receiver does not make it");
  if (!followed.includes("azimuth")) return ruled("unknown", ...said);

  // Whatever another transmitter on the same roof emits follows the carrier too.
  const sharesRoof = linkIn(hold)?.emissions.some(
    (other) =>
      other.source === "other" &&
      other.levelDbc > STRONGEST_PRODUCT_DBC &&
      !other.intermittent &&
      !AXES.some((axis) => turned(other, axis) === "changed"),
  );
  const unexplained = !one.identity && !one.coherence && !one.followsLink && one.levelDbc < STRONGEST_PRODUCT_DBC;
  // An echo could explain such a change, so it clears nothing. But so could another transmitter, so it bars the blame.
  const wavered = AXES.some((axis) => {
    const again = foundAgain(one, trial(axis));
    if (!again) return reactionOf(one, trial(axis)) === "changed";
    const { changeDb, doubtDb } = levelChange(one, again);
    return changeDb > LEVEL_SLACK_DB + doubtDb;
  });
  return unexplained && !sharesRoof && !wavered && followed.length > 1 && retune === "kept" && gain !== "changed"
    ? ruled("transmitter", ...said, "followed the carrier on two axes of the antenna")
    : ruled("unknown", ...said, "comes from the transmitter's direction");
}
