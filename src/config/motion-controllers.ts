import { z } from "zod";
import { refuse } from "./fields.js";
import { type PinUse, pinSchema, pinUse } from "./pins.js";
import { identifier, quantity } from "./quantity.js";

export const positiveSeconds = quantity("duration").refine(
  (value) => value > 0 && value <= 86_400,
  "must be above 0 s and at most a day",
);

const serial = (baud: number) => ({
  id: identifier,
  path: z.string().min(1),
  baud: z.int().min(150).max(1_000_000).default(baud),
});

/** A rotator's anticlockwise end stop, as a bearing, and how far it turns from there. */
export interface EndStops {
  startDeg: number;
  rotationDeg: number;
}

const stopKeys = {
  end_stop: quantity("angle", { min: "0 deg", max: "359 deg" }).optional(),
  rotation: quantity("angle", { min: "1 deg", max: "720 deg" }).optional(),
};

function withStops<T extends { end_stop?: number; rotation?: number }>({ end_stop, rotation, ...rest }: T) {
  const given = end_stop !== undefined || rotation !== undefined;
  const stops: EndStops | undefined = given ? { startDeg: end_stop ?? 0, rotationDeg: rotation ?? 360 } : undefined;
  return { ...rest, stops };
}

const bootTime = (usual: string) => quantity("duration", { min: "0 s", max: "5 min" }).prefault(usual);

const rotctld = z
  .strictObject({
    id: identifier,
    driver: z.literal("rotctld"),
    host: z.string().min(1).default("127.0.0.1"),
    port: z.int().min(1).max(65_535).default(4533),
    ...stopKeys,
  })
  .transform(withStops);

/** Opening its port reboots an Arduino, which then says nothing for a few seconds. */
const gs232 = z
  .strictObject({ ...serial(9600), driver: z.literal("gs232"), ...stopKeys, boot_time: bootTime("4 s") })
  .transform(({ boot_time, ...rest }) => ({ ...withStops(rest), bootS: boot_time }));

/** SatNOGS firmware is silent for about 40 s if it has to home from a whole turn away. */
const easycomm = z
  .strictObject({
    ...serial(9600),
    driver: z.literal("easycomm"),
    ...stopKeys,
    boot_time: bootTime("60 s"),
    ask_separately: z.boolean().default(false),
  })
  .transform(({ boot_time, ask_separately, ...rest }) => ({
    ...withStops(rest),
    bootS: boot_time,
    askSeparately: ask_separately,
  }));

/** The sensor is polled every 5 ms, and each half of a pulse must span two polls. */
const MAX_PULSES_PER_S = 50;

const relays = z
  .strictObject({
    id: identifier,
    driver: z.literal("relays"),
    up: pinSchema,
    down: pinSchema,
    low_limit: pinSchema,
    high_limit: pinSchema,
    up_time: positiveSeconds,
    down_time: positiveSeconds.optional(),
    pulse: pinSchema.optional(),
    pulses: z.int().min(10).optional(),
  })
  .transform(({ low_limit, high_limit, up_time, down_time = up_time, pulse, pulses, ...rest }, context) => {
    if (pulse && !pulses) refuse(context, "needs pulses too: the count from one limit switch to the other", "pulse");
    if (pulses && !pulse) refuse(context, "needs pulse too: the pin of the sensor", "pulses");
    if (pulses && pulses / Math.min(up_time, down_time) > MAX_PULSES_PER_S) {
      const tooFast = `come faster than the ${MAX_PULSES_PER_S} a second that can be counted; use a GRBL controller`;
      refuse(context, tooFast, "pulses");
    }
    const feedback = pulse && pulses ? { pin: pulse, pulses } : undefined;
    return { ...rest, lowLimit: low_limit, highLimit: high_limit, upS: up_time, downS: down_time, feedback };
  });

const polariser = z
  .strictObject({
    id: identifier,
    driver: z.literal("polariser"),
    output: pinSchema,
    change_time: positiveSeconds.prefault("1 s"),
    min_switch: pinSchema.optional(),
    max_switch: pinSchema.optional(),
  })
  .transform(({ change_time, min_switch, max_switch, ...rest }) => ({
    ...rest,
    changeS: change_time,
    minSwitch: min_switch,
    maxSwitch: max_switch,
  }));

export const controllerSchema = z.discriminatedUnion("driver", [
  rotctld,
  gs232,
  easycomm,
  z.strictObject({ ...serial(115_200), driver: z.literal("grbl"), feed: z.number().min(1).max(1e6).default(500) }),
  relays,
  polariser,
]);

export type ControllerConfig = z.output<typeof controllerSchema>;
export type ControllerOf<D extends ControllerConfig["driver"]> = Extract<ControllerConfig, { driver: D }>;

export function controllerPins(controllers: readonly ControllerConfig[] = []): PinUse[] {
  return controllers.flatMap((controller, i) => {
    const at = ["positioner", "controllers", i];
    if (controller.driver === "relays") {
      return [
        ...pinUse(controller.up, "out", ...at, "up"),
        ...pinUse(controller.down, "out", ...at, "down"),
        ...pinUse(controller.lowLimit, "in", ...at, "low_limit"),
        ...pinUse(controller.highLimit, "in", ...at, "high_limit"),
        ...pinUse(controller.feedback?.pin, "in", ...at, "pulse"),
      ];
    }
    if (controller.driver !== "polariser") return [];
    return [
      ...pinUse(controller.output, "out", ...at, "output"),
      ...pinUse(controller.minSwitch, "in", ...at, "min_switch"),
      ...pinUse(controller.maxSwitch, "in", ...at, "max_switch"),
    ];
  });
}
