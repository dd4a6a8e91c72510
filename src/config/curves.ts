import { basename, resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { readText } from "../base/text.js";
import { type Curve, flatCurve } from "../rf/curve.js";
import { gainFromFactorDbi } from "../rf/propagation.js";
import { MAX_TABLE_BYTES, readTable } from "../rf/tables/table.js";
import type { TableOptions, TableRole } from "../rf/tables/table-options.js";
import { filePath, refuse } from "./fields.js";
import { quantity, readQuantity } from "./quantity.js";

const CONSTANTS = {
  gain: ["gain", { min: "-40 dBi", max: "60 dBi" }],
  factor: ["antennaFactor", { min: "-20 dB/m", max: "80 dB/m" }],
  loss: ["ratio", { min: "0 dB", max: "120 dB" }],
} as const;

const tableKeys = {
  table: filePath,
  frequency_unit: z.enum(["Hz", "kHz", "MHz", "GHz"]).optional(),
  unit: z.enum(["dBi", "dBd", "dB/m", "dB"]).optional(),
  column: z.union([z.number().int().min(1), z.string().min(1)]).optional(),
  decimal_mark: z.enum(["point", "comma"]).optional(),
  length: quantity("length", { min: "1 cm", max: "1 km" }).optional(),
};

const looksLikeFile = (text: string) => /\.[a-z][a-z0-9]{1,3}$/i.test(text);

/** A constant, a table's file name, or a table with its overrides. Gains and factors come out in dBi. */
export function curveSchema(role: TableRole, folder: string) {
  return z.union([z.string(), z.strictObject(tableKeys)]).transform((given, context): Curve => {
    if (typeof given === "string" && !looksLikeFile(given)) {
      const [kind, range] = CONSTANTS[role];
      const db = readQuantity(kind, given, range);
      if (typeof db !== "number") return refuse(context, db.problem);
      return role === "factor" ? { dbAt: (frequencyHz) => gainFromFactorDbi(db, frequencyHz) } : flatCurve(db);
    }
    const file: z.output<z.ZodObject<typeof tableKeys>> = typeof given === "string" ? { table: given } : given;
    const options: TableOptions = {
      frequencyUnit: file.frequency_unit,
      unit: file.unit,
      column: file.column,
      decimalMark: file.decimal_mark,
      lengthM: file.length,
    };
    try {
      const path = resolve(folder, file.table);
      return readTable(readText(path, MAX_TABLE_BYTES), basename(path), role, options);
    } catch (error) {
      if (error instanceof InputError) return refuse(context, error.message);
      throw error;
    }
  });
}

/** The losses that an antenna or a path may have. */
export function lossKeys(folder: string) {
  const loss = curveSchema("loss", folder).optional();
  return { cable_loss: loss, filter_loss: loss, attenuator_loss: loss };
}

export function lossesOf(file: { cable_loss?: Curve; filter_loss?: Curve; attenuator_loss?: Curve }): Curve[] {
  return [file.cable_loss, file.filter_loss, file.attenuator_loss].filter((loss) => loss !== undefined);
}
