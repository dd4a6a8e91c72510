import { z } from "zod";
import { attempt } from "../base/attempt.js";
import { InputError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import type { SampleFormat } from "../dsp/samples.js";
import { formatNamed } from "./formats.js";

export const MAX_META_BYTES = 8_000_000;
export const NAMESPACE = "stlmon";

const count = z.number().int().min(0);

const metaSchema = z.object({
  global: z.looseObject({
    "core:datatype": z.string(),
    "core:sample_rate": z.number().nullish(),
    "core:num_channels": count.nullish(),
    "core:offset": count.nullish(),
    "core:trailing_bytes": count.nullish(),
    "core:sha512": z.string().nullish(),
    "core:dataset": z.string().nullish(),
    "core:metadata_only": z.boolean().nullish(),
    "stlmon:samples": count.optional(),
  }),
  captures: z
    .array(
      z.looseObject({
        "core:sample_start": count.default(0),
        "core:frequency": z.number().nullish(),
        "core:datetime": z.string().nullish(),
        "core:global_index": count.nullish(),
        "core:header_bytes": count.nullish(),
        "stlmon:gain_db": z.number().nullish(),
        "stlmon:tuning_error_hz": z.number().nonnegative().optional(),
        "stlmon:dropped_samples": count.optional(),
        "stlmon:continues": z.boolean().optional(),
      }),
    )
    .default([]),
  annotations: z.array(z.object({ "core:sample_start": count.optional() })).catch([]),
});

export type SigmfMeta = z.output<typeof metaSchema> & { format: SampleFormat };

export function parseMeta(text: string, path: string): SigmfMeta {
  const refuse = (cause: string) => new InputError(`${path}: ${cause}`);
  const json: unknown = attempt(() => JSON.parse(text));
  if (json === undefined) throw refuse("is not valid JSON, so it is truncated or is not SigMF metadata");
  const { data: meta, error } = metaSchema.safeParse(json);
  if (!meta) throw refuse(`is not SigMF metadata: ${error.issues[0]?.path.join(".") || "global"} is missing or wrong`);
  const datatype = meta.global["core:datatype"];
  const format = formatNamed(datatype);
  if (!format) {
    const why = datatype.startsWith("r") ? "is real, not IQ" : "is not one that is read";
    throw refuse(`core:datatype ${quoted(datatype)} ${why}`);
  }
  if ((meta.global["core:num_channels"] ?? 1) !== 1)
    throw refuse("interleaves several channels, and only one can be read");
  if (meta.global["core:metadata_only"]) throw refuse("is metadata only, with no samples");
  return { ...meta, format };
}

/** The keys that describe the file itself, and so are no part of `extra`. */
const STRUCTURAL = ["samples", "gain_db", "tuning_error_hz", "dropped_samples", "continues"];

export function extraOf(keys: Record<string, unknown>): Record<string, unknown> {
  const ours = Object.entries(keys).flatMap(([key, value]) => {
    const name = key.slice(NAMESPACE.length + 1);
    return key.startsWith(`${NAMESPACE}:`) && !STRUCTURAL.includes(name) ? [[name, value]] : [];
  });
  return Object.fromEntries(ours);
}

export function namespaced(extra: Record<string, unknown> = {}): Record<string, unknown> {
  return Object.fromEntries(Object.entries(extra).map(([key, value]) => [`${NAMESPACE}:${key}`, value]));
}
