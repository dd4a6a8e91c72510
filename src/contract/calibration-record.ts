import { z } from "zod";
import { unitSchema } from "./receiver-unit.js";

const uncertainty = z.number().positive().describe("95 % half-width");

const stepSchema = z.object({
  gain_db: z.number().describe("The nominal gain; 0 for a swept analyser"),
  offset_db: z.number().describe("Added to the indicated level for dBm at the input"),
  uncertainty_db: uncertainty,
});

const bandSchema = z.object({ frequency_hz: z.number().positive(), steps: z.array(stepSchema).min(1) });

/** What `stlmon calibrate` measured of one analyser on one day. */
export const calibrationRecordSchema = z.object({
  schema: z.literal("stlmon.calibration/1"),
  id: z.string(),
  analyser: z.string(),
  driver: z.string(),
  model: z.string(),
  unit: unitSchema.optional().describe("The unit and library that it was made with; the earliest records name none"),
  date: z.iso.datetime(),
  valid_for_s: z.number().positive(),
  standard: z.string().describe("The generator or reference that it was compared with"),
  technician: z.string().nullable(),
  bands: z.array(bandSchema),
  frequency: z
    .object({ error_ppm: z.number().describe("Positive: the analyser reads high"), uncertainty_ppm: uncertainty })
    .nullable(),
});

export type CalibrationRecord = z.infer<typeof calibrationRecordSchema>;
export type CalibrationStep = z.infer<typeof stepSchema>;
