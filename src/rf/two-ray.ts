import { wavelengthM } from "./propagation.js";

/** A length and its 95 % half-width. */
export interface UncertainLength {
  m: number;
  halfWidthM: number;
}

/** A direct ray, and one reflected by level ground. Heights are above that ground. */
export interface TwoRayPath {
  frequencyHz: number;
  /** Along the direct ray. */
  distance: UncertainLength;
  transmitterHeight: UncertainLength;
  postHeight: UncertainLength;
  /** From horizontal; undefined if it is not known. */
  polarisationDeg?: number;
  /** The reflected field is at most this share of the direct. */
  mostReflection: number;
}

/** Dry, average and wet soil, and sea water. Their reflections bracket those of any open ground. */
const GROUNDS = [
  { permittivity: 4, siemensPerM: 0.001 },
  { permittivity: 15, siemensPerM: 0.005 },
  { permittivity: 30, siemensPerM: 0.02 },
  { permittivity: 80, siemensPerM: 5 },
];
/** Four thirds of the earth's radius, for refraction in a standard atmosphere. */
const EARTH_RADIUS_M = 8.5e6;
/** Two equal rays a quarter of a turn apart give half the power of their maximum: this is half-way to a null. */
export const NEAR_NULL_DB = 3;

type Plane = "horizontal" | "vertical";

/** Fresnel's coefficient, (a - b) / (a + b), where b = √(ε - cos²ψ), and a is sin ψ, times ε if vertical. */
function reflectionOf(ground: (typeof GROUNDS)[number], plane: Plane, sinGrazing: number, lambdaM: number) {
  const [epsRe, epsIm] = [ground.permittivity, -60 * lambdaM * ground.siemensPerM];
  const underRe = epsRe - 1 + sinGrazing ** 2;
  const [root, angle] = [Math.sqrt(Math.hypot(underRe, epsIm)), Math.atan2(epsIm, underRe) / 2];
  const [bRe, bIm] = [root * Math.cos(angle), root * Math.sin(angle)];
  const [aRe, aIm] = plane === "vertical" ? [epsRe * sinGrazing, epsIm * sinGrazing] : [sinGrazing, 0];
  return {
    size: Math.hypot(aRe - bRe, aIm - bIm) / Math.hypot(aRe + bRe, aIm + bIm),
    turns: (Math.atan2(aIm - bIm, aRe - bRe) - Math.atan2(aIm + bIm, aRe + bRe)) / (2 * Math.PI),
  };
}

function planesOf(polarisationDeg: number | undefined): Plane[] {
  if (polarisationDeg === undefined || polarisationDeg % 90 !== 0) return ["horizontal", "vertical"];
  return polarisationDeg % 180 === 0 ? ["horizontal"] : ["vertical"];
}

const reflectedM = (distanceM: number, aM: number, bM: number) => Math.sqrt(distanceM ** 2 + 4 * aM * bM);

/** The least and the most by which the reflected ray may be longer, with every length at the end of its interval. */
function detoursM({ distance, transmitterHeight: a, postHeight: b }: TwoRayPath): [number, number] {
  const [nearM, farM] = [distance.m - distance.halfWidthM, distance.m + distance.halfWidthM];
  // The earth's bulge lowers each end against the plane that touches the ground where the ray does.
  const lowestM = ({ m, halfWidthM }: UncertainLength) =>
    Math.max(0, m - halfWidthM - ((farM * m) / (a.m + b.m)) ** 2 / (2 * EARTH_RADIUS_M));
  return [
    reflectedM(farM, lowestM(a), lowestM(b)) - farM,
    reflectedM(nearM, a.m + a.halfWidthM, b.m + b.halfWidthM) - nearM,
  ];
}

/**
 * The most by which the level at the post may lie under the maximum of its height lobe, over every height, distance
 * and ground that the path allows. With `scannedM`, the post stands at the best place in that much travel.
 */
export function underMaximumDb(path: TwoRayPath, scannedM = 0): number {
  const { distance, transmitterHeight, postHeight } = path;
  const lambdaM = wavelengthM(path.frequencyHz);
  const [leastM, mostM] = detoursM(path);
  const longM = reflectedM(distance.m, transmitterHeight.m, postHeight.m);
  const sinGrazing = Math.min(1, (transmitterHeight.m + postHeight.m) / longM);
  // The detour grows in step with the post's height, and one end of a scan is at least half its length from a null.
  const scannedTurns = (scannedM * leastM) / postHeight.m / lambdaM;
  const lossesDb = GROUNDS.flatMap((ground) =>
    planesOf(path.polarisationDeg).map((plane) => {
      const { size, turns } = reflectionOf(ground, plane, sinGrazing, lambdaM);
      // Roughness and the antennas' beams only weaken the reflection, and a weaker one makes a shallower null.
      const share = Math.min(path.mostReflection, (size * distance.m) / longM);
      // The rays cancel where this is a whole number.
      const turnsAt = (detourM: number) => detourM / lambdaM - turns + 0.5;
      const [from, to] = [turnsAt(leastM), turnsAt(mostM)];
      const clearTurns = Math.max(0, Math.min(from - Math.floor(from), Math.floor(from) + 1 - to));
      const fromNull = 2 * Math.PI * Math.min(0.5, Math.max(clearTurns, scannedTurns / 2));
      return 10 * Math.log10((1 + share) ** 2 / (1 + share ** 2 - 2 * share * Math.cos(fromNull)));
    }),
  );
  return Math.max(0, ...lossesDb);
}

/** From a height that clears the grass, to as far above the present one as a guyed mast can add. */
const HEIGHTS = { lowestM: 1.5, mostRiseM: 10, stepM: 0.05 };

/** The nearest height for the post that is the top of a lobe and safe from a null, or else the best in reach. */
export function betterHeight(path: TwoRayPath): { heightM: number; underMaximumDb: number } {
  const { lowestM, mostRiseM, stepM } = HEIGHTS;
  const nowM = path.postHeight.m;
  const tried = Array.from({ length: Math.ceil((nowM + mostRiseM - lowestM) / stepM) + 1 }, (_, step) => {
    const heightM = lowestM + step * stepM;
    return { heightM, underMaximumDb: underMaximumDb({ ...path, postHeight: { ...path.postHeight, m: heightM } }) };
  });
  const tops = tried.filter(({ underMaximumDb: db }, i) =>
    [tried[i - 1], tried[i + 1]].every((beside) => db < NEAR_NULL_DB && beside && db <= beside.underMaximumDb),
  );
  const [nearest] = tops.toSorted((a, b) => Math.abs(a.heightM - nowM) - Math.abs(b.heightM - nowM));
  return nearest ?? tried.reduce((best, next) => (next.underMaximumDb < best.underMaximumDb ? next : best));
}
