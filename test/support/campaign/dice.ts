import { gaussian, seededRandom } from "../../../src/sim/random.js";

export class Dice {
  readonly random: () => number;
  constructor(seed: number) {
    this.random = seededRandom(seed);
  }
  between = (low: number, high: number) => low + (high - low) * this.random();
  chance = (probability: number) => this.random() < probability;
  sign = () => (this.chance(0.5) ? 1 : -1);
  seed = () => Math.floor(this.random() * 2 ** 31);
  pick = <T>(choices: readonly T[]) => choices[Math.floor(this.random() * choices.length)] as T;
  /** So many of the choices, none twice. */
  some<T>(count: number, choices: readonly T[]): T[] {
    const left = [...choices];
    return Array.from({ length: count }).flatMap(() => left.splice(Math.floor(this.random() * left.length), 1));
  }
  /** An error that a stated 95 % uncertainty describes, cut off at that uncertainty. */
  within = (halfWidth: number) => Math.max(-1, Math.min(1, gaussian(this.random) / 2)) * halfWidth;
}
