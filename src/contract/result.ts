import { z } from "zod";
import { FAULT_CODES } from "../base/errors.js";

export const VERDICTS = [
  "pass",
  "conditional_pass",
  "conditional_fail",
  "fail",
  "inconclusive",
  "not_assessed",
] as const;
export const verdictSchema = z.enum(VERDICTS);
export type Verdict = z.infer<typeof verdictSchema>;

export const SOURCES = ["transmitter", "other", "instrument", "unknown"] as const;
export type Source = (typeof SOURCES)[number];

/** The kinds of signal that the spurious search looks for, each with a detector and a sensitivity of its own. */
export const SIGNAL_KINDS = ["programme", "line", "noise", "burst"] as const;
export type SignalKind = (typeof SIGNAL_KINDS)[number];

/** What an emission has been shown to be. Its `source` says whose it is. */
export const IDENTITIES = [
  "product",
  "twin",
  "twin_or_product",
  "fm_link",
  "digital",
  "keyed",
  "packets",
  "neighbours_product",
  "intermodulation",
] as const;
export type Identity = (typeof IDENTITIES)[number];

const maybe = z.number().nullable();

const checkSchema = z.object({
  clause: z.string(),
  verdict: verdictSchema,
  value: maybe.describe("Null if it could not be measured"),
  low: maybe.describe("With high, bounds the true value at 95 %"),
  high: maybe,
  limit: maybe.describe("An upper limit; for frequency, the tolerance either side of zero"),
  unit: z.string().nullable(),
  margin: maybe.describe("From the value to the limit; negative is outside"),
  reason: z.string().nullable().describe("For anything unclear, why, and what would help"),
  budget: z
    .array(z.object({ term: z.string(), half_width: z.number() }))
    .describe("The uncertainty, term by term, as 95 % half-widths in the check's unit"),
});
export type Check = z.infer<typeof checkSchema>;

const emissionSchema = z.object({
  frequency_hz: z.number(),
  level_dbc: z.number().describe("The whole power of the signal, against the Appendix A reference"),
  uncertainty_db: z.number(),
  width_hz: z.number(),
  kind: z.enum(SIGNAL_KINDS),
  source: z.enum(SOURCES),
  evidence: z.array(z.string()).describe("Why it has that source"),
  identity: z.enum(IDENTITIES).optional().describe("What it is, where that was shown"),
  beneath: z.boolean().optional().describe("It was found beneath a signal at least 10 dB stronger"),
  parents_hz: z
    .array(z.number())
    .optional()
    .describe("The neighbour that makes it, or f1, f2 and f3 of the intermodulation product f1 + f2 - f3"),
  coherence: z
    .object({
      deviation_ratio: z.number().describe("Its deviation over the link's: a whole number for a true product"),
      ratio_uncertainty: z.number(),
      delay_us: z.number().describe("How much later than the link it carries the programme"),
      delay_uncertainty_us: z.number(),
      own_noise_rad: maybe.describe("RMS phase noise that it does not share with the link; null if none shows"),
    })
    .optional()
    .describe("How its phase fits the link's, where it carries the link's programme. Uncertainties are at 95 %"),
});

const spanSchema = z.object({ from_hz: z.number(), to_hz: z.number() });

const unproved = z
  .boolean()
  .optional()
  .describe("True if the route heard no known signal, so that a broken cable would look the same");

const harmonicSchema = z.object({
  order: z.number().int(),
  frequency_hz: z.number(),
  verdict: verdictSchema,
  level_dbc: maybe.describe("Null if nothing was seen"),
  sensitivity_dbc: maybe,
  source: z.enum(SOURCES).nullable(),
  path: z.string().nullable().describe("The analyser and antenna used"),
  reason: z.string().nullable(),
  unproved,
});

