import { pathLossDb } from "../../src/rf/propagation.js";
import { CLEAN_DONGLE, type SimReceiver } from "../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../src/sim/iq/synthesiser.js";
import { arrivalsAt } from "../../src/sim/scene/arrivals.js";
import type { Arrival, Intermodulation, Transmitter } from "../../src/sim/scene/scene.js";
import { decodeIq, type Iq, lineDb } from "./iq.js";

export const RATE_HZ = 2_400_000;
export const TUNING = { centreHz: 931e6, gainDb: 0 };
/** 0 dBm is full scale, and there is no noise to speak of. */
export const IDEAL: SimReceiver = {
  ...CLEAN_DONGLE,
  format: "cf32_le",
  fullScaleDbm: 0,
  noise: { dbmPerHz: -300, adcDbfs: -200 },
};

export function render(arrivals: Arrival[], receiver: Partial<SimReceiver> = {}, seconds = 0.02, gainDb = 0): Iq {
  const synthesiser = new IqSynthesiser({ ...IDEAL, ...receiver }, 1);
  const bytes = synthesiser.render(arrivals, { ...TUNING, gainDb }, Math.round(seconds * RATE_HZ));
  return decodeIq(bytes, synthesiser.receiver.format);
}

/** A transmitter whose direct ray arrives at 0 dBm. */
export function transmitter(offsetHz: number, more: Partial<Transmitter> = {}): Transmitter {
  const frequencyHz = TUNING.centreHz + offsetHz;
  const place = { distanceM: 100, bearingDeg: 0, polarisationDeg: 0 };
  return {
    id: "link",
    frequencyHz,
    eirpDbm: pathLossDb(frequencyHz, 100),
    ...place,
    modulation: { kind: "silence" },
    ...more,
  };
}

export const onAir = (transmitters: Transmitter[], intermodulation?: Intermodulation[]) =>
  arrivalsAt({ transmitters, intermodulation, antenna: { gainDbi: 0, beamwidthDeg: 50, lossDb: 0 } }, {});

export const line = (iq: Iq, offsetHz: number) => lineDb(iq, offsetHz, RATE_HZ);
export const largest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const mean = (values: Float64Array) => values.reduce((sum, value) => sum + value) / values.length;
export const rms = (values: Float64Array) => Math.sqrt(mean(values.map((value) => value * value)));

export function during({ re, im }: Iq, fromS: number, forS: number): Iq {
  const [from, to] = [Math.round(fromS * RATE_HZ), Math.round((fromS + forS) * RATE_HZ)];
  return { re: re.subarray(from, to), im: im.subarray(from, to) };
}

/** The mean power density around one offset, in dB of full scale in 1 Hz, from pieces of 0.1 ms. */
export function densityDb(iq: Iq, offsetHz: number): number {
  const pieceS = 1e-4;
  const pieces = new Float64Array(Math.floor(iq.re.length / RATE_HZ / pieceS));
  const power = mean(pieces.map((_, n) => 10 ** (line(during(iq, n * pieceS, pieceS), offsetHz) / 10)));
  return 10 * Math.log10(power / (2.63 / pieceS));
}
