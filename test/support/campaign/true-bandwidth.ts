import { Spectrum } from "../../../src/dsp/engine/spectrum.js";
import type { Modulation } from "../../../src/sim/scene/scene.js";
import { fillPhase } from "../../../src/sim/signals/modulation.js";

/*
 * Clause 4.4 on the transmitter's own noise-free phase, with frames and bins twice as close as the product's. It shares
 * only the FFT with the product, and the benchmark holds that to FFTW and SciPy.
 */

const SIZE = 1024;
const RBW_HZ = 3000;

/** The -6 and -26 dB bandwidths of a modulation over these stretches of time; null unless it is FM. */
export function trueBandwidthsHz(modulation: Modulation, startsS: number[], seconds: number): [number, number] | null {
  if (!("deviationHz" in modulation)) return null;
  const rateHz = 2 * modulation.deviationHz + (modulation.kind === "composite" ? 260e3 : 130e3);
  const sigma = (rateHz * Math.sqrt(Math.LN2)) / (Math.PI * RBW_HZ);
  const window = Float32Array.from({ length: SIZE }, (_, n) => Math.exp(-0.5 * ((n - SIZE / 2) / sigma) ** 2));
  const spectrum = new Spectrum({ window, hop: Math.floor(sigma / 2) });
  const cycles = new Float64Array(Math.round(seconds * rateHz));
  const [re, im] = [new Float32Array(cycles.length), new Float32Array(cycles.length)];
  for (const startS of startsS) {
    fillPhase(modulation, startS, rateHz, cycles);
    cycles.forEach((turns, n) => {
      re[n] = Math.cos(2 * Math.PI * turns);
      im[n] = Math.sin(2 * Math.PI * turns);
    });
    spectrum.push({ re, im });
    spectrum.gap();
  }
  const db = Array.from(spectrum.peak(), (power) => 10 * Math.log10(power + 1e-30));
  spectrum.dispose();

  const widthHz = (level: number) => {
    const [first, last] = [db.findIndex((one) => one >= level), db.findLastIndex((one) => one >= level)];
    const beyond = (inside: number, outside: number) =>
      ((db[inside] ?? 0) - level) / ((db[inside] ?? 0) - (db[outside] ?? -300));
    return first < 0 ? 0 : ((last - first + beyond(first, first - 1) + beyond(last, last + 1)) * rateHz) / SIZE;
  };
  return [widthHz(-6), widthHz(-26)];
}
