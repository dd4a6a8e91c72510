import { DeviceError } from "../base/errors.js";
import type { IqSource, IqTuning } from "../devices/iq-source.js";
import { fromDb } from "../rf/decibels.js";
import { quantile } from "../rf/series.js";
import { runJob } from "./iq/samples.js";
import type { RunContext } from "./post.js";
import { HeldTrace } from "./swept/held-trace.js";
import { type FrequencyGrid, gridAbout, hzAt, type Sweeper } from "./swept/sweeper.js";

/** Mean power behind a Gaussian filter, as either kind of instrument indicates it: full scale is 1, or mW. */
export interface PowerSpectrum {
  grid: FrequencyGrid;
  power: number[];
  rbwHz: number;
  /** Independent readings in each point. */
  averages: number;
  clipped: boolean;
  /** Set if no working analyser could have given it. */
  dead?: "frozen" | "too quiet";
}

/** A stretch of spectrum, and the filter to see it with. */
export interface SpectrumView {
  centreHz: number;
  halfSpanHz: number;
  rbwHz: number;
}

/** Keeps clear of a receiver's DC spike. */
export const DC_GUARD_HZ = 30e3;

/** Thermal noise and a 10 dB noise figure. With their preamplifiers off, these analysers have more than 20 dB. */
const LEAST_NOISE_DBM_PER_HZ = -164;

/** A live trace has the analyser's own noise in it, which differs from sweep to sweep. */
function deadnessOf(held: HeldTrace): PowerSpectrum["dead"] {
  const mean = held.mean();
  if (mean.every((power, point) => power >= 0.9999 * (held.peak[point] ?? 0))) return "frozen";
  const { rbwHz, attenuationDb } = held.settings;
  return quantile(mean, 0.5) < rbwHz * fromDb(LEAST_NOISE_DBM_PER_HZ + attenuationDb) ? "too quiet" : undefined;
}

export async function sweptSpectrum(
  sweeper: Sweeper,
  view: SpectrumView,
  attenuationDb: number,
  sweeps: number,
): Promise<PowerSpectrum> {
  const rbwHz = sweeper.filterUpTo(view.rbwHz);
  const grid = gridAbout(view.centreHz, view.halfSpanHz, rbwHz / 2);
  const held = await new HeldTrace(grid, { rbwHz, attenuationDb, detector: "sample" }).fill(sweeper, sweeps);
  return { grid, power: held.mean(), rbwHz, averages: sweeps, clipped: false, dead: deadnessOf(held) };
}

/** The part of one tuning that lies between two frequencies. */
export async function tunedSpectrum(
  context: RunContext,
  source: IqSource,
  tuning: IqTuning,
  { fromHz, toHz, rbwHz, seconds }: { fromHz: number; toHz: number; rbwHz: number; seconds: number },
): Promise<PowerSpectrum> {
  const spectrum = await runJob(context, source, tuning, "meanSpectrum", { rbwHz }, seconds);
  const { startHz, stepHz, power, frames, clipped } = spectrum;
  if (frames === 0)
    throw new DeviceError(source.id, "timeout", "every sample was dropped; is the processor overloaded?");
  const first = Math.max(0, Math.round((fromHz - startHz) / stepHz));
  const part = [...power.subarray(first, Math.round((toHz - startHz) / stepHz) + 1)];
  const grid = { startHz: startHz + first * stepHz, stepHz, points: part.length };
  return { grid, power: part, rbwHz, averages: frames, clipped };
}

/** Joins as many tunings as it takes, using only the upper side of each so that no DC spike or IQ image is in it. */
export async function iqSpectrum(
  context: RunContext,
  source: IqSource,
  { centreHz, halfSpanHz, rbwHz }: SpectrumView,
  gainDb: number,
  seconds: number,
): Promise<PowerSpectrum> {
  const { usableHalfSpanHz } = await source.open(context.signal);
  const guardHz = DC_GUARD_HZ + 2 * rbwHz;
  const part = (fromHz: number) => {
    const tuning = { centreHz: Math.round(fromHz - guardHz), gainDb };
    const toHz = Math.min(centreHz + halfSpanHz, fromHz + Math.max(usableHalfSpanHz - guardHz, guardHz));
    return tunedSpectrum(context, source, tuning, { fromHz, toHz, rbwHz, seconds });
  };
  const whole = await part(centreHz - halfSpanHz);
  while (hzAt(whole.grid, whole.grid.points + 1) < centreHz + halfSpanHz) {
    const next = await part(hzAt(whole.grid, whole.grid.points));
    whole.power.push(...next.power);
    whole.grid.points = whole.power.length;
    whole.clipped ||= next.clipped;
    whole.averages = Math.min(whole.averages, next.averages);
  }
  return whole;
}
