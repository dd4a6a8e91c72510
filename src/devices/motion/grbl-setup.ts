import type { MotorChannel } from "../../config/motion-axes.js";
import type { MotorAxis } from "./axis.js";
import { barring, caution, type SetupProblem } from "./controller.js";

/** What a board said of itself: its settings, from $$, and its build options, from $I. */
export interface GrblBoard {
  settings: ReadonlyMap<number, number>;
  build: string;
}

const CHANNELS: readonly MotorChannel[] = ["x", "y", "z"];
/** The numbers of its settings. X's travel is followed by Y's and Z's. */
const KEY = { idleDelay: 1, inches: 13, hardLimits: 21, homing: 22, invert: 23, pullOff: 27, travel: 130 };
/** Homing may pass a soft limit by this share of the axis's range without a warning: the switch has to be somewhere. */
const USUAL_OVERRUN = 0.1;

/** The settings without which nothing can be said of where homing leads. */
export const settingsNeeded = (axes: readonly MotorAxis[]): number[] => [
  KEY.homing,
  KEY.invert,
  KEY.pullOff,
  ...axes.map(({ config }) => KEY.travel + CHANNELS.indexOf(config.channel)),
];

/**
 * One axis's machine space once it is homed (limits.c). It homes toward its positive end unless its bit is set in $23,
 * and the space is -travel to 0 either way, except that build option Z makes the homed position 0.
 */
export function spaceOf({ settings, build }: GrblBoard, channel: MotorChannel) {
  const index = CHANNELS.indexOf(channel);
  const travelKey = KEY.travel + index;
  const [mask = 0, pullOff = 0, travel = 0] = [KEY.invert, KEY.pullOff, travelKey].map((key) => settings.get(key));
  const bit = 1 << index;
  const toward = mask & bit ? -1 : 1;
  const low = build.includes("Z") && toward < 0 ? 0 : -travel;
  const home = build.includes("Z") ? 0 : toward < 0 ? pullOff - travel : -pullOff;
  return { toward, low, high: low + travel, home, pullOff, travelKey, otherMask: mask ^ bit };
}

/** $HX, $HY and $HZ are compiled in. */
export const homesSingly = ({ build }: GrblBoard): boolean => build.includes("H");

/** No query reports the homing cycles, so a board that uses fewer than three axes may be waiting for the others. */
export function missingSwitches(board: GrblBoard, axes: readonly MotorAxis[]): SetupProblem | undefined {
  const unused = CHANNELS.filter((channel) => axes.every(({ config }) => config.channel !== channel));
  if (unused.length === 0 || homesSingly(board)) return undefined;
  return caution(
    `a stock GRBL homes Z, then X and Y, and fails without a switch on the unused ${unused.map((channel) => channel.toUpperCase()).join(" and ")}`,
    "unless it was built for this post's axes, rebuild it with only those in HOMING_CYCLE_0 and HOMING_CYCLE_1",
  );
}

function axisProblems(board: GrblBoard, axis: MotorAxis): SetupProblem[] {
  const { name, config } = axis;
  const { toward, low, high, home, pullOff, travelKey, otherMask } = spaceOf(board, config.channel);
  const range = `channel_range [${config.channelRange.join(", ")}]`;
  const letter = config.channel.toUpperCase();
  const problems: SetupProblem[] = [];
  if (config.channelRange.some((value) => value < low || value > high)) {
    const cause = `the ${name}'s ${range} is outside the travel of GRBL's ${letter}, ${low} to ${high} once homed`;
    problems.push(barring(cause, `give a channel_range within that, or correct $${travelKey}`, name));
  }
  if (name === "height" && toward === axis.rise) {
    const cause = `homing would raise the mast: ${letter} homes toward ${toward < 0 ? low : high}, the top of ${range}`;
    problems.push(barring(cause, `set $23=${otherMask}, and fit the home switch at the foot of the mast`, name));
  }
  if (problems.length > 0) return problems;

  const homedAt = axis.fromChannel(home);
  if (axis.excess(homedAt) > USUAL_OVERRUN * (config.max - config.min)) {
    const cause = `homing takes the ${name} to ${axis.format(homedAt)}, well outside its soft limits`;
    problems.push(caution(cause, `keep that way clear, or bring the switch and $${travelKey} nearer`, name));
  }
  if (config.channelRange.some((value) => (value - home) * toward >= pullOff)) {
    const cause = `the ${name}'s ${range} reaches its home switch, which is also a hard limit`;
    problems.push(caution(cause, `end it at ${home}`, name));
  } else if (name === "height" && homedAt > config.min + config.tolerance) {
    const cause = `homing, a stow's too, lifts the mast to ${axis.format(homedAt)} as it backs off its switch`;
    problems.push(caution(cause, `shorten the pull-off, $27, or end channel_range at ${home}`, name));
  }
  return problems;
}

export function grblProblems(board: GrblBoard, axes: readonly MotorAxis[]): SetupProblem[] {
  const { settings } = board;
  return [
    settings.get(KEY.homing) !== 1 && barring("homing is off", "fit home switches and set $22=1"),
    settings.get(KEY.inches) === 1 && barring("it reports in inches", "set $13=0"),
    ...axes.flatMap((axis) => axisProblems(board, axis)),
    missingSwitches(board, axes),
    settings.get(KEY.idleDelay) !== 255 && caution("GRBL releases its motors at rest", "set $1=255"),
    settings.get(KEY.hardLimits) !== 1 && caution("GRBL's hard limits are off", "set $21=1"),
  ].flatMap((problem) => problem || []);
}
