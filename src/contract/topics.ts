import type { z } from "zod";
import { alarmSchema } from "./alarm.js";
import { healthSchema } from "./health.js";
import {
  COMMAND_NAMES,
  type CommandName,
  eventSchema,
  progressSchema,
  REQUEST_SCHEMAS,
  RESPONSE_SCHEMAS,
  spectrumSchema,
  stateSchema,
  statusSchema,
} from "./payloads.js";
import { resultSchema } from "./result.js";

type Report = "status" | "health" | "result" | "state" | "spectrum" | "progress" | "event" | "alarm";
export type TopicName = Report | `request_${CommandName}` | `response_${CommandName}`;

export interface TopicSpec {
  name: TopicName;
  /** Under `<prefix>/<station>/`. `{link}` and `{key}` each stand for one level. */
  topic: string;
  /** An empty retained payload removes the topic, as when a link leaves the station file. */
  retained: boolean;
  qos: 0 | 1;
  direction: "from_post" | "to_post";
  contentType: "application/json" | "text/plain";
  schema: z.ZodType;
  summary: string;
}

const USUAL = { retained: false, qos: 1, direction: "from_post", contentType: "application/json" } as const;

function row(name: TopicName, topic: string, schema: z.ZodType, summary: string, more?: Partial<TopicSpec>): TopicSpec {
  return { name, topic, schema, summary, ...USUAL, ...more };
}

const COMMANDS: Record<CommandName, string> = {
  measure: "Measure one link as soon as the antenna is free",
  abort: "Stop the run in progress, and drop the commanded runs that wait",
  park: "Stop the run in progress and park the antenna",
  pause: "Stop the run in progress, and suspend measuring and watching",
  resume: "End a pause",
  acknowledge: "Mark an active alarm as seen",
  history: "One page of stored results",
};

const retained = true;

export const TOPICS: readonly TopicSpec[] = [
  row("status", "status", statusSchema, "online or offline; also the last will", {
    retained,
    contentType: "text/plain",
  }),
  row("health", "health", healthSchema, "The post's own condition, on change and hourly", { retained }),
  row("result", "links/{link}/result", resultSchema, "Every result, in order, at least once"),
  row("state", "links/{link}/state", stateSchema, "The latest result, flat and small", { retained }),
  row("spectrum", "links/{link}/spectrum", spectrumSchema, "The latest traces, scans and reasons", { retained }),
  row("progress", "links/{link}/progress", progressSchema, "The run in progress", { qos: 0 }),
  row("event", "links/{link}/event", eventSchema, "What the post heard between runs; never a verdict"),
  row("alarm", "alarms/{key}", alarmSchema, "One alarm's state", { retained }),
  ...COMMAND_NAMES.flatMap((name) => [
    row(`request_${name}`, `request/${name}`, REQUEST_SCHEMAS[name], COMMANDS[name], { direction: "to_post" }),
    row(`response_${name}`, `response/${name}`, RESPONSE_SCHEMAS[name], `The answer to request/${name}`),
  ]),
];

export function topicSpec(name: TopicName): TopicSpec {
  const spec = TOPICS.find((candidate) => candidate.name === name);
  if (!spec) throw new Error(`no topic is named ${name}`);
  return spec;
}

/** The whole topic. `parameter` is the link or the alarm key, where the topic has one. */
export function topicFor(prefix: string, station: string, name: TopicName, parameter = ""): string {
  return `${prefix}/${station}/${topicSpec(name).topic.replace(/\{\w+\}/, () => parameter)}`;
}

/** The reverse of topicFor; null for a topic that is not in the table. */
export function parseTopic(
  prefix: string,
  topic: string,
): { station: string; spec: TopicSpec; parameter: string | null } | null {
  if (!topic.startsWith(`${prefix}/`)) return null;
  const [station, ...levels] = topic.slice(prefix.length + 1).split("/");
  if (!station || levels.includes("")) return null;
  for (const spec of TOPICS) {
    const pattern = spec.topic.split("/");
    const open = pattern.findIndex((level) => level.startsWith("{"));
    if (pattern.length === levels.length && pattern.every((level, i) => i === open || level === levels[i])) {
      return { station, spec, parameter: levels[open] ?? null };
    }
  }
  return null;
}
