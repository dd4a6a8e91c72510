import { z } from "zod";
import { quantity } from "./quantity.js";

/** Listening between runs. docs/station-file.md explains each setting. */
export const watchSchema = z
  .strictObject({
    enabled: z.boolean().default(true),
    dead_air: quantity("duration", { min: "1 s", max: "1 h" }).default(4),
    level_change: quantity("ratio", { min: "1 dB", max: "40 dB" }).default(6),
    over_deviation: quantity("percent", { min: "0 %", max: "100 %" }).default(10),
    new_emission: quantity("relativeLevel", { min: "-70 dBc", max: "0 dBc" }).default(-50),
    dwell: quantity("duration", { min: "1 s", max: "10 min" }).default(2),
    repeat_after: quantity("duration", { min: "1 s", max: "24 h" }).default(300),
    measure_every: quantity("duration", { min: "1 s", max: "24 h" }).default(900),
  })
  .transform((file) => ({
    enabled: file.enabled,
    deadAirS: file.dead_air,
    levelChangeDb: file.level_change,
    overDeviationPercent: file.over_deviation,
    newEmissionDbc: file.new_emission,
    /** How long each tuning is heard in turn, where one cannot hold every link. */
    dwellS: file.dwell,
    /** The least time between two events of one kind on one link. */
    repeatAfterS: file.repeat_after,
    /** The least time between two measurements of one link that events ask for. */
    measureEveryS: file.measure_every,
  }))
  .prefault({});
export type WatchConfig = z.output<typeof watchSchema>;
