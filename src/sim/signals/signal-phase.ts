import type { Arrival } from "../scene/scene.js";
import { fillPhase } from "./modulation.js";
import { fillSynthesiserNoise } from "./synthesiser-noise.js";

export type PhaseSource = Pick<Arrival, "modulation" | "order" | "synthesiserNoise" | "mixedWith">;

let spare = new Float64Array(0);

/**
 * Fills `cycles` with all that moves a signal's phase, divided by its order: its programme, its synthesiser's noise,
 * and those of a second parent. A carrier and its products so get the same values.
 */
export function fillSignalPhase(source: PhaseSource, startS: number, rateHz: number, cycles: Float64Array): void {
  const { modulation, order, synthesiserNoise, mixedWith } = source;
  fillPhase(modulation, startS, rateHz, cycles);
  if (!synthesiserNoise && !mixedWith) return;
  if (spare.length < cycles.length) spare = new Float64Array(cycles.length);
  const part = spare.subarray(0, cycles.length);
  if (synthesiserNoise) {
    fillSynthesiserNoise(synthesiserNoise, startS, rateHz, part);
    add(cycles, part, 1);
  }
  if (!mixedWith) return;
  fillPhase(mixedWith.modulation, startS, rateHz, part);
  add(cycles, part, mixedWith.order / order);
  if (mixedWith.synthesiserNoise) {
    fillSynthesiserNoise(mixedWith.synthesiserNoise, startS, rateHz, part);
    add(cycles, part, mixedWith.order / order);
  }
}

function add(sum: Float64Array, part: Float64Array, weight: number): void {
  for (let n = 0; n < sum.length; n++) sum[n]! += weight * part[n]!;
}
