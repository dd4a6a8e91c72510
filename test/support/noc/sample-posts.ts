import { type Alarm, LINK_ALARM_KINDS } from "../../../src/contract/alarm.js";
import type { Health } from "../../../src/contract/health.js";
import type { LinkEvent, LinkState } from "../../../src/contract/payloads.js";
import { summaryOf } from "../../../src/contract/summary.js";
import { type TopicName, topicFor, topicSpec } from "../../../src/contract/topics.js";
import { NO_TRACES } from "../../../src/measure/blank-result.js";
import { spectrumOf } from "../../../src/mqtt/spectrum.js";
import { type Sample, sampleResult, sampleTraces } from "./sample-results.js";

/** What a post would publish, for fleets too large or too odd to run for real. */
export interface Message {
  topic: string;
  payload: string;
  retain: boolean;
}

const HOUR_MS = 3_600_000;
const iso = (ms: number) => new Date(ms).toISOString();

export function message(station: string, name: TopicName, parameter: string, payload: object | string): Message {
  const text = typeof payload === "string" ? payload : JSON.stringify(payload);
  return { topic: topicFor("stlmon", station, name, parameter), payload: text, retain: topicSpec(name).retained };
}

/** One run: its result, its state, which goes stale after two hours, and its spectrum. */
export function runMessages(sample: Sample): Message[] {
  const result = sampleResult(sample);
  const { station, link } = result;
  const state: LinkState = {
    schema: "stlmon.state/1",
    ...summaryOf(result),
    stale_at: iso(Date.parse(result.started_at) + 2 * HOUR_MS),
  };
  const spectrum = spectrumOf(result, result.on_air ? sampleTraces(result) : NO_TRACES);
  return [
    message(station, "result", link, result),
    message(station, "state", link, state),
    message(station, "spectrum", link, spectrum),
  ];
}

export function healthMessage(
  station: string,
  links: Sample[],
  more: Partial<Health> = {},
  atMs = Date.now(),
): Message {
  const health: Health = {
    schema: "stlmon.health/1",
    station,
    name: null,
    version: "0.1.0",
    simulated: false,
    paused: false,
    commands: true,
    at: iso(atMs),
    stale_at: iso(atMs + 2 * HOUR_MS),
    uptime_s: 86_400,
    clock_synchronised: true,
    links: links.map(({ link = "city-fm", name = null }) => ({ id: link, name, next_run_at: iso(atMs + HOUR_MS / 2) })),
    devices: [{ id: "sdr", state: "ok", message: null }],
    interlock: null,
    calibration: [],
    temperature_c: 48,
    undervoltage: false,
    memory_bytes: 120e6,
    disk_free_bytes: 21e9,
    database_bytes: 8e6,
    evidence_bytes: 0,
    storage_fault: null,
    queue_depth: 0,
    dropped: { evidence: 0, sent_results: 0, unsent_results: 0, events: 0 },
    ...more,
  };
  return message(station, "health", "", health);
}

/** An online post, with one run of each link. */
export function postMessages(station: string, links: Sample[] = [{}], health: Partial<Health> = {}): Message[] {
  const runs = links.flatMap((link) => runMessages({ ...link, station }));
  return [message(station, "status", "", "online"), healthMessage(station, links, health), ...runs];
}

export function alarmMessage(
  station: string,
  kind: Alarm["kind"],
  link: string | null,
  more: Partial<Alarm> = {},
): Message {
  const key = link ? `${kind}.${link}` : kind;
  const scope = LINK_ALARM_KINDS.some((one) => one === kind) ? "link" : "post";
  const alarm: Alarm = {
    schema: "stlmon.alarm/1",
    key,
    station,
    kind,
    scope,
    link,
    severity: "critical",
    active: true,
    message: `The ${kind} alarm's message.`,
    checks: [],
    result_id: null,
    raised_at: iso(Date.now()),
    cleared_at: null,
    acknowledged_at: null,
    acknowledged_by: null,
    ...more,
  };
  return message(station, "alarm", key, alarm);
}

export function eventMessage(
  station: string,
  link: string,
  atMs: number,
  detail = "The deviation reached 96 kHz.",
): Message {
  const event: LinkEvent = {
    schema: "stlmon.event/1",
    id: `E${atMs}`,
    station,
    link,
    at: iso(atMs),
    kind: "over_deviation",
    detail,
    value: 96e3,
    unit: "Hz",
    evidence: null,
  };
  return message(station, "event", link, event);
}
