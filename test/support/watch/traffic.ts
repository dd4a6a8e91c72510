// Other users of the band, as functions of time that a site's `air` can call.
import { seededRandom } from "../../../src/sim/random.js";
import type { Arrival, Gate, Modulation } from "../../../src/sim/scene/scene.js";
import { carrier } from "./site.js";

interface Traffic {
  seed: number;
  perSecond: number;
  /** Each packet takes a frequency and a level at random between these. */
  frequenciesHz: [number, number];
  levelsDbm: [number, number];
}

/** LoRa packets of 40 to 120 ms and meters' of 5 to 20 ms, in equal numbers, at random times up to `untilS`. */
export function packets({ seed, perSecond, frequenciesHz, levelsDbm }: Traffic, untilS: number) {
  const random = seededRandom(seed);
  const between = (low: number, high: number) => low + (high - low) * random();
  const all = Array.from({ length: Math.round(perSecond * untilS) }, (_, index) => {
    const lora = index % 2 === 0;
    const modulation: Modulation = lora
      ? { kind: "lora", seed: index, bandwidthHz: 125e3, spreadingFactor: 7 }
      : { kind: "fsk", seed: index, chipRateHz: 32768, deviationHz: 25e3 };
    const gate = { startS: between(0, untilS), forS: lora ? between(0.04, 0.12) : between(0.005, 0.02) };
    return { gate, arrival: gated(carrier(between(...frequenciesHz), modulation, between(...levelsDbm)), gate) };
  });
  // The air is asked every 10 ms, so each packet is listed a little before its gate opens.
  return (timeS: number): Arrival[] =>
    all
      .filter(({ gate }) => timeS > gate.startS - 0.02 && timeS < gate.startS + gate.forS)
      .map(({ arrival }) => arrival);
}

export const gated = (arrival: Arrival, gate: Gate): Arrival => ({ ...arrival, gates: [gate] });

export const repeater = (frequencyHz: number, levelDbm: number, gate: Gate): Arrival =>
  gated(carrier(frequencyHz, { kind: "speech", seed: 9, deviationHz: 2500 }, levelDbm), gate);
