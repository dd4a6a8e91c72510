import { type Modulation, QAM_ROLL_OFF, type Transmitter } from "./scene.js";

/* What other users of the band send. Spread one into a transmitter, beside its frequency, power and place. */

export type Service = Pick<Transmitter, "modulation" | "gate" | "hopping">;

/** A second transmitter that is fed the same programme. Give it a `synthesiserNoise` of its own. */
export function twinOf(modulation: Modulation, deviationRatio: number, delayS: number): Service {
  if (!("deviationHz" in modulation) || modulation.kind === "fsk") return { modulation };
  return { modulation: { ...modulation, deviationHz: modulation.deviationHz * deviationRatio, delayS } };
}

/** A 16-QAM link that is `widthHz` wide in all. */
export function digitalLink(seed: number, widthHz: number): Service {
  return { modulation: { kind: "qam", seed, symbolRateHz: widthHz / (1 + QAM_ROLL_OFF) } };
}

/** A land-mobile repeater in a 12.5 kHz channel. */
export function keyedRepeater(seed: number, gate: { startS: number; forS: number; everyS?: number }): Service {
  return { modulation: { kind: "speech", seed, deviationHz: 2500 }, gate };
}

/** A LoRa device at its quickest setting, with one 60 ms packet in every `everyS`. */
export function loraDevice(seed: number, offsetsHz: number[], everyS: number, startS = 0): Service {
  return {
    modulation: { kind: "lora", seed, bandwidthHz: 125e3, spreadingFactor: 7 },
    hopping: { seed: ~seed, offsetsHz, startS, forS: 0.06, everyS },
  };
}

const meterFsk = (seed: number): Modulation => ({ kind: "fsk", seed, chipRateHz: 50e3, deviationHz: 25e3 });

/** A utility meter, with one 12 ms packet in every `everyS`. */
export function hoppingMeter(seed: number, offsetsHz: number[], everyS: number, startS = 0): Service {
  return { modulation: meterFsk(seed), hopping: { seed: ~seed, offsetsHz, startS, forS: 0.012, everyS } };
}

/** A meter's packet of 6 ms. From next door, 15 dB or more over the link, it clips the receiver. */
export function briefBurst(seed: number, startS: number, everyS?: number): Service {
  return { modulation: meterFsk(seed), gate: { startS, forS: 0.006, everyS } };
}
