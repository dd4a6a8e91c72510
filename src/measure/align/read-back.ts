import { DeviceError } from "../../base/errors.js";
import { AXES, type Position, type Positioner } from "../../devices/positioner.js";
import { formatPosition } from "./axes.js";

/** Whether two positions are one, as nearly as the positioner can tell or return to them. */
export function samePosition(positioner: Positioner | null, a: Position, b: Position): boolean {
  return AXES.every((name) => {
    const axis = positioner?.axes[name];
    const apart = Math.abs((a[name] ?? Number.NaN) - (b[name] ?? Number.NaN));
    return !axis || apart <= 2 * axis.tolerance + (axis.backlash ?? 0);
  });
}

/**
 * Where the antenna should be after a move from `before`. A move first homes any axis that is lost, so what it
 * `reached` is believed only of the axes in its `target`.
 */
export function afterMove(before: Position, target: Position, reached: Position): Position {
  const moved = AXES.filter((name) => target[name] !== undefined);
  return { ...before, ...Object.fromEntries(moved.map((name) => [name, reached[name]])) };
}

/**
 * Reads the antenna's position back, and throws unless it is still `expected`: what was just heard could otherwise
 * have come from anywhere. High wind stows the mast unasked, and some controllers home whenever they restart.
 */
export async function requirePointed(positioner: Positioner | null, expected: Position, signal: AbortSignal) {
  if (!positioner) return;
  const read = () => (positioner.restingPosition ? positioner.restingPosition(signal) : positioner.position(signal));
  const isThere = (at: Position | null) => at !== null && samePosition(positioner, expected, at);
  const requireFree = () => {
    const interlock = positioner.interlock();
    if (interlock)
      throw new DeviceError("positioner", "interlock", `the antenna may have moved while measuring: ${interlock}`);
  };
  requireFree();
  if (isThere(await read())) return;
  // One wild reading is forgiven.
  const here = await read();
  if (isThere(here)) return;
  requireFree();
  const where = here ? `is at ${formatPosition(here)}` : "has no known position";
  const detail = `the antenna ${where}, and should be at ${formatPosition(expected)}`;
  const advice = "check the controllers' power, and the log for a failed move";
  throw new DeviceError("positioner", "motion", `${detail}; ${advice}`);
}
