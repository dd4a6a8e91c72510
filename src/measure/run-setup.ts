import { DeviceError } from "../base/errors.js";
import type { LinkConfig } from "../config/links.js";
import type { Route, RunContext } from "../post/post.js";
import { requirePointed } from "./align/read-back.js";
import type { Alignment } from "./align/search.js";

/** One link, and the route by which it is heard. */
export interface RoutedLink {
  context: RunContext;
  route: Route;
  link: LinkConfig;
  /** A device other than the receiver failed. The antenna or the switches may be wrong, so nothing more is heard. */
  routeFault?: DeviceError;
}

/** The same, once the antenna stands on the link. */
export interface RunSetup extends RoutedLink {
  alignment: Alignment;
}

export const requireAligned = ({ context, alignment }: RunSetup) =>
  requirePointed(context.post.positioner, alignment.position, context.signal);

/** For work that follows a finished hold, which must not be lost to it: a device's fault is handed to `instead`. */
export async function afterHold<T>(
  run: RoutedLink,
  work: () => Promise<T>,
  instead: (fault: DeviceError) => T,
): Promise<T> {
  if (run.routeFault) return instead(run.routeFault);
  try {
    return await work();
  } catch (error) {
    if (run.context.signal.aborted || !(error instanceof DeviceError)) throw error;
    if (error.device !== run.route.analyser.id) run.routeFault = error;
    return instead(error);
  }
}
