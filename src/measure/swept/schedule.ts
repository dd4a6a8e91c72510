import type { Sweeper } from "../../post/swept/sweeper.js";

/** One kind of sweep that a hold repeats. */
interface SweepTask {
  /** Of the hold time. */
  share: number;
  leastSweeps: number;
  sweep(): Promise<unknown>;
}

/** Changing settings takes time, so each kind runs at least this long at a stretch. */
const STRETCH_S = 0.3;

/** Takes the kinds of sweep in turn, so that each sees loud and quiet passages from the whole hold. */
export async function interleave(
  sweeper: Sweeper,
  tasks: readonly SweepTask[],
  holdS: number,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const states = tasks.map((task) => ({ task, sweeps: 0, spentS: 0 }));
  const done = ({ task, sweeps, spentS }: (typeof states)[number]) =>
    Math.min(sweeps / task.leastSweeps, spentS / (task.share * holdS));
  for (;;) {
    const [next] = states.toSorted((a, b) => done(a) - done(b));
    if (!next || done(next) >= 1) return;
    onProgress(done(next));
    const [startS, beforeS] = [sweeper.spentS, next.spentS];
    do {
      await next.task.sweep();
      next.sweeps++;
      next.spentS = beforeS + sweeper.spentS - startS;
    } while (sweeper.spentS - startS < STRETCH_S && done(next) < 1);
  }
}
