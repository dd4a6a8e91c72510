import { DeviceError } from "../base/errors.js";
import type { Route, RunContext } from "../post/post.js";

export interface AfterHold {
  context: RunContext;
  route: Route;
  /** A device other than the receiver failed. The antenna or the switches may be wrong, so nothing more is heard. */
  upset?: DeviceError;
}

/** For work that follows a finished hold, which must not be lost to it: a device's fault is handed to `instead`. */
export async function afterHold<T>(
  run: AfterHold,
  work: () => Promise<T>,
  instead: (fault: DeviceError) => T,
): Promise<T> {
  if (run.upset) return instead(run.upset);
  try {
    return await work();
  } catch (error) {
    if (run.context.signal.aborted || !(error instanceof DeviceError)) throw error;
    if (error.device !== run.route.analyser.id) run.upset = error;
    return instead(error);
  }
}