const checksSchema = z.object({
  class_of_emission: checkSchema.extend({
    envelope_ripple: maybe.describe("RMS amplitude modulation beyond noise, as a fraction"),
  }),
  method_of_operation: checkSchema.extend({
    pilot: z.boolean().nullable(),
    subcarrier: z.boolean().nullable(),
    peak_deviation_hz: maybe,
  }),
  eirp: checkSchema.extend({ direct_ray_dbm: maybe, field_strength_dbuv_m: maybe }),
  spurious: checkSchema.extend({
    emissions: z.array(emissionSchema),
    sensitivity_dbc: z
      .object({ programme: maybe, line: maybe, noise: maybe, burst: maybe })
      .nullable()
      .describe("The weakest signal of each kind that would have been found, outside the gaps"),
    span: spanSchema.nullable().describe("The scan that clause 4.2.2 asks for"),
    covered: maybe.describe("The share of the span outside the channel that was searched down to the limit"),
    gaps: z.array(
      spanSchema.extend({
        cause: z.string(),
        sensitivity_dbc: maybe
          .optional()
          .describe("The weakest product or line that would have been found in it; null out of reach"),
      }),
    ),
    skirt_dbc: maybe.describe("The carrier's own power beyond the channel edges, which clause 4.4 judges"),
  }),
  harmonics: checkSchema.extend({ harmonics: z.array(harmonicSchema) }),
  frequency: checkSchema.extend({
    method: z.string().nullable(),
    peak_hold_centre_hz: maybe.describe("Error of the peak-hold midpoint"),
    programme_breaks_hz: maybe.describe("Error of the carrier in programme breaks"),
  }),
  bandwidth_6db: checkSchema,
  bandwidth_26db: checkSchema,
  receiver_radiation: checkSchema.extend({
    source: z.enum(SOURCES).optional().describe("Of a signal that was seen. `transmitter` is the link's own receiver"),
    unproved,
  }),
});
export type Checks = z.infer<typeof checksSchema>;
export type CheckName = keyof Checks;

const positionSchema = z.object({ azimuth_deg: maybe, polarisation_deg: maybe, height_m: maybe });

export const calibrationCitationSchema = z.object({
  source: z.enum(["record", "station_file", "none"]),
  id: z.string().nullable(),
  date: z.string().nullable(),
  due: z.string().nullable(),
  expired: z.boolean(),
});
export type CalibrationCitation = z.infer<typeof calibrationCitationSchema>;

export const resultSchema = z.object({
  schema: z.literal("stlmon.result/1"),
  id: z.string(),
  station: z.string(),
  link: z.string(),
  link_name: z.string().nullable(),
  started_at: z.string(),
  duration_s: z.number(),
  clock_synchronised: z.boolean().nullable().describe("Null if unknown"),
  trigger: z.enum(["schedule", "catch_up", "confirm", "command", "watch", "manual", "recording"]),
  simulated: z.boolean(),
  verdict: verdictSchema,
  not_assessed: z.array(z.string()).describe("The checks that the verdict does not cover"),
  on_air: z.boolean().nullable().describe("Null if the post could not tell"),
  fault: z
    .object({ device: z.string().nullable(), code: z.enum(FAULT_CODES), message: z.string() })
    .nullable()
    .describe("The post's own failure, where it cut the run short"),
  licence: z.object({
    frequency_hz: z.number(),
    emission: z.string(),
    channel_hz: z.number(),
    programme: z.string(),
    eirp_limit_dbm: maybe,
    distance_m: maybe,
  }),
  position: positionSchema.describe("Null for an axis that the post does not have"),
  equipment: z
    .object({
      analyser: z.string(),
      driver: z.string(),
      antenna: z.string().nullable(),
      gain_db: maybe,
      calibration: calibrationCitationSchema,
      reference: z.string().nullable().describe("The Appendix B reference, if one was read"),
    })
    .nullable(),
  observed: z.object({ seconds: z.number(), share: z.number() }).nullable().describe("Signal seen, and its share"),
  checks: checksSchema,
  notes: z.array(z.string()).describe("Where the post or the method fell short of the specification"),
  evidence: z
    .object({ iq: z.string(), complete: z.boolean() })
    .nullable()
    .describe("The SigMF file kept on the post; complete if it holds every sample behind the readings"),
});
export type Result = z.infer<typeof resultSchema>;
export type Trigger = Result["trigger"];

/** What the caller of a measurement supplies; the measurement fills in the rest. */
export type ResultHeader = Pick<Result, "id" | "station" | "started_at" | "clock_synchronised" | "trigger">;
