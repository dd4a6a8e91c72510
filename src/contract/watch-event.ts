import { z } from "zod";

const WATCH_EVENT_KINDS = ["off_air", "dead_air", "level_change", "over_deviation", "new_emission"] as const;
export type WatchEventKind = (typeof WATCH_EVENT_KINDS)[number];

/** Something noticed between runs. It is a reason to measure, never a verdict. */
export const watchEventSchema = z.object({
  link: z.string(),
  kind: z.enum(WATCH_EVENT_KINDS),
  at: z.iso.datetime().describe("When it began"),
  detail: z.string().describe("One line for a person"),
  value: z
    .number()
    .nullable()
    .describe("The fall or change in level, the silence so far, the peak deviation or the emission's level"),
  unit: z.enum(["dB", "s", "Hz", "dBc"]),
  evidence: z.string().nullable().describe("The SigMF recording of the seconds around it, on the post"),
});
export type WatchEvent = z.infer<typeof watchEventSchema>;

export const watchStatusSchema = z.array(
  z.object({
    link: z.string(),
    share: z.number().describe("Of the time since this watch began, how much the link was heard for, from 0 to 1"),
    note: z.string().nullable().describe("Why it is not heard, or not fully"),
  }),
);
export type WatchStatus = z.infer<typeof watchStatusSchema>;
