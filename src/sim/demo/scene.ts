import { REAL_DONGLE, type SimReceiver } from "../iq/receiver.js";
import type { Modulation, Scene, Transmitter } from "../scene/scene.js";
import { twinOf } from "../scene/services.js";

type Roof = Pick<Transmitter, "distanceM" | "bearingDeg" | "polarisationDeg" | "ground">;

/** Its links share a bearing and a polarisation, so no turn of the antenna parts them. */
const STUDIO_ROOF: Roof = {
  distanceM: 300,
  bearingDeg: 24,
  polarisationDeg: 80,
  ground: { reflection: 0.4, bestHeightM: 3.9, lobeSpacingM: 3.2 },
};
const VALLEY_ROOF: Roof = {
  distanceM: 450,
  bearingDeg: 62,
  polarisationDeg: 10,
  ground: { reflection: 0.3, bestHeightM: 3.1, lobeSpacingM: 4.4 },
};
const FAR_ROOF: Roof = { distanceM: 900, bearingDeg: 30, polarisationDeg: 0 };

function link(id: string, roof: Roof, frequencyHz: number, eirpDbm: number, modulation: Modulation): Transmitter {
  const synthesiserNoise = { seed: frequencyHz, residualFmHz: 3 };
  return { id, ...structuredClone(roof), frequencyHz, eirpDbm, modulation, synthesiserNoise };
}

/** The demo's truth. The agent knows only the station file, which lists no neighbour and has bearings a little out. */
export function demoScene(): Scene {
  const breaks = { everyS: 4, forS: 0.5 };
  const stereo = (seed: number): Modulation => ({ kind: "composite", seed, deviationHz: 50e3 });
  const mono = (seed: number): Modulation => ({ kind: "mono", seed, deviationHz: 30e3 });
  const city: Modulation = { kind: "composite", seed: 1, deviationHz: 50e3, breaks };
  const valley: Modulation = { kind: "mono", seed: 2, deviationHz: 58e3, breaks };
  return {
    antenna: { gainDbi: 10, beamwidthDeg: 50, lossDb: 4 },
    transmitters: [
      link("city-fm", STUDIO_ROOF, 931.25e6 + 2100, 44, city),
      link("city-fm-twin", STUDIO_ROOF, 931.75e6 - 1400, 41, twinOf(city, 1.03, 6e-6).modulation),
      link("classic-fm", STUDIO_ROOF, 930.75e6 + 600, 43, stereo(4)),
      link("talk-fm", STUDIO_ROOF, 932.25e6 + 3200, 36, stereo(5)),
      {
        ...link("valley-fm", VALLEY_ROOF, 410.5e6 + 9000, 41, valley),
        products: [{ offsetHz: 480e3, levelDbc: -52, order: 1 }],
      },
      link("over-the-product", VALLEY_ROOF, 411e6 - 300, 37, mono(6)),
      link("channel-below", FAR_ROOF, 410.25e6, 38, mono(3)),
    ],
  };
}

export const DEMO_STORY = [
  "city-fm    931.25 MHz, within its licence. Three more links share its roof, and one carries the same programme",
  "valley-fm  410.5 MHz, 9 kHz off frequency and over-deviating, with a product at -52 dBc hidden beneath a neighbour",
  "The station file lists none of the neighbours, and the ground reflects.",
];

export const DEMO_DONGLE: SimReceiver = { ...REAL_DONGLE, ppm: 18, dcDbfs: -50, imageDbc: -55, nyquistLossDb: 6 };
