/** A time for which a motor ran, or may yet be running. */
export interface MotorRun {
  fromMs: number;
  toMs: number;
}

/** Where the runs of one motor are kept. */
export interface RunLog {
  runs: readonly MotorRun[];
}

/** How long a motor has run in a sliding window. */
export class DutyCycle {
  constructor(
    private readonly limit: { runS: number; perS: number } | undefined,
    private readonly log: RunLog,
  ) {}

  /** The run is entered before it is made, at its longest, so that one whose end is never seen still counts. */
  started(fromMs: number, longestMs: number): void {
    if (!this.limit) return;
    const oldestMs = fromMs - this.limit.perS * 1e3;
    this.log.runs = [...this.log.runs.filter((run) => run.toMs > oldestMs), { fromMs, toMs: fromMs + longestMs }];
  }

  /** The motor is known to be at rest. */
  stopped(atMs: number): void {
    const { runs } = this.log;
    if (runs.some((run) => run.toMs > atMs))
      this.log.runs = runs.map((run) => ({ ...run, toMs: Math.min(run.toMs, atMs) }));
  }

  /** How long it may run from `atMs` without passing the limit in any window. */
  leftMs(atMs: number): number {
    if (!this.limit) return Infinity;
    const oldestMs = atMs - this.limit.perS * 1e3;
    const usedMs = this.log.runs.reduce((sum, run) => sum + Math.max(0, run.toMs - Math.max(run.fromMs, oldestMs)), 0);
    return this.limit.runS * 1e3 - usedMs;
  }
}
