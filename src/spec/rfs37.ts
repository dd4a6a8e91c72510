import type { Licence } from "./licence.js";

type BandName = NonNullable<Licence["band"]>;

/** Clause 1. Both edges belong to the band. */
const BANDS: readonly { name: BandName; fromHz: number; toHz: number }[] = [
  { name: "400", fromHz: 404e6, toHz: 420e6 },
  { name: "900", fromHz: 915e6, toHz: 921e6 },
  { name: "900", fromHz: 929e6, toHz: 935e6 },
];

/** Clause 4.3.2. */
const TOLERANCE: Record<BandName, { hz: number; ppm: number }> = {
  "400": { hz: 2500, ppm: 0 },
  "900": { hz: 0, ppm: 25 },
};

/** Clause 4.4.2, by the designator's bandwidth. */
const BANDWIDTHS: readonly { fromHz: number; toHz: number; band?: BandName; at6dbHz: number; at26dbHz: number }[] = [
  { fromHz: 0, toHz: 75e3, at6dbHz: 42e3, at26dbHz: 95e3 },
  { fromHz: 110e3, toHz: 110e3, band: "400", at6dbHz: 84e3, at26dbHz: 168e3 },
  { fromHz: 110e3, toHz: 180e3, band: "900", at6dbHz: 126e3, at26dbHz: 290e3 },
  { fromHz: 226e3, toHz: 256e3, at6dbHz: 126e3, at26dbHz: 315e3 },
];

/** Clause 2.1. */
export const ANGLE_MODULATIONS: readonly string[] = ["F", "G"];
/** Clause 2.2. */
export const MULTIPLEX_CHANNEL_HZ = 500e3;
/** Clause 3.4. */
export const HIGHEST_HARMONIC = 10;
export const HARMONIC_ORDERS = Array.from({ length: HIGHEST_HARMONIC - 1 }, (_, i) => i + 2);
/** Clause 4.2.3. */
export const SPURIOUS_LIMIT_DBC = -70;
export const SPURIOUS_RELIEF_DBM = -20;
/** Clause 5. */
export const RECEIVER_LIMIT_DBM = -47;
/** Appendix A. */
export const RBW_HZ = 3000;

/** Null where neither RFS 37 nor the station file sets a limit. */
export function limitsFor(licence: Licence) {
  const { frequencyHz, emission, limits: own } = licence;
  const inScope = BANDS.find(({ fromHz, toHz }) => frequencyHz >= fromHz && frequencyHz <= toHz);
  const band = inScope?.name ?? licence.band ?? null;
  const row = BANDWIDTHS.find(
    (entry) =>
      band !== null &&
      (entry.band ?? band) === band &&
      emission.bandwidthHz >= entry.fromHz &&
      emission.bandwidthHz <= entry.toHz,
  );
  const toleranceHz = band && TOLERANCE[band].hz + (TOLERANCE[band].ppm * frequencyHz) / 1e6;
  return {
    band,
    frequencyToleranceHz: own?.frequencyToleranceHz ?? toleranceHz,
    bandwidth6dbHz: own?.bandwidth6dbHz ?? row?.at6dbHz ?? null,
    bandwidth26dbHz: own?.bandwidth26dbHz ?? row?.at26dbHz ?? null,
    spuriousDbc: own?.spuriousDbc ?? (band && SPURIOUS_LIMIT_DBC),
  };
}

/** Clause 4.2.2: the whole width of the scan. */
export function scanSpanHz(licence: Pick<Licence, "programme">): number {
  return licence.programme === "mono" ? 1.3e6 : 2.6e6;
}
