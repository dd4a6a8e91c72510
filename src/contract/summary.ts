import { z } from "zod";
import { CHECK_NAMES } from "./check-names.js";
import { type CheckName, type Result, resultSchema, verdictSchema } from "./result.js";

const FIGURES = ["value", "low", "high", "limit"] as const;
const maybe = z.number().nullable();

type CheckFields = Record<`${CheckName}_verdict`, typeof verdictSchema> &
  Record<`${CheckName}_${(typeof FIGURES)[number]}`, typeof maybe>;

const checkFields = Object.fromEntries(
  CHECK_NAMES.flatMap((name) => [
    [`${name}_verdict`, verdictSchema],
    ...FIGURES.map((figure) => [`${name}_${figure}`, maybe]),
  ]),
) as CheckFields;

const copiedSchema = resultSchema.pick({
  station: true,
  link: true,
  link_name: true,
  started_at: true,
  clock_synchronised: true,
  trigger: true,
  simulated: true,
  verdict: true,
  on_air: true,
});
const COPIED = copiedSchema.keyof().options;

/** One result with no nesting, for tools that map keys to columns. */
export const summarySchema = z.object({
  result_id: z.string(),
  ...copiedSchema.shape,
  not_assessed: z.string().describe("The checks that the verdict does not cover, joined by commas"),
  fault: z.string().nullable().describe("The post's own failure, where it cut the run short"),
  frequency_hz: z.number().describe("The licensed frequency"),
  ...checkFields,
});
export type Summary = z.infer<typeof summarySchema>;

export function summaryOf(result: Result): Summary {
  const checks = CHECK_NAMES.flatMap((name) =>
    (["verdict", ...FIGURES] as const).map((field) => [`${name}_${field}`, result.checks[name][field]]),
  );
  return {
    result_id: result.id,
    ...(Object.fromEntries(COPIED.map((key) => [key, result[key]])) as z.infer<typeof copiedSchema>),
    not_assessed: result.not_assessed.join(","),
    fault: result.fault?.message ?? null,
    frequency_hz: result.licence.frequency_hz,
    ...(Object.fromEntries(checks) as Pick<Summary, keyof CheckFields>),
  };
}
