import { resolve } from "node:path";
import { z } from "zod";
import { type AlarmsConfig, alarmsSchema } from "./alarms.js";
import { type AnalyserConfig, analyserSchema } from "./analysers.js";
import { type AntennaConfig, antennaSchema } from "./antennas.js";
import { filePath, timeZone } from "./fields.js";
import { type GpioConfig, gpioSchema } from "./gpio.js";
import { assembleLink, type LinkConfig, linkSchema } from "./links.js";
import { locationSchema } from "./location.js";
import { type MqttConfig, mqttSchema, resolveMqttPaths } from "./mqtt.js";
import { neighboursSchema } from "./neighbours.js";
import { type PositionerConfig, positionerSchema } from "./positioner.js";
import { identifier, label } from "./quantity.js";
import { type ReferenceConfig, referenceSchema } from "./reference.js";
import { type StorageConfig, storageSchema } from "./storage.js";
import { type WatchConfig, watchSchema } from "./watch.js";
import type { KeyPath } from "./yaml/fit.js";

export interface StationConfig {
  station: {
    id: string;
    name?: string;
    /** Absolute. */
    dataDir: string;
    timeZone: string;
    /** Marks every result of a post whose instruments are emulated. */
    simulated: boolean;
  };
  antennas: AntennaConfig[];
  analysers: AnalyserConfig[];
  links: LinkConfig[];
  positioner?: PositionerConfig;
  gpio?: GpioConfig;
  reference?: ReferenceConfig;
  mqtt?: MqttConfig;
  storage: StorageConfig;
  alarms: AlarmsConfig;
  watch: WatchConfig;
}

export function stationFileSchema(folder: string) {
  return z.strictObject({
    station: z.strictObject({
      id: identifier,
      name: label.optional(),
      data_dir: filePath
        .refine((path) => !path.startsWith("~"), "cannot start with ~: give the whole path")
        .default("/var/lib/stlmon"),
      time_zone: timeZone.default("Pacific/Auckland"),
      location: locationSchema.optional(),
      simulated: z.boolean().default(false),
    }),
    antennas: z.array(antennaSchema(folder)).min(1).max(32),
    analysers: z.array(analyserSchema(folder)).min(1).max(16),
    links: z.array(linkSchema).min(1).max(200),
    neighbours: neighboursSchema,
    positioner: positionerSchema.optional(),
    gpio: gpioSchema.optional(),
    reference: referenceSchema.optional(),
    mqtt: mqttSchema.optional(),
    storage: storageSchema,
    alarms: alarmsSchema,
    watch: watchSchema,
  });
}

/** Joins the sections of a file whose cross-references hold. */
export function assembleStation(
  file: z.output<ReturnType<typeof stationFileSchema>>,
  folder: string,
  report: (path: KeyPath, message: string) => void,
): StationConfig {
  const { station, antennas, neighbours, ...sections } = file;
  const analysers = file.analysers.map((analyser): AnalyserConfig => {
    const paths = analyser.paths.flatMap((path) =>
      antennas.filter(({ id }) => id === path.antenna).map((antenna) => ({ ...path, antenna })),
    );
    // A bare name is looked up on the PATH.
    const program = "program" in analyser && analyser.program?.includes("/") && resolve(folder, analyser.program);
    return { ...analyser, paths, ...(program ? { program } : {}) };
  });
  const links = file.links.map((link, index) =>
    assembleLink(link, { location: station.location, neighbours }, (key, message) =>
      report(["links", index, key], message),
    ),
  );
  return {
    ...sections,
    station: {
      id: station.id,
      name: station.name,
      dataDir: resolve(folder, station.data_dir),
      timeZone: station.time_zone,
      simulated: station.simulated,
    },
    antennas,
    analysers,
    links,
    mqtt: file.mqtt && resolveMqttPaths(file.mqtt, folder),
  };
}
