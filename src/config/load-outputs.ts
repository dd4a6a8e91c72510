import { dirname, resolve } from "node:path";
import { z } from "zod";
import { readText, tidyText } from "../base/text.js";
import { gpioSchema } from "./gpio.js";
import { MAX_STATION_BYTES, StationFileError } from "./load.js";
import { controllerSchema } from "./motion-controllers.js";
import { referenceSchema } from "./reference.js";
import { stationFileSchema } from "./station.js";
import { fitToSchema } from "./yaml/fit.js";
import { readTree } from "./yaml/tree.js";

export type Outputs = ReturnType<typeof loadOutputs>;

const sections = z.looseObject({
  station: z.looseObject({}).optional().catch(undefined),
  positioner: z.unknown().optional(),
});

/**
 * What must be switched off, from a station file that may be broken elsewhere: a post can outlive a bad edit, then
 * crash. A part with any problem is left alone, since a misspelt `active_low` would close its relay.
 */
export function loadOutputs(path: string) {
  const folder = dirname(resolve(path));
  const tree = readTree(tidyText(readText(path, MAX_STATION_BYTES)));
  if (Array.isArray(tree)) throw new StationFileError(path, tree);
  const schema = stationFileSchema(folder);
  const { data, problems, explained } = fitToSchema(tree, schema);
  const file = sections.safeParse(data).data;
  if (!file?.station) throw new StationFileError(path, [{ line: 1, place: "", message: "it has no station section" }]);

  const unreadable = ["positioner", "gpio", "reference"].filter((name) => explained.has(name));
  const part = <T>(place: string, partSchema: z.ZodType<T>, input: unknown): T | undefined => {
    if (input === undefined) return undefined;
    const parsed = partSchema.safeParse(input);
    const doubted = problems.some((problem) => `${problem.place}.`.startsWith(`${place}.`));
    if (parsed.success && !doubted) return parsed.data;
    unreadable.push(place);
    return undefined;
  };
  const listed = z.object({ controllers: z.array(z.unknown()) }).safeParse(file.positioner).data?.controllers;
  if (file.positioner !== undefined && !listed) unreadable.push("positioner.controllers");
  const controllers = (listed ?? []).flatMap(
    (one, i) => part(`positioner.controllers[${i}]`, controllerSchema, one) ?? [],
  );
  const dataDirSchema = schema.shape.station.shape.data_dir;
  const dataDir = part("station.data_dir", dataDirSchema, file.station.data_dir) ?? dataDirSchema.parse(undefined);
  return {
    dataDir: resolve(folder, dataDir),
    positioner: { controllers },
    gpio: part("gpio", gpioSchema, file.gpio),
    reference: part("reference", referenceSchema, file.reference),
    /** The places in the file that could not be trusted. */
    unreadable,
  };
}
