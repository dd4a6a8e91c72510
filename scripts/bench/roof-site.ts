import type { Arrival } from "../../src/sim/scene/scene.js";

export const ROOF_LINK_HZ = 410.5e6;
/** The link's licence, as keys of a station file's link. */
export const ROOF_LICENCE = `frequency: ${ROOF_LINK_HZ} Hz, emission: 110KF3EGN, channel: 250 kHz, programme: mono`;

/** Each neighbour's channel, counted from the link's; its frequency error; and its level against the link. */
const NEIGHBOURS = [
  [-2, 900, -6],
  [-1, -1400, 0],
  [1, 600, -3],
  [2, -300, -9],
] as const;
export const ROOF_NEIGHBOURS = NEIGHBOURS.length;

/** A mono link, which comes first, and its FM neighbours. All lie in the link's scan, which one tuning covers. */
export function roofArrivals(): Arrival[] {
  return [[0, 1100, 0] as const, ...NEIGHBOURS].map(([channel, errorHz, levelDb], index) => ({
    frequencyHz: ROOF_LINK_HZ + channel * 250e3 + errorHz,
    levelDbm: -50 + levelDb,
    modulation: { kind: "mono", seed: index + 1, deviationHz: 30e3 },
    order: 1,
    gates: [],
  }));
}
