import type { Position } from "../../devices/positioner.js";
import { clamp, reachable, type SearchAxis, scanEnds } from "./axes.js";
import { BEARING_DOUBT_DEG } from "./missed-gain.js";
import type { Pointer, RestingLevel } from "./pointer.js";
import { strongest } from "./profile.js";
import { scanAxis } from "./scan.js";
import { pathOf } from "./traverse.js";

/** Enough to leave the null of any height lobe. */
const OUT_OF_NULL_M = 1.5;

/** Moves to `target`, and then back to wherever the link was loudest on the way. */
async function listenOnWay(pointer: Pointer, target: Position): Promise<RestingLevel> {
  const traverse = await pointer.traverse(target);
  const heard = traverse.levels.filter((level) => level.heard);
  if (heard.length > 0) {
    const { atMs } = strongest(heard);
    const moved = pointer.axes.filter(({ name }) => name in target);
    const places = moved.map((axis) => [axis.name, reachable(axis, pathOf(traverse, axis)(atMs), pointer.at(axis))]);
    await pointer.approach(Object.fromEntries(places));
  }
  return pointer.readUnspoilt();
}

async function listenAround(pointer: Pointer, axis: SearchAxis, bearingDeg: number | undefined): Promise<RestingLevel> {
  const here = pointer.at(axis);
  const centre = reachable(axis, bearingDeg ?? here, here);
  const side = (sign: number) => clamp(centre + sign * BEARING_DOUBT_DEG, axis.min, axis.max);
  const ends: [number, number] = bearingDeg === undefined ? scanEnds(axis, here) : [side(-1), side(1)];
  let scan = await scanAxis(pointer, axis, { ends });
  while (!scan) scan = await scanAxis(pointer, axis, { ends });
  const heard = scan.points.filter((point) => point.heard);
  if (heard.length > 0) await pointer.goTo({ azimuth: reachable(axis, strongest(heard).at, pointer.at(axis)) });
  return pointer.readUnspoilt();
}

/**
 * Finds any place where the link is heard, with little travel: `start`, then clear of the polarisation and height
 * nulls, then either side of the bearing, or all round where none is known. Null if it is not on air.
 */
export async function acquire(pointer: Pointer, start: Position): Promise<RestingLevel | null> {
  const named = (name: string) => pointer.axes.find((axis) => axis.name === name);
  const [azimuth, polarisation, height] = [named("azimuth"), named("polarisation"), named("height")];
  await pointer.approach(start);
  let rest = await pointer.readUnspoilt();
  if (rest.heard) return rest;

  const turned = (axis: SearchAxis, byDeg: number) => {
    const here = pointer.at(axis);
    const [up, down] = [reachable(axis, here + byDeg, here), reachable(axis, here - byDeg, here)];
    const across = (at: number) => Math.abs(Math.sin(((at - here) * Math.PI) / 180));
    return across(up) >= across(down) - 1e-9 ? up : down;
  };
  const away: Position = {};
  if (polarisation) away.polarisation = turned(polarisation, 90);
  if (height) {
    const here = pointer.at(height);
    away.height = reachable(height, here + (here < (height.min + height.max) / 2 ? 1 : -1) * OUT_OF_NULL_M, here);
  }
  if (polarisation || height) rest = await listenOnWay(pointer, away);
  if (rest.heard || !azimuth) return rest.heard ? rest : null;

  // A slant antenna loses only 3 dB on a vertical or a horizontal link. A two-position one must listen twice.
  if (polarisation && !polarisation.stops) await pointer.approach({ polarisation: turned(polarisation, 45) });
  rest = await listenAround(pointer, azimuth, start.azimuth);
  if (!rest.heard && polarisation?.stops) {
    await pointer.approach({ polarisation: turned(polarisation, 90) });
    rest = await listenAround(pointer, azimuth, start.azimuth);
  }
  return rest.heard ? rest : null;
}
