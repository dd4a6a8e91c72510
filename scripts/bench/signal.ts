import { seededRandom } from "../../src/sim/random.js";
import { RATE_HZ, type Samples } from "./contenders.js";

export const CARRIER_OFFSET_HZ = 300_000;
export const CARRIER_POWER = 0.25;
/** Each tone's frequency and deviation. Whole hertz, so that a second of the signal repeats without a seam. */
const TONES_HZ = [
  [97, 18e3],
  [443, 14e3],
  [1789, 9e3],
  [6011, 4e3],
  [19_000, 6e3],
  [38_443, 3e3],
] as const;
const SPUR = { offsetHz: -520_000, amplitude: 10 ** (-60 / 20) };

/** A stereo FM carrier at -6 dBFS with a product at -60 dBc. */
function noiseless(seconds: number): Float32Array {
  const values = new Float32Array(2 * Math.round(seconds * RATE_HZ));
  for (let n = 0; n < values.length / 2; n++) {
    const turn = (2 * Math.PI * n) / RATE_HZ;
    let phase = CARRIER_OFFSET_HZ * turn;
    for (const [toneHz, deviationHz] of TONES_HZ) phase += (deviationHz / toneHz) * Math.sin(toneHz * turn);
    const spur = phase + SPUR.offsetHz * turn;
    values[2 * n] = Math.sqrt(CARRIER_POWER) * (Math.cos(phase) + SPUR.amplitude * Math.cos(spur));
    values[2 * n + 1] = Math.sqrt(CARRIER_POWER) * (Math.sin(phase) + SPUR.amplitude * Math.sin(spur));
  }
  return values;
}

/** With half a step of noise. */
function asCu8(values: Float32Array, random: () => number): Uint8Array {
  const bytes = new Uint8Array(values.length);
  for (let n = 0; n < bytes.length; n++)
    bytes[n] = Math.round(127.5 * ((values[n] ?? 0) + 1) + (random() + random() + random() - 1.5));
  return bytes;
}

export function benchSignal(format: Samples["format"], seconds: number): Samples {
  const values = noiseless(seconds);
  return { format, bytes: format === "cf32_le" ? new Uint8Array(values.buffer) : asCu8(values, seededRandom(1)) };
}

/** Gives one second of cu8 after another. Each has noise of its own: noise that repeats is a comb of lines. */
export function benchSeconds(): () => Uint8Array {
  const [values, random] = [noiseless(1), seededRandom(1)];
  return () => asCu8(values, random);
}
