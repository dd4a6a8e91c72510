import { expect, it } from "vitest";
import { arrivalsAt } from "../../../src/sim/scene/arrivals.js";
import type { Scene } from "../../../src/sim/scene/scene.js";

const gate = { startS: 1, forS: 2 };
const scene: Scene = {
  antenna: { gainDbi: 10, beamwidthDeg: 40, lossDb: 2 },
  transmitters: [
    {
      id: "link",
      frequencyHz: 1e9,
      eirpDbm: 50,
      distanceM: 1000,
      bearingDeg: 350,
      polarisationDeg: 90,
      modulation: { kind: "silence" },
      ground: { reflection: 0.5, bestHeightM: 4, lobeSpacingM: 3 },
      products: [{ offsetHz: 1e5, levelDbc: -60, order: 2, gate }],
      harmonics: [{ order: 2, levelDbc: -50 }],
    },
  ],
};
// Free space loses 92.45 dB over 1 km at 1 GHz.
const DIRECT_DBM = 50 - 92.45 + 10 - 2;

it.each([
  ["the direct ray", {}, 0],
  ["the beam's edge, across north", { azimuth: 10 }, -3],
  ["the back of the beam", { azimuth: 170 }, -25],
  ["a polarisation 45 degrees out", { polarisation: 45 }, -3.01],
  ["a ground lobe", { height: 7 }, 20 * Math.log10(1.5)],
  ["a ground null", { height: 2.5 }, 20 * Math.log10(0.5)],
])("gives the level of %s", (_, position, changeDb) => {
  expect(arrivalsAt(scene, position)[0]?.levelDbm).toBeCloseTo(DIRECT_DBM + changeDb, 1);
});

it("gives products and harmonics their order, their gates and their own path loss", () => {
  expect(arrivalsAt(scene, {}).slice(1)).toMatchObject([
    { frequencyHz: 1.0001e9, order: 2, gates: [gate], levelDbm: expect.closeTo(DIRECT_DBM - 60, 1) },
    { frequencyHz: 2e9, order: 2, gates: [], levelDbm: expect.closeTo(DIRECT_DBM - 56.02, 1) },
  ]);
});
