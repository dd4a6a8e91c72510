import type { AxisName } from "../positioner.js";

/** Something in a controller's own set-up, or its firmware's ways, that is at odds with the station file. */
export interface SetupProblem {
  /** It bars motion. Otherwise it is a warning. */
  bars: boolean;
  /** The one axis that it concerns. Without it, all of the controller's. */
  axis?: AxisName;
  /** No semicolon: the first one in a fault's message parts the cause from the fix. */
  cause: string;
  fix: string;
}

const of =
  (bars: boolean) =>
  (cause: string, fix: string, axis?: AxisName): SetupProblem => ({ bars, axis, cause, fix });

export const [barring, caution] = [of(true), of(false)];
