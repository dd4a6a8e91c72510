import { z } from "zod";
import { calibrationCitationSchema } from "./result.js";
import { watchStatusSchema } from "./watch-event.js";

const count = z.number().int();

const droppedSchema = z.object({
  evidence: count.describe("IQ recordings removed, by age or for room"),
  sent_results: count.describe("Results removed after they had been delivered, or on a post with no broker"),
  unsent_results: count.describe("Results lost before the broker had them"),
  events: count.describe("Watch events lost before the broker had them"),
});
export type Dropped = z.infer<typeof droppedSchema>;

export const healthSchema = z.object({
  schema: z.literal("stlmon.health/1"),
  station: z.string(),
  name: z.string().nullable(),
  version: z.string(),
  simulated: z.boolean(),
  at: z.string(),
  stale_at: z.string().describe("A working post has sent another by then"),
  uptime_s: z.number(),
  paused: z.boolean().describe("Scheduled runs and watching are suspended by command"),
  commands: z.boolean().describe("Whether the post accepts requests"),
  links: z.array(z.object({ id: z.string(), name: z.string().nullable(), next_run_at: z.string().nullable() })),
  watching: watchStatusSchema.optional().describe("How well each link is heard between runs; empty during a run"),
  devices: z.array(
    z.object({ id: z.string(), state: z.enum(["ok", "fault", "unused"]), message: z.string().nullable() }),
  ),
  interlock: z.string().nullable().describe("Why motion is barred"),
  stow_fault: z.string().optional().describe("Why the stow that high wind calls for has failed. Absent if it has not"),
  calibration: z.array(
    calibrationCitationSchema.extend({
      analyser: z.string(),
      age_days: z.number().nullable(),
      mismatch: z.string().optional().describe("Why its record is not used: it is of another unit or library"),
    }),
  ),
  clock_synchronised: z.boolean().nullable().describe("Null if unknown"),
  temperature_c: z.number().nullable(),
  undervoltage: z.boolean().nullable().describe("Null where the board cannot tell"),
  memory_bytes: z.number(),
  disk_free_bytes: z.number().nullable(),
  database_bytes: z.number(),
  evidence_bytes: z.number(),
  storage_fault: z.string().nullable(),
  queue_depth: count.describe("Results and events that the broker has not acknowledged"),
  refused: z
    .object({
      set_aside: count.describe("Results and events, which queue_depth counts too"),
      topics: count.describe("Retained topics, such as alarms, whose present message the broker lacks"),
      latest: z.string().describe("The topic and cause of the last refusal"),
    })
    .optional()
    .describe("What the broker has refused, and is offered again from time to time. Absent if there is nothing"),
  dropped: droppedSchema.describe("Totals since the database was made"),
});
export type Health = z.infer<typeof healthSchema>;
