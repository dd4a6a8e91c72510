import type { LinkConfig } from "../../config/links.js";
import type { SweptAnalyser } from "../../devices/swept-analyser.js";
import type { Route, RunContext } from "../../post/post.js";
import { sweptLevelDb } from "../swept/level.js";
import type { AimingMeter, MeterOptions, MeterReading } from "./aiming-meter.js";
import { IqAimingMeter } from "./iq-aiming-meter.js";

/** Stands for a swept analyser's floor, which a reading of "nothing there" does not give. */
const SWEPT_FLOOR_DBM = -120;

function sweptMeter(context: RunContext, route: Route<SweptAnalyser>, link: LinkConfig): AimingMeter {
  const { clock } = context.post;
  return {
    async listen(enough, signal) {
      const levels: MeterReading[] = [];
      for (;;) {
        signal.throwIfAborted();
        const fromMs = clock.monotonicMs();
        const dbm = await sweptLevelDb({ ...context, signal }, route, link);
        const spanMs = clock.monotonicMs() - fromMs;
        const level = { atMs: fromMs + spanMs / 2, spanMs, levelDb: dbm ?? SWEPT_FLOOR_DBM, heard: dbm !== null };
        levels.push(level);
        if (enough(level)) return levels;
      }
    },
    adapt: async () => "fine",
    close: async () => {},
  };
}

/** A meter of the link's channel on this route. Levels are dBm at the analyser's input, where it is calibrated. */
export async function openAimingMeter(
  context: RunContext,
  route: Route,
  link: LinkConfig,
  options: MeterOptions,
): Promise<AimingMeter> {
  const { instrument } = route;
  if (instrument.kind !== "iq") return sweptMeter(context, { ...route, instrument }, link);
  const capabilities = await instrument.open(context.signal);
  const meter = new IqAimingMeter(context, { ...route, instrument }, link, capabilities, options);
  await meter.start();
  return meter;
}
