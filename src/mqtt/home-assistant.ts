import { Cron } from "croner";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import { CHECK_TITLES } from "../contract/check-names.js";
import { type CheckName, VERDICTS } from "../contract/result.js";
import { topicFor } from "../contract/topics.js";

const DISCOVERY_PREFIX = "homeassistant";
const GRACE_S = 15 * 60;

const READINGS: readonly (readonly [CheckName, unit: string, deviceClass?: string])[] = [
  ["frequency", "Hz", "frequency"],
  ["eirp", "dBm", "signal_strength"],
  ["bandwidth_6db", "Hz", "frequency"],
  ["bandwidth_26db", "Hz", "frequency"],
  ["spurious", "dBc"],
];

/** A retained state is delivered however old it is, so each template checks its date. */
const FRESH = "now() < as_datetime(value_json.stale_at)";

/** Discovery topics allow no full stop in an id. */
const topicId = (id: string): string => id.replaceAll(".", "_dot_");

/** The longest that two of a schedule's gaps last, over a sample that starts before a weekend. */
function expiryS(schedule: string): number {
  const timesMs = new Cron(schedule, { utcOffset: 0 }).nextRuns(200, new Date("2027-01-01T12:00:00Z")).map(Number);
  return Math.max(0, ...timesMs.slice(2).map((ms, index) => (ms - (timesMs[index] ?? ms)) / 1000)) + GRACE_S;
}

type Entity = readonly [component: "sensor" | "binary_sensor", id: string, config: object];

function linkEntities(link: LinkConfig, state_topic: string, expire_after: number): Entity[] {
  const name = link.name ?? link.id;
  const state = { state_topic, expire_after };
  const verdict = {
    ...state,
    name: `${name} verdict`,
    device_class: "enum",
    options: [...VERDICTS, "stale"],
    value_template: `{{ value_json.verdict if ${FRESH} else 'stale' }}`,
    json_attributes_topic: state_topic,
    json_attributes_template:
      "{{ {'not_assessed': value_json.not_assessed, 'simulated': value_json.simulated, " +
      "'measured_at': value_json.started_at, 'fault': value_json.fault} | tojson }}",
  };
  // Inconclusive is neither a problem nor the lack of one: None shows as unknown.
  const failing = {
    ...state,
    name: `${name} out of specification`,
    device_class: "problem",
    value_template:
      "{{ 'ON' if value_json.verdict in ['fail', 'conditional_fail'] else " +
      `('OFF' if value_json.verdict in ['pass', 'conditional_pass'] and ${FRESH} else None) }}`,
  };
  const skipped = {
    ...state,
    name: `${name} not assessed`,
    value_template: "{{ value_json.not_assessed or 'nothing' }}",
  };
  return [
    ["sensor", `${link.id}-verdict`, verdict],
    ["sensor", `${link.id}-not_assessed`, skipped],
    ["binary_sensor", `${link.id}-failing`, failing],
    ...READINGS.map(([check, unit_of_measurement, device_class]): Entity => {
      const value_template = `{{ value_json.${check}_value if ${FRESH} else None }}`;
      const reading = { name: `${name} ${CHECK_TITLES[check]}`, unit_of_measurement, device_class, value_template };
      // The overall verdict may be inconclusive for good, so each reading carries its own.
      const json_attributes_template = `{{ {'verdict': value_json.${check}_verdict if ${FRESH} else 'stale'} | tojson }}`;
      const judged = { json_attributes_topic: state_topic, json_attributes_template };
      return ["sensor", `${link.id}-${check}`, { ...state, ...reading, ...judged, state_class: "measurement" }];
    }),
  ];
}

/** The retained messages that make the post a device in Home Assistant. None of its entities can command the post. */
export function discoveryMessages({ station, links, mqtt }: StationConfig): { topic: string; payload: string }[] {
  const prefix = mqtt?.prefix ?? "stlmon";
  const status = topicFor(prefix, station.id, "status");
  const health = {
    state_topic: topicFor(prefix, station.id, "health"),
    availability_topic: status,
    entity_category: "diagnostic",
  };
  const expiries = new Map([...new Set(links.map(({ schedule }) => schedule))].map((text) => [text, expiryS(text)]));
  const fault =
    "{{ 'ON' if value_json.interlock or value_json.storage_fault or value_json.refused is defined or " +
    "value_json.devices | selectattr('state', 'eq', 'fault') | list else 'OFF' }}";
  const entities: Entity[] = [
    [
      "binary_sensor",
      "online",
      {
        name: "Online",
        device_class: "connectivity",
        state_topic: status,
        payload_on: "online",
        payload_off: "offline",
      },
    ],
    ["binary_sensor", "fault", { ...health, name: "Post fault", device_class: "problem", value_template: fault }],
    ["sensor", "queue", { ...health, name: "Waiting to send", value_template: "{{ value_json.queue_depth }}" }],
    ...links
      .flatMap((link) =>
        linkEntities(link, topicFor(prefix, station.id, "state", link.id), expiries.get(link.schedule) ?? GRACE_S),
      )
      .map(([component, id, config]): Entity => [component, id, { ...config, availability_topic: status }]),
  ];
  const device = {
    identifiers: [`${prefix}/${station.id}`],
    name: `${station.name ?? station.id}${station.simulated ? " (simulated)" : ""}`,
    model: "stlmon",
  };
  return entities.map(([component, id, config]) => ({
    topic: `${DISCOVERY_PREFIX}/${component}/${topicId(station.id)}/${topicId(id)}/config`,
    payload: JSON.stringify({ ...config, unique_id: `${prefix}/${station.id}/${id}`, device }),
  }));
}
