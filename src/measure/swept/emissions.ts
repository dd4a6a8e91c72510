import type { SignalKind } from "../../contract/result.js";
import { noiseMargin } from "../../post/detect.js";
import { hzAt, NOISE_WIDTH, pointAt } from "../../post/swept/sweeper.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { between, footOf, moments, smoothed, sum } from "../../rf/series.js";
import type { FrequencySpan, HeldSweeps } from "./locate.js";

/** The exponential deviate for about one false alarm in a thousand scans. */
const LOG_CHANCE = 14;
/** The floor is a running minimum, so it lies under the mean noise. */
const FLOOR_BIAS = 1.6;
const MOST_SIGNALS = 24;

/** A signal in the scan. Powers are in mW. */
export interface SweptSignal extends FrequencySpan {
  frequencyHz: number;
  widthHz: number;
  power: number;
  uncertaintyDb: number;
  kind: SignalKind;
  /** The highest single reading, and the noise under it, in the survey's filter. */
  peak: number;
  floor: number;
}

export interface ScanSignals {
  signals: SweptSignal[];
  /** At a frequency: the strongest signal of each kind that the traces leave room for. */
  hidden(frequencyHz: number): Record<SignalKind, number>;
}

/** The analyser's noise and its phase noise: the same on both sides of the carrier, and never rising away from it. */
function floorOf(mean: readonly number[], centre: number): number[] {
  const smooth = smoothed(mean, 3);
  const outward: number[] = [];
  for (let offset = 0; offset < mean.length; offset++) {
    const sides = [smooth[centre - offset], smooth[centre + offset]].filter((power) => power !== undefined);
    outward.push(Math.min(outward.at(-1) ?? Number.POSITIVE_INFINITY, ...sides));
  }
  return mean.map((_, point) => outward[Math.max(0, Math.abs(point - centre) - 2)] ?? 0);
}

/** Finds what stands above the floor outside the carrier's core, in the survey and in the 3 kHz scan. */
export function findSignals({ survey, fine, where, referenceMw }: HeldSweeps): ScanSignals {
  const { grid, peak, sweeps } = survey;
  const { rbwHz } = survey.settings;
  const [mean, variance, fineMean] = [survey.mean(), survey.variance(), fine.mean()];
  const floor = floorOf(mean, pointAt(grid, where.centreHz));
  const lineAt = (point: number) => {
    const edge = (way: number) => pointAt(fine.grid, hzAt(grid, point + way / 2));
    const covered = Math.abs(hzAt(fine.grid, edge(0)) - hzAt(grid, point)) < grid.stepHz;
    return covered ? Math.max(...between(fineMean, edge(-1), edge(1))) : 0;
  };
  const lines = mean.map((_, point) => lineAt(point));
  const smooth = smoothed(mean, 1);
  const margins = {
    mean: FLOOR_BIAS * noiseMargin(sweeps),
    line: (FLOOR_BIAS * noiseMargin(fine.sweeps) * fine.settings.rbwHz) / rbwHz,
    peak: FLOOR_BIAS * (LOG_CHANCE + Math.log(sweeps)),
  };
  const of = (values: readonly number[], point: number) => values[point] ?? 0;
  const ratio = floor.map(
    (noise, at) =>
      Math.max(of(smooth, at) / margins.mean, of(lines, at) / margins.line, of(peak, at) / margins.peak) / noise,
  );
  const score = ratio.map((_, point) => Math.max(...between(ratio, point - 1, point + 1)));

  const [coreFrom, coreTo] = [pointAt(grid, where.core.fromHz), pointAt(grid, where.core.toHz)];
  const taken = mean.map((_, point) => point >= coreFrom && point <= coreTo);
  const describe = (from: number, to: number): SweptSignal => {
    const excess = between(mean, from, to).map((power, n) => Math.max(0, power - of(floor, from + n)));
    const scale = grid.stepHz / (NOISE_WIDTH * rbwHz);
    const noise = Math.min(...between(floor, from, to));
    const highest = Math.max(...between(peak, from, to));
    const line = Math.max(...between(lines, from, to));
    const steady = Math.max(sum(excess) * scale, line - (noise * fine.settings.rbwHz) / rbwHz, noise / 100);
    const burst = highest > margins.peak * noise && highest > fromDb(8) * (steady + noise);
    const { mean: middle, deviation } = moments(
      burst ? between(peak, from, to) : excess.map((power) => power + noise / 1e3),
    );
    const spreadHz = Math.sqrt(Math.max(0, (deviation * grid.stepHz) ** 2 - (0.425 * rbwHz) ** 2));
    const plain = line > margins.line * noise && line > steady * fromDb(-3);
    // Readings of a constant envelope never exceed its whole power; those of noise do.
    const kind = burst ? "burst" : plain ? "line" : highest > fromDb(3) * (steady + 4 * noise) ? "noise" : "programme";
    const [fineFrom, fineTo] = [pointAt(fine.grid, hzAt(grid, from)), pointAt(fine.grid, hzAt(grid, to))];
    const finePowers = between(fineMean, fineFrom, fineTo);
    const scatter = (3 * Math.sqrt(sum(between(variance, from, to))) + 0.3 * noise * (to - from + 1)) * scale;
    return {
      fromHz: hzAt(grid, from),
      toHz: hzAt(grid, to),
      frequencyHz:
        kind === "line"
          ? hzAt(fine.grid, fineFrom + finePowers.indexOf(Math.max(...finePowers)))
          : hzAt(grid, from + middle),
      widthHz: kind === "line" ? fine.settings.rbwHz : Math.max(rbwHz, 4 * spreadHz),
      power: burst ? highest : steady,
      uncertaintyDb: Math.hypot(1.5, burst ? 5 : toDb(1 + scatter / steady)),
      kind,
      peak: highest,
      floor: noise,
    };
  };

  const signals: SweptSignal[] = [];
  const strongestFirst = ratio.map((_, point) => point).sort((a, b) => of(peak, b) - of(peak, a));
  for (const top of strongestFirst) {
    if (taken[top] || of(ratio, top) < 1 || signals.length === MOST_SIGNALS) continue;
    const ended = (point: number) => taken[point] === true || of(score, point) < 0.6;
    const foot = (way: 1 | -1) => {
      const point = footOf(score, top, way, { ended, rise: fromDb(10), below: of(score, top) * fromDb(-15) });
      return taken[point] ? point - way : point;
    };
    const [from, to] = [foot(-1), foot(1)];
    taken.fill(true, from, to + 1);
    signals.push(describe(from, to));
  }

  // A product with the carrier's programme is spread as the carrier is; one of twice the order, twice as far.
  const spreading = (2 * referenceMw) / Math.max(...between(smooth, coreFrom, coreTo));
  return {
    signals,
    hidden(frequencyHz) {
      const point = pointAt(grid, frequencyHz);
      const room = (values: readonly number[], margin: number) =>
        Math.max(of(values, point), margin * of(floor, point));
      const broad = room(smooth, margins.mean);
      return {
        programme: spreading * broad,
        line: fromDb(0.75) * room(lines, margins.line),
        noise: (broad * 100e3) / rbwHz,
        burst: room(peak, margins.peak),
      };
    },
  };
}
