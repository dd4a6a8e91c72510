import { attempt } from "../base/attempt.js";
import type { TopicName, TopicSpec } from "../contract/topics.js";

const KIB = 1024;
const MAX_BYTES: Partial<Record<TopicName, number>> = {
  result: 256 * KIB,
  response_history: 256 * KIB,
  spectrum: 128 * KIB,
  health: 128 * KIB,
};
const MAX_OTHER_BYTES = 16 * KIB;

type Decoded = { payload: unknown; text: string } | { refused: string };

/** Checks one message against its topic's size limit and schema. `owner` is whom the topic says it is from. */
export function decode(spec: TopicSpec, bytes: Buffer, owner: Record<string, string>): Decoded {
  const mostBytes = MAX_BYTES[spec.name] ?? MAX_OTHER_BYTES;
  if (bytes.length > mostBytes) return { refused: `${bytes.length} bytes is over the limit of ${mostBytes}` };
  const text = bytes.toString();
  const data: unknown = spec.contentType === "application/json" ? attempt(() => JSON.parse(text)) : text;
  if (data === undefined) return { refused: "it is not JSON" };
  const parsed = spec.schema.safeParse(data);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    return { refused: `${issue?.path.join(".") || "payload"}: ${issue?.message}`.slice(0, 200) };
  }
  // The broker's access rules vouch for the topic, never for what a payload says of itself.
  const claims = (spec.name === "spectrum" ? (parsed.data as { result: unknown }).result : parsed.data) as object;
  for (const [key, claim] of Object.entries(claims)) {
    if (Object.hasOwn(owner, key) && claim !== owner[key]) return { refused: `its ${key} is not that of its topic` };
  }
  return { payload: parsed.data, text };
}
