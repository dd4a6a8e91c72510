import { pathLossDb } from "../../../src/rf/propagation.js";
import type { SimReceiver } from "../../../src/sim/iq/receiver.js";
import type { Modulation, Product, Transmitter } from "../../../src/sim/scene/scene.js";
import { Dice } from "./dice.js";
import { DISTANCE_M, GAIN_DBI, type Site } from "./site.js";

/** Licences, with their limits from clauses 4.3.2 and 4.4.2 written out afresh, apart from the product's own table. */
const LICENCES = [
  { emission: "75K0F3EGN", channelHz: 75e3, fromHz: 404.5e6, toHz: 419.5e6, at6dbHz: 42e3, at26dbHz: 95e3 },
  { emission: "110KF3EGN", channelHz: 150e3, fromHz: 404.5e6, toHz: 419.5e6, at6dbHz: 84e3, at26dbHz: 168e3 },
  { emission: "180KF3EGN", channelHz: 250e3, fromHz: 915.5e6, toHz: 920.5e6, at6dbHz: 126e3, at26dbHz: 290e3 },
  { emission: "256KF8EHF", channelHz: 500e3, fromHz: 929.5e6, toHz: 934.5e6, at6dbHz: 126e3, at26dbHz: 315e3 },
];

const HOLD_S = 0.6;

function modulationOf(dice: Dice, stereo: boolean, deviationHz: number): Modulation {
  const roll = dice.random();
  if (roll < 0.03) return { kind: "silence" };
  if (roll < 0.05) return { kind: "am", seed: dice.seed(), depth: dice.between(0.6, 0.95) };
  if (roll < 0.13) return { kind: "tone", toneHz: Math.round(dice.between(400, 12_000)), deviationHz };
  const breaks = dice.chance(0.25) ? { everyS: dice.between(0.4, 0.9), forS: dice.between(0.05, 0.15) } : undefined;
  return { kind: stereo || dice.chance(0.06) ? "composite" : "mono", seed: dice.seed(), deviationHz, breaks };
}

/** Steady products and lines fall either side of the limit; the other kinds are drawn where 8 bits can see them. */
function productOf(dice: Dice, fromHz: number, toHz: number, limitDbc: number): Product {
  const offsetHz = dice.sign() * dice.between(fromHz, toHz);
  const roll = dice.random();
  if (roll < 0.72) return { offsetHz, order: 1, levelDbc: Math.min(-30, limitDbc + dice.between(-14, 22)) };
  if (roll < 0.82) return { offsetHz, order: 0, levelDbc: Math.min(-30, limitDbc + dice.between(-14, 14)) };
  const levelDbc = dice.between(-50, -35);
  if (roll < 0.9) return { offsetHz, order: dice.pick([-1, 2, 3]), levelDbc };
  if (roll < 0.95) return { offsetHz, order: 0, levelDbc, noiseWidthHz: dice.between(10e3, 80e3) };
  return {
    offsetHz,
    order: 1,
    levelDbc,
    gate: { startS: 0, forS: dice.between(0.03, 0.2), everyS: dice.between(0.3, 0.5) },
  };
}

function receiverOf(dice: Dice, ppm: number, frequencyHz: number): SimReceiver {
  const maybe = <T>(probability: number, value: T) => (dice.chance(probability) ? value : undefined);
  return {
    format: "cu8",
    rateHz: 2_400_000,
    fullScaleDbm: -10 + dice.within(1),
    ppm: ppm + dice.within(0.5),
    noise: { dbmPerHz: -168, adcDbfs: -45.1 },
    loStepHz: frequencyHz < 500e6 ? 110 : 439,
    nyquistLossDb: maybe(0.5, 6),
    dcDbfs: maybe(0.7, dice.between(-55, -35)),
    imageDbc: maybe(0.5, dice.between(-60, -35)),
    interceptDbfs: maybe(0.3, dice.between(20, 35)),
    clockLines: maybe(0.1, [{ offsetHz: dice.between(-900e3, 900e3), levelDbfs: dice.between(-85, -62) }]),
    loSidebands: maybe(0.03, [{ offsetHz: dice.between(100e3, 600e3), levelDbc: dice.between(-80, -55) }]),
    phaseNoise: maybe(0.2, { dbcPerHz: dice.between(-112, -100), cornerHz: 30e3 }),
  };
}

