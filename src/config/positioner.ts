import { z } from "zod";
import { refuse } from "./fields.js";
import { type AxisConfig, axisSchema, resolveAxis } from "./motion-axes.js";
import { type ControllerConfig, controllerSchema } from "./motion-controllers.js";

export interface PositionerConfig {
  controllers: ControllerConfig[];
  azimuth?: AxisConfig;
  polarisation?: AxisConfig;
  height?: AxisConfig;
}

function addressOf(controller: ControllerConfig): string {
  if (controller.driver === "rotctld") return `${controller.host}:${controller.port}`;
  return "path" in controller ? controller.path : controller.id;
}

export const positionerSchema = z
  .strictObject({
    controllers: z.array(controllerSchema).min(1).max(8),
    azimuth: axisSchema("angle").optional(),
    polarisation: axisSchema("angle").optional(),
    height: axisSchema("length").optional(),
  })
  .transform(({ controllers, ...axes }, context): PositionerConfig => {
    controllers.forEach((controller, i) => {
      const earlier = controllers.slice(0, i);
      const twin = earlier.find((other) => addressOf(other) === addressOf(controller));
      if (earlier.some(({ id }) => id === controller.id)) refuse(context, "is used twice", "controllers", i, "id");
      else if (twin) refuse(context, `is the same device as ${twin.id}; let both axes name that one`, "controllers", i);
    });
    if (!axes.azimuth && !axes.polarisation && !axes.height) refuse(context, "needs azimuth, polarisation or height");

    const config: PositionerConfig = { controllers };
    const motors = new Map<string, string>();
    for (const name of ["azimuth", "polarisation", "height"] as const) {
      const keys = axes[name];
      if (!keys) continue;
      const controller = controllers.find(({ id }) => id === keys.controller);
      if (!controller) {
        refuse(context, `must be one of: ${controllers.map(({ id }) => id).join(", ")}`, name, "controller");
        continue;
      }
      const axis = resolveAxis(name, keys, controller, (key, message) => refuse(context, message, name, key));
      const motor = `${axis.controller} ${axis.channel}`;
      if (motors.has(motor)) refuse(context, `that motor already moves ${motors.get(motor)}`, name, "controller");
      motors.set(motor, name);
      config[name] = axis;
    }
    return config;
  });
