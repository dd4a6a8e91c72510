import { z } from "zod";

/** What the licensee must put right. */
export const LINK_ALARM_KINDS = ["breach", "off_air", "drift"] as const;
/** What the post's keeper must put right. None of these says anything about a link's compliance. */
const POST_ALARM_KINDS = [
  "device",
  "blind",
  "calibration",
  "interlock",
  "storage",
  "clock",
  "power",
  "station_file",
  "delivery",
] as const;

export const alarmSchema = z.object({
  schema: z.literal("stlmon.alarm/1"),
  key: z.string().describe("The last level of the topic: the kind, then a dot and the link or device, if it has one"),
  station: z.string(),
  kind: z.enum([...LINK_ALARM_KINDS, ...POST_ALARM_KINDS]),
  scope: z.enum(["link", "post"]).describe("link: the transmitter is at fault; post: the monitor is"),
  link: z.string().nullable(),
  severity: z.enum(["critical", "warning"]),
  active: z.boolean(),
  message: z.string(),
  checks: z.array(z.string()).describe("For breach, drift and a blind warning, the checks concerned"),
  result_id: z.string().nullable().describe("The result that last changed this alarm"),
  raised_at: z.string(),
  cleared_at: z.string().nullable(),
  acknowledged_at: z.string().nullable(),
  acknowledged_by: z.string().nullable(),
});
export type Alarm = z.infer<typeof alarmSchema>;
export type AlarmKind = Alarm["kind"];
