import type { Emission } from "../../../src/spec/readings.js";

const LINK_HZ = 931.25e6;

const signal = (offsetHz: number, levelDbc: number, facts: Partial<Emission>): Emission => ({
  frequencyHz: LINK_HZ + offsetHz,
  levelDbc,
  uncertaintyDb: 1,
  widthHz: 180e3,
  kind: "noise",
  source: "other",
  evidence: ["made up"],
  ...facts,
});

/** One signal of every identity, around the default link of `sampleResult`. The link's own product is the weakest. */
export function sampleCrowd(): Emission[] {
  const coherence = {
    deviationRatio: 1.03,
    ratioUncertainty: 1e-4,
    delayS: 6e-6,
    delayUncertaintyS: 1e-7,
    ownNoiseRad: 0.02,
  };
  return [
    signal(-1150e3, -20, { identity: "digital" }),
    signal(-900e3, -41, { identity: "packets", kind: "burst" }),
    signal(-620e3, -35, { identity: "keyed" }),
    signal(-500e3, -52, {
      identity: "intermodulation",
      source: "unknown",
      parentsHz: [LINK_HZ, LINK_HZ, LINK_HZ + 500e3],
    }),
    signal(-380e3, -38, { identity: "twin_or_product", source: "unknown", kind: "programme" }),
    signal(500e3, -3, { identity: "twin", kind: "programme", coherence }),
    signal(980e3, -58, { identity: "product", source: "transmitter", kind: "programme", beneath: true }),
    signal(1000e3, -6, { identity: "fm_link" }),
    signal(1240e3, -50, { identity: "neighbours_product", parentsHz: [LINK_HZ + 1000e3] }),
  ];
}
