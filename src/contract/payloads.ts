import { z } from "zod";
import { alarmSchema } from "./alarm.js";
import { resultSchema } from "./result.js";
import { summarySchema } from "./summary.js";
import { tracesSchema } from "./traces.js";
import { watchEventSchema } from "./watch-event.js";

/** The one payload that is plain text, not JSON. */
export const statusSchema = z.enum(["online", "offline"]);

export const stateSchema = z.object({
  schema: z.literal("stlmon.state/1"),
  ...summarySchema.shape,
  stale_at: z.string().describe("When this stops being current: two scheduled runs have been missed by then"),
});
export type LinkState = z.infer<typeof stateSchema>;

export const spectrumSchema = z.object({
  schema: z.literal("stlmon.spectrum/1"),
  result_id: z.string(),
  result: resultSchema.describe(
    "The latest result, abridged: budgets are empty, harmonics that were not assessed are left out, " +
      "and only the 12 emissions that matter most are listed",
  ),
  traces: tracesSchema.describe("Thinned, keeping peaks"),
});
export type SpectrumPayload = z.infer<typeof spectrumSchema>;

export const progressSchema = z.object({
  schema: z.literal("stlmon.progress/1"),
  link: z.string(),
  result_id: z.string().describe("The id that the run's result will have"),
  trigger: resultSchema.shape.trigger,
  step: z.enum(["open", "reference", "align", "hold", "attribute", "harmonics", "receiver", "evidence", "done"]),
  detail: z.string(),
  fraction: z.number().nullable().describe("Of this step, from 0 to 1"),
});
export type RunProgress = z.infer<typeof progressSchema>;

export const eventSchema = z.object({
  schema: z.literal("stlmon.event/1"),
  id: z.string().describe("Removes duplicates"),
  station: z.string(),
  ...watchEventSchema.shape,
});
export type LinkEvent = z.infer<typeof eventSchema>;

export const MAX_REQUEST_BYTES = 2048;
const MAX_HISTORY_PAGE = 100;

const name = z.string().min(1).max(100);
const time = z.iso.datetime({ offset: true });
const request = z.strictObject({
  transaction: name.optional().describe("Echoed in the response. One that the post has already obeyed is refused"),
  expires_at: time.optional().describe("The request is refused after this time"),
});

export const REQUEST_SCHEMAS = {
  measure: request.extend({ link: name }),
  abort: request,
  park: request,
  pause: request.extend({
    duration_s: z.number().positive().max(31_536_000).optional().describe("Default: until resume"),
  }),
  resume: request,
  acknowledge: request.extend({ key: name, by: name.optional() }),
  history: request.extend({
    link: name.optional(),
    from: time.optional(),
    to: time.optional(),
    limit: z.number().int().min(1).max(MAX_HISTORY_PAGE).optional().describe("Default 24"),
    before: name.optional().describe("The `next` of the previous page"),
    full: z.boolean().optional().describe("Also give whole results, at most 10 a page"),
  }),
};
export type CommandName = keyof typeof REQUEST_SCHEMAS;
export const COMMAND_NAMES = Object.keys(REQUEST_SCHEMAS) as CommandName[];
export type Request<Name extends CommandName> = z.infer<(typeof REQUEST_SCHEMAS)[Name]>;

const REFUSALS = [
  "disabled",
  "unknown_command",
  "retained",
  "oversized",
  "malformed",
  "expired",
  "repeated",
  "too_frequent",
  "not_found",
  "paused",
  "interlock",
  "unsupported",
  "failed",
] as const;
export type Refusal = (typeof REFUSALS)[number];

const response = <Data extends z.ZodType>(data: Data) =>
  z.object({
    schema: z.literal("stlmon.response/1"),
    transaction: z.string().nullable(),
    status: z.enum(["ok", "refused"]),
    reason: z.enum(REFUSALS).nullable(),
    message: z.string().describe("For a person"),
    data: data.nullable().describe("Null if refused"),
  });

const paused = z.object({ paused: z.boolean(), until: z.string().nullable() });

export const RESPONSE_SCHEMAS = {
  measure: response(z.object({ link: z.string(), runs_ahead: z.number().int() })),
  abort: response(z.object({ link: z.string().nullable().describe("Whose run was stopped") })),
  park: response(z.object({ parked: z.boolean() })),
  pause: response(paused),
  resume: response(paused),
  acknowledge: response(alarmSchema),
  history: response(
    z.object({
      results: z.array(summarySchema).describe("Newest first"),
      full: z.array(resultSchema).optional(),
      next: z.string().nullable().describe("Pass as `before` for the next page; null on the last"),
    }),
  ),
} satisfies Record<CommandName, z.ZodType>;
export type Response<Name extends CommandName = CommandName> = z.infer<(typeof RESPONSE_SCHEMAS)[Name]>;
