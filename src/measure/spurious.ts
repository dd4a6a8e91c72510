import type { KnownNeighbour } from "../config/neighbours.js";
import { neighbourAt } from "../config/neighbours.js";
import type { Conditions } from "../post/conditions.js";
import { type Emission, isMissing, type Readings } from "../spec/readings.js";
import { trueHz } from "./frequency.js";

type ListedLink = { neighbours?: KnownNeighbour[] };

/** A listed twin is this near its listed frequency: the 25 ppm that clause 4.3.2 allows it, at 935 MHz. */
const TWIN_HZ = 23.4e3;

export const listedEvidence = ({ name }: KnownNeighbour) => `listed as the neighbour ${name}`;

/** The listed neighbour that an emission is, by its frequency as the receiver indicated it. */
function listedAs(link: ListedLink, emission: Emission, conditions: Conditions): KnownNeighbour | undefined {
  const hz = trueHz(emission.frequencyHz, conditions);
  const listed = neighbourAt(link.neighbours ?? [], hz);
  // What lies beneath the neighbour, or is made by mixing, is not the neighbour.
  if (!listed || emission.beneath || emission.source === "instrument" || emission.identity === "intermodulation")
    return undefined;
  const centred = Math.abs(hz - listed.frequencyHz) < TWIN_HZ;
  return emission.kind !== "programme" || centred ? listed : undefined;
}

/** Under a link's level, what carries the link's programme is as likely its product as a listed neighbour. */
const listClears = ({ followsLink, identity }: Emission): boolean => !followsLink || identity === "twin_or_product";

export const isClearedByList = (link: ListedLink, emission: Emission, conditions: Conditions): boolean =>
  listClears(emission) && listedAs(link, emission, conditions) !== undefined;

function againstList(emission: Emission, listed: KnownNeighbour | undefined): Emission {
  if (!listed) return emission;
  // A swept analyser has already said so.
  const evidence = [...new Set([...emission.evidence, listedEvidence(listed)])];
  if (!listClears(emission)) return { ...emission, source: "unknown", identity: undefined, listed: true, evidence };
  const identity = emission.identity === "twin_or_product" ? "twin" : emission.identity;
  return { ...emission, source: "other", identity, evidence };
}

/**
 * Clause 4.2: each emission in the scan at its true frequency, held against the station file's neighbours.
 * iq/trials.ts or swept/spurious.ts has already tried whose it is.
 */
export function spuriousOf(link: ListedLink, seen: Readings["spurious"], conditions: Conditions): Readings["spurious"] {
  if (isMissing(seen)) return seen;
  const corrected = (hz: number) => trueHz(hz, conditions);
  const emissions = seen.emissions.map((one) => {
    const moved = { ...one, frequencyHz: corrected(one.frequencyHz), parentsHz: one.parentsHz?.map(corrected) };
    return againstList(moved, listedAs(link, one, conditions));
  });
  const cells = seen.cells.map((cell) => ({ ...cell, fromHz: corrected(cell.fromHz), toHz: corrected(cell.toHz) }));
  return { ...seen, emissions, cells };
}
