import type { SweepRequest, SweptAnalyser, SweptCapabilities } from "../../devices/swept-analyser.js";
import type { Term } from "../../rf/uncertainty.js";
import type { RunContext } from "../post.js";

/** Evenly spaced frequencies. */
export interface FrequencyGrid {
  startHz: number;
  stepHz: number;
  points: number;
}

export type SweepSettings = Pick<SweepRequest, "rbwHz" | "attenuationDb" | "detector" | "rejectImages">;

/** A Gaussian filter passes as much noise as a square one this many times its width. */
export const NOISE_WIDTH = 1.064;

export const hzAt = (grid: FrequencyGrid, point: number): number => grid.startHz + point * grid.stepHz;

export function pointAt(grid: FrequencyGrid, frequencyHz: number): number {
  return Math.min(grid.points - 1, Math.max(0, Math.round((frequencyHz - grid.startHz) / grid.stepHz)));
}

/** At least `halfSpanHz` either side of the centre, which is itself a point. */
export function gridAbout(centreHz: number, halfSpanHz: number, stepHz: number): FrequencyGrid {
  const each = Math.ceil(halfSpanHz / stepHz);
  return { startHz: Math.round(centreHz) - each * stepHz, stepHz, points: 2 * each + 1 };
}

/** Takes sweeps on a grid of our choosing, whatever count of points the instrument has, and adds up their time. */
export class Sweeper {
  /** The longer of what the sweeps should take and what they took. */
  spentS = 0;

  private constructor(
    private readonly context: RunContext,
    private readonly analyser: SweptAnalyser,
    readonly capabilities: SweptCapabilities,
  ) {}

  static async open(context: RunContext, analyser: SweptAnalyser): Promise<Sweeper> {
    return new Sweeper(context, analyser, await analyser.open(context.signal));
  }

  /** The widest filter that is no wider than this, or else the narrowest. */
  filterUpTo(widestHz: number): number {
    const { rbwsHz } = this.capabilities;
    return rbwsHz.findLast((hz) => hz <= widestHz) ?? Math.min(...rbwsHz);
  }

  /** Levels in dBm. */
  async sweep(grid: FrequencyGrid, settings: SweepSettings): Promise<number[]> {
    const { clock } = this.context.post;
    const count = this.capabilities.fixedPoints ?? grid.points;
    const every = Math.max(1, Math.floor((count - 1) / (grid.points - 1)));
    const perSweep = Math.min(grid.points, count);
    const fineHz = grid.stepHz / every;
    const lead = Math.floor((count - 1 - (perSweep - 1) * every) / 2);
    const reach = settings.detector === "sample" ? 0 : Math.floor(every / 2);
    const levels: number[] = [];
    while (levels.length < grid.points) {
      const startHz = hzAt(grid, levels.length) - lead * fineHz;
      const request = { ...settings, startHz, stopHz: startHz + (count - 1) * fineHz, points: count };
      const fromMs = clock.monotonicMs();
      const { levelsDbm, durationS } = await this.analyser.sweep(request, this.context.signal);
      this.spentS += Math.max(durationS, (clock.monotonicMs() - fromMs) / 1e3);
      for (let point = 0; point < perSweep && levels.length < grid.points; point++) {
        const at = lead + point * every;
        levels.push(Math.max(...levelsDbm.subarray(Math.max(0, at - reach), at + reach + 1)));
      }
    }
    return levels;
  }

  /** Readings in dBm with the filter all but still, lowest first. */
  async dwell(frequencyHz: number, readings: number, settings: SweepSettings): Promise<number[]> {
    const grid = gridAbout(frequencyHz, 5 * readings, 10);
    return (await this.sweep(grid, { ...settings, detector: "sample" })).sort((a, b) => a - b);
  }

  /** Null if the instrument has no counter. */
  async countHz(centreHz: number, spanHz: number, settings: SweepSettings): Promise<number | null> {
    const request = { ...settings, startHz: centreHz - spanHz / 2, stopHz: centreHz + spanHz / 2, points: 101 };
    return (await this.analyser.countHz?.(request, this.context.signal)) ?? null;
  }
}

/** What limits any frequency that is read from a trace. */
export function readoutTerms(sweeper: Sweeper, rbwHz: number, spanHz: number): Term[] {
  const { spanError } = sweeper.capabilities;
  return [
    { name: "centring of the filter", halfWidth: 0.1 * rbwHz },
    ...(spanError ? [{ name: "span accuracy", halfWidth: spanError * spanHz }] : []),
  ];
}