/**
 * A link with its faults, a receiver with a flat passband, and now and then a neighbour on another site.
 * Tests name sites by their seeds, so the order of these draws must not change.
 */
export function drawPlainSite(seed: number): Site {
  const dice = new Dice(seed);
  const row = dice.pick(LICENCES);
  const { channelHz } = row;
  const stereo = channelHz >= 500e3;
  const halfScanHz = stereo ? 1.3e6 : 650e3;
  const frequencyHz = 12_500 * Math.round(dice.between(row.fromHz, row.toHz) / 12_500);
  const toleranceHz = frequencyHz < 500e6 ? 2500 : 25e-6 * frequencyHz;
  const eirpDbm = dice.between(28, 60);
  const eirpLimitDbm = Math.round(eirpDbm + (dice.chance(0.75) ? dice.between(0, 22) : dice.between(-18, 0)));
  const inputDbm = dice.chance(0.12) ? dice.between(-108, -60) : dice.between(-60, -20);
  const groundDb = 20 * Math.log10(1 + dice.between(0, 0.9));
  const lossDb = eirpDbm + groundDb - pathLossDb(frequencyHz, DISTANCE_M) + GAIN_DBI - inputDbm;

  const aimed = { distanceM: DISTANCE_M, bearingDeg: 0, polarisationDeg: 90 };
  const deviationHz = (row.at6dbHz / 2) * (dice.chance(0.25) ? dice.between(0.9, 1.7) : dice.between(0.45, 0.9));
  const limitDbc = Math.max(-70, -20 - eirpDbm);
  const nearestHz = Math.max(channelHz / 2 + 30e3, 2 * deviationHz + 20e3, 120e3);
  const link: Transmitter = {
    ...aimed,
    id: "link",
    frequencyHz:
      frequencyHz + dice.sign() * toleranceHz * (dice.chance(0.3) ? dice.between(0.7, 2) : dice.between(0, 0.7)),
    eirpDbm,
    modulation: modulationOf(dice, stereo, deviationHz),
    ground: { reflection: 10 ** (groundDb / 20) - 1, bestHeightM: 0, lobeSpacingM: 3 },
    products: dice.chance(0.4) ? [productOf(dice, nearestHz, halfScanHz - 20e3, limitDbc)] : [],
  };

  const count = dice.chance(0.35) ? dice.pick([1, 1, 2]) : 0;
  const channels = [...new Set(Array.from({ length: count }, () => dice.sign() * dice.pick([1, 1, 2, 3, 4])))];
  const neighbours = channels.map(
    (channel): Transmitter => ({
      ...aimed,
      id: `next-${channel}`,
      frequencyHz: frequencyHz + channel * channelHz + dice.within(toleranceHz / 2),
      eirpDbm: eirpDbm + groundDb + dice.between(-40, 10),
      modulation: modulationOf(dice, stereo, (row.at6dbHz / 2) * dice.between(0.45, 0.9)),
    }),
  );
  const listed = neighbours.filter(() => dice.chance(0.5));
  const ppm = Math.round(dice.between(-40, 40));
  return {
    seed,
    licence: { ...row, frequencyHz, toleranceHz, eirpLimitDbm, stereo, halfScanHz },
    link,
    scene: {
      transmitters: [link, ...neighbours],
      antenna: { gainDbi: GAIN_DBI + dice.within(1), beamwidthDeg: 50, lossDb },
    },
    receiver: receiverOf(dice, ppm, frequencyHz),
    inputDbm,
    nearestProductHz: nearestHz,
    listed,
    statedPpm: ppm,
    holdS: HOLD_S,
  };
}
