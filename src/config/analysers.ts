import { z } from "zod";
import type { Curve } from "../rf/curve.js";
import type { AntennaConfig } from "./antennas.js";
import { lossesOf, lossKeys } from "./curves.js";
import { calendarDate, filePath, host, NEEDS_UNCERTAINTY, refuse, tcpPort, uncertaintyDb } from "./fields.js";
import { identifier, quantity } from "./quantity.js";

/** One antenna's way to an analyser. */
export interface PathConfig {
  antenna: AntennaConfig;
  /** The RF switch port to select, if there is a switch. */
  port?: string;
  /** Losses of this path alone, such as a high-pass filter, as positive dB. */
  losses: Curve[];
}

/** Calibration figures written in the station file. A saved record takes their place. */
export interface StatedCalibration {
  /** IQ sources: the input that gives |I + jQ| = 1 at 0 dB gain. */
  fullScaleDbm?: number;
  /** Swept analysers: added to every reading. */
  levelOffsetDb?: number;
  levelUncertaintyDb?: number;
  frequencyErrorPpm?: number;
  frequencyUncertaintyPpm?: number;
  date?: string;
  validForS: number;
}

export type IqDriverConfig =
  | { driver: "rtl_tcp"; host: string; port: number }
  | { driver: "rtl_sdr"; device?: string; program?: string }
  | { driver: "hackrf"; serial?: string; program?: string };

export type SweptDriverConfig = { driver: "tinysa"; path: string } | { driver: "scpi"; host: string; port: number };

export type AnalyserConfig = (IqDriverConfig | SweptDriverConfig) & {
  id: string;
  /** At least one. `antenna: yagi` in the file is one path with no port. */
  paths: PathConfig[];
  calibration: StatedCalibration;
};

export const isSweptDriver = (driver: AnalyserConfig["driver"]): boolean => driver === "tinysa" || driver === "scpi";

const YEAR_S = 365 * 86_400;

const calibrationKeys = {
  level_uncertainty: uncertaintyDb.optional(),
  frequency_error: quantity("ppm", { min: "-500 ppm", max: "500 ppm" }).optional(),
  frequency_uncertainty: quantity("ppm", { min: "0.001 ppb", max: "500 ppm" }).optional(),
  date: calendarDate.optional(),
  valid_for: quantity("duration", { min: "1 d", max: "10 y" }).optional(),
};
const iqCalibration = z.strictObject({
  full_scale: quantity("power", { min: "-150 dBm", max: "60 dBm" }).optional(),
  ...calibrationKeys,
});
const sweptCalibration = z.strictObject({
  level_offset: quantity("ratio", { min: "-60 dB", max: "60 dB" }).optional(),
  ...calibrationKeys,
});

function statedCalibration(
  file: z.output<typeof iqCalibration> & z.output<typeof sweptCalibration>,
  context: z.RefinementCtx,
): StatedCalibration {
  if ((file.full_scale ?? file.level_offset) !== undefined && file.level_uncertainty === undefined) {
    refuse(context, NEEDS_UNCERTAINTY, "level_uncertainty");
  }
  if (file.frequency_error !== undefined && file.frequency_uncertainty === undefined) {
    refuse(context, NEEDS_UNCERTAINTY, "frequency_uncertainty");
  }
  return {
    fullScaleDbm: file.full_scale,
    levelOffsetDb: file.level_offset,
    levelUncertaintyDb: file.level_uncertainty,
    frequencyErrorPpm: file.frequency_error,
    frequencyUncertaintyPpm: file.frequency_uncertainty,
    date: file.date,
    validForS: file.valid_for ?? YEAR_S,
  };
}

/** An analyser whose paths still name their antennas by id. */
export function analyserSchema(folder: string) {
  const path = z
    .strictObject({ antenna: identifier, port: identifier.optional(), ...lossKeys(folder) })
    .transform((file) => ({ antenna: file.antenna, port: file.port, losses: lossesOf(file) }));
  const common = { id: identifier, antenna: identifier.optional(), paths: z.array(path).min(1).max(32).optional() };
  const iq = { ...common, calibration: iqCalibration.transform(statedCalibration).prefault({}) };
  const swept = { ...common, calibration: sweptCalibration.transform(statedCalibration).prefault({}) };
  // It becomes an argument of a program, so it must not look like an option.
  const serial = z.string().regex(/^\w[\w.-]{0,63}$/, "must be a serial number or an index");
  return z
    .discriminatedUnion("driver", [
      z.strictObject({ driver: z.literal("rtl_tcp"), host, port: tcpPort.default(1234), ...iq }),
      z.strictObject({ driver: z.literal("rtl_sdr"), device: serial.optional(), program: filePath.optional(), ...iq }),
      z.strictObject({ driver: z.literal("hackrf"), serial: serial.optional(), program: filePath.optional(), ...iq }),
      z.strictObject({ driver: z.literal("tinysa"), path: filePath, ...swept }),
      z.strictObject({ driver: z.literal("scpi"), host, port: tcpPort.default(5025), ...swept }),
    ])
    .transform(({ antenna, paths, ...rest }, context) => {
      if (antenna && paths) return refuse(context, "cannot be given with paths: add it to them", "antenna");
      if (paths) return { ...rest, paths };
      if (antenna) return { ...rest, paths: [{ antenna, port: undefined, losses: [] }] };
      return refuse(context, "is missing: give antenna or paths", "antenna");
    });
}
