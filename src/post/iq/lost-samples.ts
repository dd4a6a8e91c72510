import { LostSamples } from "../../devices/iq-source.js";
import type { RunContext } from "../post.js";

const MOST_ATTEMPTS = 3;

/** Lost samples spoil one capture and say little of the next, so the step is taken again before the run is given up. */
export async function againIfSamplesLost<T>({ signal }: RunContext, step: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof LostSamples) || signal.aborted || attempt === MOST_ATTEMPTS) throw error;
    }
  }
}
