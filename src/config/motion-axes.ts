import { z } from "zod";
import { nonNegative, secondsUpTo } from "./fields.js";
import { type ControllerConfig, positiveSeconds } from "./motion-controllers.js";
import { identifier, quantity } from "./quantity.js";

/** A controller's own name for one motor. A GPIO controller has one, `travel`, in percent between its ends. */
export type MotorChannel = "az" | "el" | "x" | "y" | "z" | "travel";

/** Positions are in degrees, or metres for height. */
export type AxisConfig = ReturnType<typeof resolveAxis>;

export function axisSchema(kind: "angle" | "length") {
  const size = nonNegative(kind);
  return z.strictObject({
    controller: identifier,
    channel: z.enum(["az", "el", "x", "y", "z"]).optional(),
    min: quantity(kind),
    max: quantity(kind),
    channel_range: z.tuple([z.number(), z.number()]).optional(),
    tolerance: size.optional(),
    backlash: size.optional(),
    park: quantity(kind).optional(),
    stow: quantity(kind).optional(),
    stall_timeout: positiveSeconds.optional(),
    travel_timeout: positiveSeconds.optional(),
    dead_time: secondsUpTo(10).optional(),
    duty: z.strictObject({ run: positiveSeconds, per: positiveSeconds }).optional(),
  });
}

type AxisKeys = z.output<ReturnType<typeof axisSchema>>;
type ChannelLimits = Partial<Record<MotorChannel, [number, number]>>;
const ANY: [number, number] = [-1e6, 1e6];

/** Each driver's channels, and the values that its protocol can carry. */
const CHANNEL_LIMITS: Record<ControllerConfig["driver"], ChannelLimits> = {
  rotctld: { az: [-360, 720], el: [-90, 270] },
  gs232: { az: [0, 450], el: [0, 180] },
  easycomm: { az: [0, 450], el: [0, 180] },
  grbl: { x: ANY, y: ANY, z: ANY },
  relays: { travel: [0, 100] },
  polariser: { travel: [0, 100] },
};

/** K3NG firmware stops within 3 degrees of its target, and GS-232 then rounds to whole degrees. */
const ROTATOR_TOLERANCE_DEG = 3.5;
/** A relay that closes on a coasting motor welds, so this one cannot be set aside. */
const LEAST_RELAY_DEAD_TIME_S = 0.1;

function defaultsFor(controller: ControllerConfig, channelSpan: number) {
  switch (controller.driver) {
    case "relays": {
      const slowestS = Math.max(controller.upS, controller.downS);
      const runS = Math.max(300, 5 * slowestS);
      const pulseS = slowestS / (controller.feedback?.pulses ?? Infinity);
      return {
        channelTolerance: Math.max(2, 200 / (controller.feedback?.pulses ?? Infinity)),
        stallS: Math.max(2, 3 * pulseS),
        travelS: 1.5 * slowestS + 5,
        deadTimeS: 0.5,
        duty: { runS, perS: 4 * runS },
      };
    }
    case "polariser":
      return { channelTolerance: 1, stallS: controller.changeS + 2, travelS: 2 * controller.changeS + 5, deadTimeS: 0 };
    case "grbl": {
      const travelS = Math.max(180, (1.5 * 60 * channelSpan) / controller.feed);
      return { channelTolerance: channelSpan / 500, stallS: 3, travelS, deadTimeS: 0 };
    }
    default:
      // The stall time outlasts the 5 s for which K3NG firmware ignores moves after it boots.
      return { channelTolerance: ROTATOR_TOLERANCE_DEG, stallS: 8, travelS: 180, deadTimeS: 0.3 };
  }
}

/** Fills in the defaults that depend on the controller, and reports what cannot work. */
export function resolveAxis(
  name: "azimuth" | "polarisation" | "height",
  keys: AxisKeys,
  controller: ControllerConfig,
  report: (key: string, message: string) => void,
) {
  const { min, max } = keys;
  const { driver } = controller;
  // With its stops known, an azimuth is sent as a bearing, so the station file may count it from either side of north.
  const limits =
    "stops" in controller && controller.stops
      ? { ...CHANNEL_LIMITS[driver], az: CHANNEL_LIMITS.rotctld.az }
      : CHANNEL_LIMITS[driver];
  const channel: MotorChannel = keys.channel ?? "travel";
  const carried = limits[channel];
  if (!carried && limits.travel) report("channel", `is not used: a ${driver} controller has one motor`);
  else if (!carried) report("channel", `must be ${Object.keys(limits).join(" or ")} on a ${driver} controller`);
  if (max <= min) report("max", "must be above min");
  if (name === "height" && min < 0) report("min", "is a height above the ground, and cannot be negative");
  if (driver === "polariser" && name !== "polarisation") report("controller", "a polariser turns polarisation only");
  for (const key of ["channel_range", "backlash"] as const) {
    if (driver === "polariser" && keys[key]) report(key, "is not used: a polariser rests only at min and max");
  }

  const channelRange = keys.channel_range ?? limits.travel ?? [min, max];
  const channelSpan = Math.abs(channelRange[1] - channelRange[0]);
  if (!keys.channel_range && !limits.travel && (name === "height" || driver === "grbl")) {
    report("channel_range", "is needed: what the controller reads at min and at max, such as [0, 90]");
  } else if (keys.channel_range && channelSpan === 0) {
    report("channel_range", "needs two different values");
  } else if (carried && channelRange.some((value) => value < carried[0] || value > carried[1])) {
    const advice = keys.channel_range ? "" : "; give channel_range, what it reads at min and at max";
    const message = `${driver} channel ${channel} goes only from ${carried[0]} to ${carried[1]}${advice}`;
    report(keys.channel_range ? "channel_range" : channelRange[0] < carried[0] ? "min" : "max", message);
  }

  for (const key of ["park", "stow"] as const) {
    const value = keys[key];
    if (value === undefined) continue;
    if (value < min || value > max) report(key, "must be between min and max");
    else if (driver === "polariser" && value !== min && value !== max) report(key, "must be min or max");
  }
  if (keys.tolerance === 0) report("tolerance", "must be above zero");
  for (const key of ["tolerance", "backlash"] as const) {
    if (max > min && (keys[key] ?? 0) > (max - min) / 4) report(key, "must be at most a quarter of the travel");
  }
  if (keys.duty && keys.duty.run > keys.duty.per) report("duty", "run cannot be longer than per");
  if (driver === "relays" && (keys.dead_time ?? 1) < LEAST_RELAY_DEAD_TIME_S) {
    report("dead_time", "must be at least 100 ms for relays");
  }

  const defaults = defaultsFor(controller, channelSpan);
  return {
    controller: controller.id,
    channel,
    /** The soft limits. */
    min,
    max,
    /** What the controller reads at `min` and at `max`. */
    channelRange,
    tolerance: keys.tolerance ?? (defaults.channelTolerance * (max - min)) / channelSpan,
    /** Play between the position sensor and the antenna. */
    backlash: keys.backlash ?? 0,
    park: keys.park ?? min,
    /** Where high wind sends this axis. Without it the axis stays put. */
    stow: keys.stow ?? (name === "height" ? min : undefined),
    stallS: keys.stall_timeout ?? defaults.stallS,
    travelS: keys.travel_timeout ?? defaults.travelS,
    deadTimeS: keys.dead_time ?? defaults.deadTimeS,
    /** The motor may run for `runS` in any `perS`. */
    duty: keys.duty ? { runS: keys.duty.run, perS: keys.duty.per } : defaults.duty,
  };
}
