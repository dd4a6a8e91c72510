import {
  type FrequencyGrid,
  gridAbout,
  hzAt,
  pointAt,
  readoutTerms,
  type Sweeper,
  type SweepSettings,
} from "../../post/swept/sweeper.js";
import { fromDb } from "../../rf/decibels.js";
import { between, moments, quantile, sum } from "../../rf/series.js";
import { combine, type Term } from "../../rf/uncertainty.js";
import { RBW_HZ } from "../../spec/rfs37.js";
import type { Observation } from "../observation.js";
import type { FrequencySpan } from "./locate.js";

const NARROW_SPAN_HZ = 24e3;
const ENOUGH_BREAKS = 9;
const COUNTER_HZ = 50;

/**
 * The frequency of a carrier that stood still while this sweep passed it, or null. Such a carrier draws the filter's
 * own shape: one hump, as wide as the filter, that reaches `leastMw`, with nothing beside it but a pilot's sidebands.
 */
export function stillCarrierHz(
  powers: readonly number[],
  grid: FrequencyGrid,
  { rbwHz, detector }: SweepSettings,
  leastMw: number,
): number | null {
  const highest = Math.max(...powers);
  const top = powers.indexOf(highest);
  const reach = Math.round((1.5 * rbwHz) / grid.stepHz);
  if (highest < leastMw || top < reach || top + reach >= powers.length) return null;
  const hump = between(powers, top - reach, top + reach);
  const beside = powers.filter((_, point) => Math.abs(point - top) > reach);
  const widthHz = (sum(hump) / highest) * grid.stepHz;
  const { mean, deviation } = moments(hump);
  // A peak detector adds up to a step to the width.
  const widestHz = 1.4 * rbwHz + (detector === "sample" ? 0 : grid.stepHz);
  const likeFilter = widthHz > 0.85 * rbwHz && widthHz < widestHz && deviation * grid.stepHz < 0.38 * widestHz;
  return likeFilter && beside.every((power) => power < highest * fromDb(-10)) ? hzAt(grid, top - reach + mean) : null;
}

/** Appendix B: reads the carrier whenever it stands still, by marker and then by counter. */
export class BreakReader {
  readonly markedHz: number[] = [];
  readonly countedHz: number[] = [];

  constructor(
    private readonly sweeper: Sweeper,
    private readonly attenuationDb: number,
    readonly leastMw: number,
  ) {}

  /** A slow bass note can look still to one quick sweep, so a break counts only if a slower one sees it too. */
  async tryAt(frequencyHz: number): Promise<void> {
    if (this.markedHz.length >= ENOUGH_BREAKS) return;
    const markedHz = await this.#mark(frequencyHz);
    const againHz = markedHz === null ? null : await this.#mark(markedHz);
    if (markedHz === null || againHz === null || Math.abs(againHz - markedHz) > 0.2 * RBW_HZ) return;
    this.markedHz.push((markedHz + againHz) / 2);
    const settings = { rbwHz: 10e3, attenuationDb: this.attenuationDb };
    const countedHz = await this.sweeper.countHz(markedHz, 2 * NARROW_SPAN_HZ, settings);
    // A count is worthless if the programme came back during it.
    if (countedHz === null || Math.abs(countedHz - markedHz) > 0.3 * RBW_HZ) return;
    if ((await this.#mark(markedHz)) !== null) this.countedHz.push(countedHz);
  }

  /** Null without two readings that agree. */
  reading(): { hz: number; terms: Term[]; counted: boolean } | null {
    const counted = this.countedHz.length >= 2;
    const all = counted ? this.countedHz : this.markedHz;
    const hz = quantile(all, 0.5);
    const scatterHz = Math.max(...all.map((one) => Math.abs(one - hz)));
    if (all.length < 2 || scatterHz > RBW_HZ / 2) return null;
    const terms = counted
      ? [{ name: "counter", halfWidth: COUNTER_HZ }]
      : readoutTerms(this.sweeper, RBW_HZ, NARROW_SPAN_HZ);
    return { hz, terms: [...terms, { name: "scatter between readings", halfWidth: scatterHz }], counted };
  }

  async #mark(frequencyHz: number): Promise<number | null> {
    const grid = gridAbout(frequencyHz, NARROW_SPAN_HZ / 2, RBW_HZ / 2);
    const settings = { rbwHz: RBW_HZ, attenuationDb: this.attenuationDb, detector: "sample" as const };
    return stillCarrierHz((await this.sweeper.sweep(grid, settings)).map(fromDb), grid, settings, this.leastMw);
  }
}

/** The centre of power over many sweeps. For FM it is the mean frequency, however lopsided the programme's peaks. */
export class PowerCentre {
  readonly #sweeps: { power: number; moment: number }[] = [];

  constructor(
    private readonly grid: FrequencyGrid,
    private readonly band: FrequencySpan,
  ) {}

  add(powers: readonly number[]): void {
    const from = pointAt(this.grid, this.band.fromHz);
    const own = between(powers, from, pointAt(this.grid, this.band.toHz));
    this.#sweeps.push({ power: sum(own), moment: sum(own.map((power, n) => power * (from + n))) });
  }

  reading(): { hz: number; halfWidthHz: number } {
    const count = this.#sweeps.length;
    const total = sum(this.#sweeps.map(({ power }) => power));
    const centre = sum(this.#sweeps.map(({ moment }) => moment)) / total;
    const squares = sum(this.#sweeps.map(({ power, moment }) => (moment - centre * power) ** 2));
    const standardError = Math.sqrt((squares * count) / (count - 1)) / total;
    // More than 1.96, as the scatter of single sweeps is not Gaussian.
    return { hz: hzAt(this.grid, centre), halfWidthHz: 2.4 * standardError * this.grid.stepHz };
  }
}

/** Clause 4.3: breaks where there were any that agree with the moving carrier, and otherwise its centre of power. */
export function frequencyOf(
  centre: PowerCentre,
  readout: Term[],
  breaks: BreakReader,
  peakHoldCentreHz: number | null,
): Observation["frequency"] {
  const { hz, halfWidthHz } = centre.reading();
  const terms = [{ name: "sampling of the programme", halfWidth: halfWidthHz }, ...readout];
  const still = breaks.reading();
  if (!still || Math.abs(still.hz - hz) > 2 * combine(terms)) {
    const method = "centre of power in the sweeps";
    return { indicatedHz: hz, terms, method, peakHoldCentreHz, programmeBreaksHz: null };
  }
  const method = `${still.counted ? "marker counter" : "marker"} in programme breaks`;
  return { indicatedHz: still.hz, terms: still.terms, method, peakHoldCentreHz, programmeBreaksHz: still.hz };
}
