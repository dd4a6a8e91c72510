import type { AxisName, AxisRange, Position } from "../../../src/devices/positioner.js";
import type { SoughtLink } from "../../../src/measure/align/missed-gain.js";
import { hash, seededRandom } from "../../../src/sim/random.js";

/** A path, an antenna, its motors and a level meter, as numbers. Levels are in dB against the direct ray. */
export interface Site {
  seed: number;
  link: SoughtLink;
  bearingDeg: number;
  polarisationDeg: number;
  beamwidthDeg: number;
  /** How far the beam swings as the antenna turns from the link's polarisation to the crossed one. */
  squintDeg: number;
  /** The reflection is `reflection` at 4 m, and changes by the share `perM` with each metre. */
  ground: { reflection: number; perM: number; lobeSpacingM: number; bestHeightM: number };
  axes: Partial<Record<AxisName, AxisRange>>;
  start: Required<Position>;
  motors: { perS: Required<Position>; shortBy: Required<Position> };
  meter: { readingMs: number; lagMs: number; jitterMs: number; noiseDb: number; floorDb: number };
}

const radians = (deg: number) => (deg * Math.PI) / 180;

/** A uniform aperture, with side lobes from -13 dB, and a back lobe at -15 dB. */
function beamPower(offDeg: number, beamwidthDeg: number): number {
  const off = offDeg - 360 * Math.round(offDeg / 360);
  const u = (2.783 * off) / beamwidthDeg;
  const front = u === 0 ? 1 : (Math.sin(u) / u) ** 2;
  return front + 0.03 * Math.exp(-(((180 - Math.abs(off)) / 25) ** 2)) + 1e-4;
}

/** An axis that the post lacks is taken to be set right. */
export function gainDb(site: Site, position: Position): number {
  const { azimuth = site.bearingDeg, polarisation = site.polarisationDeg, height } = position;
  const turn = radians(polarisation - site.polarisationDeg);
  const beam = beamPower(azimuth - site.bearingDeg - site.squintDeg * Math.sin(turn), site.beamwidthDeg);
  const { reflection, perM, lobeSpacingM, bestHeightM } = site.ground;
  const rho = height === undefined ? 0 : Math.min(0.98, reflection * (1 + perM * (height - 4)));
  const ground = 1 + rho ** 2 + 2 * rho * Math.cos((2 * Math.PI * ((height ?? 0) - bestHeightM)) / lobeSpacingM);
  return 10 * Math.log10(beam * ground * (0.998 * Math.cos(turn) ** 2 + 0.002));
}

const along = (range: AxisRange | undefined, step: number): (number | undefined)[] => {
  if (!range) return [undefined];
  const count = Math.ceil((range.max - range.min) / step);
  return [
    ...(range.stops ?? Array.from({ length: count + 1 }, (_, i) => range.min + (i * (range.max - range.min)) / count)),
  ];
};

/** By brute force. Height multiplies the rest, so it can be taken apart. */
export function bestGainDb(site: Site): number {
  const { axes } = site;
  let [headDb, groundDb] = [-Infinity, -Infinity];
  for (const azimuth of along(axes.azimuth, 0.5)) {
    for (const polarisation of along(axes.polarisation, 2)) {
      headDb = Math.max(headDb, gainDb(site, { azimuth, polarisation }));
    }
  }
  for (const height of along(axes.height, 0.01)) groundDb = Math.max(groundDb, gainDb(site, { height }));
  return headDb + groundDb - gainDb(site, {});
}

/** A 50 degree beam over ground of reflection 0.4, with a 6 deg/s rotator and an IQ meter. */
export function plainSite(changes: Partial<Site> = {}): Site {
  return {
    seed: 1,
    link: { frequencyHz: 931e6, distanceM: 300, bearingDeg: 40, polarisationDeg: 90 },
    bearingDeg: 46,
    polarisationDeg: 75,
    beamwidthDeg: 50,
    squintDeg: 0,
    ground: { reflection: 0.4, perM: 0, lobeSpacingM: 3, bestHeightM: 4.2 },
    axes: {
      azimuth: { min: 0, max: 120, tolerance: 3.5 },
      polarisation: { min: 0, max: 90, tolerance: 3.5 },
      height: { min: 2, max: 6.5, tolerance: 0.18 },
    },
    start: { azimuth: 0, polarisation: 0, height: 2 },
    motors: { perS: { azimuth: 6, polarisation: 6, height: 0.3 }, shortBy: { azimuth: 0, polarisation: 0, height: 0 } },
    meter: { readingMs: 20, lagMs: 100, jitterMs: 0, noiseDb: 0.02, floorDb: -50 },
    ...changes,
  };
}

export function randomSite(seed: number): Site {
  const random = seededRandom(hash(seed, 0x5ea7c4));
  const between = (low: number, high: number) => low + (high - low) * random();
  const oneOf = <T>(...choices: T[]) => choices[Math.floor(random() * choices.length)] as T;
  const [azimuthMin, azimuthMax] = oneOf([0, 360], [0, 360], [0, 450], [-180, 180], [0, 180], [90, 180]);
  const azimuth = { min: azimuthMin!, max: azimuthMax!, tolerance: 3.5 };
  const quadrant = { min: 0, max: 90, tolerance: 3.5 };
  const polarisation = oneOf<AxisRange>(quadrant, quadrant, { ...quadrant, max: 180 }, { ...quadrant, stops: [0, 90] });
  const lowM = between(1.5, 3);
  const height = { min: lowM, max: lowM + between(3, 7), tolerance: 0.18 };

  const frequencyHz = oneOf(between(404e6, 420e6), between(915e6, 935e6));
  const [distanceM, transmitterM] = [10 ** between(2.1, 3), between(10, 30)];
  const lobeSpacingM = Math.max(1, ((3e8 / frequencyHz) * distanceM) / (2 * transmitterM));
  const bearingDeg = between(azimuth.min, azimuth.max);
  const statedDeg = oneOf(0, 90);
  const speed = oneOf(between(0.5, 1.5), between(0.5, 1.5), between(0.5, 1.5), between(5, 30));
  const short = oneOf(0, 0, between(1, 3));
  const iq = { readingMs: 20, lagMs: between(20, 200), jitterMs: 20, noiseDb: between(0.01, 0.15) };
  const loaded = { ...iq, lagMs: between(300, 900), jitterMs: 150 };
  const swept = { readingMs: between(150, 1500), lagMs: 0, jitterMs: 0, noiseDb: between(0.05, 0.3) };
  return {
    seed,
    link: {
      frequencyHz,
      distanceM,
      bearingDeg: random() < 0.25 ? undefined : (bearingDeg + between(-12, 12) + 360) % 360,
      polarisationDeg: oneOf(statedDeg, statedDeg, 90 - statedDeg, undefined),
    },
    bearingDeg,
    polarisationDeg: statedDeg + between(-25, 25),
    beamwidthDeg: between(15, 65),
    squintDeg: between(-2, 2),
    ground: {
      reflection: between(0, 0.95),
      perM: between(-0.04, 0.04),
      lobeSpacingM,
      bestHeightM: between(0, lobeSpacingM),
    },
    axes: { azimuth, polarisation, height },
    start: { azimuth: between(azimuth.min, azimuth.max), polarisation: oneOf(0, 90), height: lowM },
    motors: {
      perS: { azimuth: 6 * speed, polarisation: 6 * speed, height: between(0.1, 0.3) * speed },
      shortBy: { azimuth: short, polarisation: short, height: short / 30 },
    },
    meter: { ...oneOf(iq, iq, loaded, swept), floorDb: between(-55, -30) },
  };
}
