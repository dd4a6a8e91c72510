import { z } from "zod";

/** Levels on an even frequency grid, in dB against the Appendix A reference. Null where nothing was seen. */
const traceSchema = z.object({
  start_hz: z.number(),
  step_hz: z.number(),
  dbc: z.array(z.number().nullable()),
});
export type Trace = z.infer<typeof traceSchema>;

const scanSchema = z.object({
  axis: z.enum(["azimuth", "polarisation", "height"]),
  positions: z.array(z.number()).describe("Degrees or metres, ascending"),
  levels_db: z.array(z.number()).describe("Against the scan's own maximum"),
});
export type AntennaScan = z.infer<typeof scanSchema>;

/** The pictures behind one result. */
export const tracesSchema = z.object({
  peak: traceSchema.nullable().describe("Peak hold in 3 kHz"),
  average: traceSchema.nullable(),
  sensitivity: traceSchema.nullable().describe("The weakest product or line that would have been found"),
  edges_6db_hz: z.array(z.number()).length(2).nullable(),
  edges_26db_hz: z.array(z.number()).length(2).nullable(),
  scans: z.array(scanSchema),
});
export type Traces = z.infer<typeof tracesSchema>;
