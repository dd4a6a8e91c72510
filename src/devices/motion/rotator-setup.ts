import type { MotorChannel } from "../../config/motion-axes.js";
import type { ControllerOf, EndStops } from "../../config/motion-controllers.js";
import type { MotorAxis } from "./axis.js";
import { barring, caution, type SetupProblem } from "./controller.js";

export type RotatorConfig = ControllerOf<"rotctld" | "gs232" | "easycomm">;

/** What a rotator's controller said of itself. */
export interface Firmware {
  /** `yaesu` is any other that speaks GS-232. */
  make?: "k3ng" | "satnogs" | "yaesu";
  /** Only K3NG firmware gives them. */
  stops?: EndStops;
  /** The targets that it accepts. */
  reach?: Partial<Record<MotorChannel, [number, number]>>;
}

/** K3NG firmware's stop as it comes. */
const SOUTH_DEG = 180;
/** Limits that cross neither north nor south are turned through alike from either stop. */
const ONE_TURN: EndStops = { startDeg: 0, rotationDeg: 360 };
const GIVE_STOPS = "give end_stop and rotation for this controller";

/** The controller's own word outranks the station file's. Undefined where it is taken to go where it is sent. */
export const stopsOf = ({ make, stops }: Firmware, stated: EndStops | undefined): EndStops | undefined =>
  make === "satnogs" ? undefined : (stops ?? stated ?? (make === "k3ng" ? ONE_TURN : undefined));

function stopProblem({ make, stops }: Firmware, stated: EndStops | undefined, { name, config }: MotorAxis) {
  if (stated && make === "satnogs") return barring("SatNOGS firmware counts its own turns", "remove end_stop", name);
  if (stated && stops && (stated.startDeg !== stops.startDeg || stated.rotationDeg !== stops.rotationDeg)) {
    const fix = `set end_stop: ${stops.startDeg} deg and rotation: ${stops.rotationDeg} deg, or correct the controller`;
    return caution("its own starting point and rotation differ from the station file's, and are used", fix, name);
  }
  if (stated || stops || (make !== "k3ng" && make !== "yaesu")) return undefined;
  const [low, high] = [Math.min(...config.channelRange), Math.max(...config.channelRange)];
  if (make === "k3ng" && ((low < SOUTH_DEG && high > SOUTH_DEG) || high > 360)) {
    const cause = "this K3NG build does not give its starting point, and a stop may lie between min and max";
    return barring(cause, GIVE_STOPS, name);
  }
  return caution("it does not say where its stop is, which is taken to be north", GIVE_STOPS, name);
}

function selfHoming(axis: MotorAxis): SetupProblem {
  const { name, config } = axis;
  const home = axis.fromChannel(0);
  const raises = name === "height" && axis.rise < 0;
  const outside = axis.excess(home) > config.tolerance;
  const effect = raises ? ", which raises the mast" : outside ? ", outside its soft limits" : "";
  return caution(
    `SatNOGS firmware drives the ${name} to ${axis.format(home)} by itself at every start${effect}, and cannot be stopped`,
    `${raises ? "make 0 the foot of the mast" : "keep that way clear"}. On USB, each opening of the port starts it`,
    name,
  );
}

function beyondReach({ reach }: Firmware, { name, config }: MotorAxis) {
  const [low, high] = reach?.[config.channel] ?? [-Infinity, Infinity];
  if (config.channelRange.every((value) => value >= low && value <= high)) return undefined;
  const cause = `it takes ${config.channel} only from ${low} to ${high}, and will refuse the rest of the ${name}'s range`;
  return caution(cause, "narrow min and max, or correct channel_range", name);
}

/**
 * The key is ignored once the firmware has named itself, but that reply may be lost at some later start. A mast is not
 * barred for it, so that it can still stow.
 */
function bareQueries({ make }: Firmware, config: RotatorConfig, { name }: MotorAxis) {
  if (make !== "satnogs" || config.driver !== "easycomm" || !config.askSeparately) return undefined;
  const grade = name === "height" ? caution : barring;
  return grade("SatNOGS firmware takes a lone AZ or EL for a move to 0", "remove ask_separately", name);
}

export function rotatorProblems(firmware: Firmware, config: RotatorConfig, axes: readonly MotorAxis[]) {
  const stated = config.stops;
  return axes
    .flatMap((axis) => [
      bareQueries(firmware, config, axis),
      axis.config.channel === "az" && stopProblem(firmware, stated, axis),
      firmware.make === "satnogs" && selfHoming(axis),
      !(stated && axis.config.channel === "az") && beyondReach(firmware, axis),
    ])
    .flatMap((problem): SetupProblem | [] => problem || []);
}
