import type { Sighting } from "../../dsp/link/findings.js";
import { cellAt, type Look, linkIn, type Role, sameSignal } from "./look.js";

type Reaction = "kept" | "changed" | "unclear";

/** A turn of the antenna that moves the carrier less than this proves nothing. */
const LEAST_TURN_DB = 3;
/** Stronger than this, a signal from the same mast is more likely another transmitter than a fault of this one. */
const STRONGEST_PRODUCT_DBC = -30;

/** Whether an emission kept its frequency and its level against the carrier in another capture. */
export function reactionOf(one: Sighting, look: Look | undefined): Reaction {
  const link = linkIn(look);
  if (!link || one.intermittent) return "unclear";
  const again = link.emissions.find((other) => sameSignal(one, other) && other.source !== "instrument");
  if (again) {
    const changeDb = Math.abs(again.levelDbc - one.levelDbc);
    const doubtDb = Math.hypot(one.uncertaintyDb, again.uncertaintyDb);
    return changeDb <= Math.min(2, doubtDb) ? "kept" : changeDb > 1.5 + doubtDb ? "changed" : "unclear";
  }
  const covered = link.emissions.some(
    (other) => Math.abs(other.frequencyHz - one.frequencyHz) < other.widthHz / 2 + 2500,
  );
  const weakestDbc = cellAt(link.cells, one.frequencyHz)?.sensitivityDbc?.[
    one.order === 1 || one.kind === "line" ? one.kind : "noise"
  ];
  return !covered && weakestDbc !== undefined && weakestDbc < one.levelDbc - 4 ? "changed" : "unclear";
}

/** With the reference in place of the antenna, whatever is still there is the receiver's. */
function onReference(one: Sighting, hold: Look, look: Look | undefined): boolean {
  const [link, reference] = [linkIn(hold), linkIn(look)];
  if (!link || !reference) return false;
  return reference.emissions.some((other) => {
    const sideband = Math.abs(other.frequencyHz - reference.carrierHz - (one.frequencyHz - link.carrierHz)) < 300;
    const fixed = one.order === null && sameSignal(one, other);
    const absoluteDb = other.levelDbc + reference.levelDbfs - (one.levelDbc + link.levelDbfs);
    return (sideband && Math.abs(other.levelDbc - one.levelDbc) < 4) || (fixed && Math.abs(absoluteDb) < 4);
  });
}

/** Weighs the test captures of one hold against an emission that it found. */
export function crossExamine(one: Sighting, hold: Look, looks: readonly Look[]): Sighting {
  if (one.source === "other" || one.source === "instrument") return one;
  const test = (role: Role) => looks.find((look) => look.hold === hold.hold && look.role === role);
  const turned = (role: Role): Reaction => {
    const movedDb = Math.abs((linkIn(test(role))?.levelDbfs ?? Number.NaN) - (linkIn(hold)?.levelDbfs ?? Number.NaN));
    return movedDb >= LEAST_TURN_DB ? reactionOf(one, test(role)) : "unclear";
  };
  const ruled = (source: Sighting["source"], ...why: string[]) => ({
    ...one,
    source,
    evidence: [...one.evidence, ...why],
  });
  const [retune, gain] = [reactionOf(one, test("retune")), reactionOf(one, test("gain"))];
  const [azimuth, ...otherAxes] = [turned("azimuth"), turned("polarisation"), turned("height")];

  if (onReference(one, hold, test("reference")))
    return ruled("instrument", "still there with the reference in place of the antenna");
  if (reactionOf(one, test("control")) === "kept") {
    if (retune === "changed") return ruled("instrument", "moved when the receiver was retuned");
    if (gain === "changed")
      return ruled("instrument", "its level against the carrier changed with the receiver's gain");
    if (one.source === "unknown" && [azimuth, ...otherAxes].includes("changed")) {
      return ruled("other", "did not follow the carrier when the antenna moved");
    }
  }

  const kept = [
    retune === "kept" && "kept its frequency when retuned",
    gain === "kept" && "kept its level when the gain changed",
  ];
  const evidence = kept.filter((line) => line !== false);
  if (one.source === "transmitter") return ruled("transmitter", ...evidence);
  if (one.order !== null && evidence.length === 2) return ruled("transmitter", ...evidence);
  if (azimuth !== "kept") return ruled("unknown", ...evidence);
  const tied =
    otherAxes.includes("kept") && retune === "kept" && gain !== "changed" && one.levelDbc < STRONGEST_PRODUCT_DBC;
  return tied
    ? ruled("transmitter", ...evidence, "followed the carrier on two axes of the antenna")
    : ruled("unknown", ...evidence, "comes from the transmitter's direction");
}
