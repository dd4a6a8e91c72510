import { DeviceError } from "../base/errors.js";
import type { Route, RunContext } from "./post.js";

/**
 * For work that follows a finished hold, which must not be lost to it: a fault of the route's own instrument is
 * handed to `instead`. Any other device's may have left the antenna or the switches wrong, and is thrown.
 */
export async function unlessReceiverFails<T>(
  { context, route }: { context: RunContext; route: Route },
  work: () => Promise<T>,
  instead: (fault: DeviceError) => T,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (context.signal.aborted || !(error instanceof DeviceError) || error.device !== route.analyser.id) throw error;
    return instead(error);
  }
}
