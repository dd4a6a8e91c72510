import { fromEnd, type SearchAxis } from "./axes.js";
import { CLEAR_CHANGE_DB, type Extreme } from "./extremes.js";
import type { RestingLevel } from "./pointer.js";
import { type AxisProfile, fieldOf, weakest } from "./profile.js";

export interface GroundGain {
  db: number;
  halfWidthDb: number;
}

/** A true maximum of a height scan, and a true minimum next to it. */
export interface Lobe {
  maximum: Extreme;
  minimum: Extreme;
}

/** The lobe nearest the best height; of its two minima, one well inside the scan, and then the nearer to `from`. */
export function lobeNear(axis: SearchAxis, extremes: readonly Extreme[], best: number, from: number): Lobe | null {
  const fields = extremes.map(({ levelDb }) => fieldOf(levelDb));
  const [low, high] = [Math.min(...fields), Math.max(...fields)];
  // Two rays give lobes of nearly one height and depth: a turn half-way up is noise, or a third ray.
  const full = extremes.filter(({ kind, levelDb }) => {
    const share = (fieldOf(levelDb) - low) / (high - low);
    return kind === "maximum" ? share > 2 / 3 : share < 1 / 3;
  });
  const lobes = full.flatMap((maximum, index) =>
    [full[index - 1], full[index + 1]].flatMap((minimum) =>
      maximum.kind === "maximum" && maximum.turned && minimum?.kind === "minimum" && minimum.turned
        ? [{ maximum, minimum }]
        : [],
    ),
  );
  const cost = ({ maximum, minimum }: Lobe) =>
    100 * Math.abs(maximum.at - best) +
    (fromEnd(axis, minimum.at) < 2 * axis.step ? 20 : 0) +
    Math.abs(minimum.at - from);
  return lobes.toSorted((a, b) => cost(a) - cost(b))[0] ?? null;
}

/** The reflection may differ by this share between two heights: another patch of ground, at another angle. */
const REFLECTION_CHANGE = 0.15;
/** The receiver's linearity, and rays beyond the two. */
const MODEL_DB = 0.2;

const fieldToDb = (field: number): number => 20 * Math.log10(field);

/**
 * The direct and reflected rays add at a maximum and subtract at a minimum, so the mean of the two field strengths
 * is the direct ray. `top` is where the antenna rests; `dip` was read at rest in the lobe's minimum.
 */
export function groundGainOf(
  profile: AxisProfile,
  lobe: Lobe,
  maximumDb: number,
  top: RestingLevel,
  dip: RestingLevel,
): GroundGain | null {
  const { axis } = profile;
  // Readings at rest led to an end stop, so the scan's minimum was not a true one.
  if (fromEnd(axis, dip.position.height ?? axis.min) < axis.probe) return null;
  const heardPoints = profile.points.filter(({ heard }) => heard);
  if (heardPoints.length === 0) return null;
  if (maximumDb - dip.levelDb < CLEAR_CHANGE_DB + 3 * Math.hypot(top.errorDb, dip.errorDb)) return null;
  // A minimum under the floor lies somewhere between nothing and the weakest level that was heard.
  const faintest = fieldOf(weakest(heardPoints).levelDb);
  const [high, low] = [fieldOf(maximumDb), dip.heard ? fieldOf(dip.levelDb) : faintest / 2];
  const direct = (high + low) / 2;
  const doubtOfLow = (other: number) => Math.abs(fieldToDb((high + other) / 2 / direct));
  // A ripple on a larger lobe passes for a minimum. The scan then goes lower somewhere else.
  const lowestDb = weakest(profile.points).levelDb + 2 * profile.noiseDb;
  const halfWidthDb = Math.hypot(
    MODEL_DB,
    fieldToDb(1 + (REFLECTION_CHANGE * (high - low)) / (high + low) / 2),
    2 * Math.hypot(top.errorDb, dip.errorDb),
    doubtOfLow(dip.heard ? fieldOf(lobe.minimum.levelDb) : 0),
    dip.heard ? doubtOfLow(Math.min(low, fieldOf(lowestDb))) : 0,
    maximumDb === top.levelDb ? 0 : profile.noiseDb,
  );
  return { db: top.levelDb - fieldToDb(direct), halfWidthDb };
}
