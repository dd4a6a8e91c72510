import { fromDb } from "../../rf/decibels.js";
import type { FrequencyGrid, Sweeper, SweepSettings } from "./sweeper.js";

/** The peak and the mean power, in mW, of many sweeps on one grid. */
export class HeldTrace {
  sweeps = 0;
  readonly peak: number[];
  readonly #sum: number[];
  readonly #squares: number[];

  constructor(
    readonly grid: FrequencyGrid,
    readonly settings: SweepSettings,
  ) {
    this.peak = new Array(grid.points).fill(0);
    this.#sum = [...this.peak];
    this.#squares = [...this.peak];
  }

  /** Adds one sweep, and returns it in mW. */
  async add(sweeper: Sweeper): Promise<number[]> {
    const powers = (await sweeper.sweep(this.grid, this.settings)).map(fromDb);
    powers.forEach((power, point) => {
      this.peak[point] = Math.max(this.peak[point] ?? 0, power);
      this.#sum[point] = (this.#sum[point] ?? 0) + power;
      this.#squares[point] = (this.#squares[point] ?? 0) + power ** 2;
    });
    this.sweeps++;
    return powers;
  }

  async fill(sweeper: Sweeper, sweeps: number): Promise<this> {
    while (this.sweeps < sweeps) await this.add(sweeper);
    return this;
  }

  mean(): number[] {
    return this.#sum.map((sum) => sum / this.sweeps);
  }

  /** Of each point's mean. */
  variance(): number[] {
    return this.mean().map((mean, point) => {
      const spread = (this.#squares[point] ?? 0) / this.sweeps - mean ** 2;
      return Math.max(0, spread) / Math.max(1, this.sweeps - 1);
    });
  }
}
