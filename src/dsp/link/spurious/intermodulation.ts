import { sum } from "../../engine/arrays.js";
import { around, type Band, contains, widthOf } from "../bins.js";
import { type Candidate, ruled } from "./candidate.js";
import { fromMatch } from "./lines-and-humps.js";
import { type PhaseReference, productOf, type Recipe } from "./phase-match.js";
import type { Rival } from "./twins.js";
import { bandBesideLink, type View } from "./view.js";

/** Mixes grow as the cube of their number, and those of the strongest are the strongest. */
const MOST_PARENTS = 4;

export const frequencyOf = (recipe: Recipe): number => sum(recipe.map(({ reference, times }) => times * reference.hz));

/** Every third-order mix, 2f1 - f2 and f1 + f2 - f3, of the link and its strongest neighbours. */
export function mixesOf(link: PhaseReference, rivals: Rival[]): Recipe[] {
  const parents = [link, ...rivals.slice(0, MOST_PARENTS).map(({ reference }) => reference)];
  const mixes: Recipe[] = [];
  for (const [i, first] of parents.entries()) {
    for (const second of parents.slice(i)) {
      const added = first === second ? productOf(first, 2) : [...productOf(first), ...productOf(second)];
      for (const third of parents)
        if (third !== first && third !== second) mixes.push([...added, ...productOf(third, -1)]);
    }
  }
  return mixes;
}

/** A mix arises in either transmitter, in the mast's metalwork or in the receiver, so one of the link's is never blamed. */
export function asMix(one: Candidate, recipe: Recipe, link: PhaseReference): Candidate {
  const ofLink = recipe.some(({ reference }) => reference === link);
  const parentsHz = recipe.flatMap(({ reference, times }) =>
    times === 2 ? [reference.hz, reference.hz] : reference.hz,
  );
  return ruled(
    one,
    { kind: "noise", source: ofLink ? "unknown" : "other", identity: "intermodulation", parentsHz, followsLink: false },
    `has the phases of its parents, ${ofLink ? "of which the link is one" : "none of which is the link"}`,
  );
}

/** A mix is spread too widely to stand over the floor, so each place where one of the link's could be is tried. */
export function findMixes(rivals: Rival[], scan: Band, view: View): Candidate[] {
  const { matcher } = view;
  const { channel, usable } = view.capture.geometry;
  return mixesOf(matcher.link, rivals).flatMap((recipe) => {
    const hz = frequencyOf(recipe);
    if (!recipe.some((part) => part.reference === matcher.link)) return [];
    if (!contains(scan, hz) || !contains(usable, hz) || contains(channel, hz)) return [];
    const halfWidthHz = Math.hypot(...recipe.map((part) => (part.times * view.widthHz) / 2));
    const band = bandBesideLink(around(hz, 2 * halfWidthHz), view);
    const line = matcher.match(matcher.cut("cleared", band, hz), recipe, hz, matcher.slicer.stepHz);
    if (!line.sure || line.power <= 0 || widthOf(band) <= 0) return [];
    return [asMix(fromMatch(line, hz, 2 * halfWidthHz, view), recipe, matcher.link)];
  });
}
