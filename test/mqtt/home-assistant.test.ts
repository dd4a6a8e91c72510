import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { parseStation } from "../../src/config/load.js";
import { parseTopic } from "../../src/contract/topics.js";
import { discoveryMessages } from "../../src/mqtt/home-assistant.js";
import { stationText } from "../support/noc/station-text.js";

const fieldsOf = (prefix: string, topic: string) =>
  (z.toJSONSchema(parseTopic(prefix, topic)!.spec.schema).properties ?? {}) as Record<string, object>;

describe("Home Assistant discovery", () => {
  const text = stationText("{{ 1 / 0 }}", "mqtt: {url: 'mqtt://127.0.0.1', prefix: noc/stl, home_assistant: true}");
  const messages = discoveryMessages(parseStation(text, "."));
  const configs = messages.map(({ payload }) => JSON.parse(payload));

  it("uses topics of the form that it accepts, and no id twice", () => {
    for (const { topic } of messages) expect(topic).toMatch(/^homeassistant\/(binary_)?sensor\/north\/[\w-]+\/config$/);
    expect(new Set(messages.map(({ topic }) => topic)).size).toBe(3 + 2 * 8);
    expect(new Set(configs.map(({ unique_id }) => unique_id)).size).toBe(3 + 2 * 8);
  });

  it("reads only fields that the topics have, and puts no name in a template", () => {
    for (const { state_topic, value_template = "", json_attributes_template = "" } of configs) {
      const templates = value_template + json_attributes_template;
      const used = [...templates.matchAll(/value_json\.(\w+)/g)].map(([, field]) => field);
      expect(Object.keys(fieldsOf("noc/stl", state_topic))).toEqual(expect.arrayContaining(used));
      expect(templates).not.toContain("1 / 0");
    }
  });

  it("gives each reading its own check's verdict", () => {
    const { json_attributes_template } = configs.find(({ unique_id }) => unique_id.endsWith("-eirp"));
    expect(json_attributes_template).toContain("value_json.eirp_verdict");
  });

  it("makes a link unavailable when its post is offline or has missed two runs", () => {
    const verdicts = configs.filter(({ unique_id }) => unique_id.endsWith("verdict"));
    expect(verdicts).toMatchObject(
      [2, 24].map((hours) => ({ availability_topic: "noc/stl/north/status", expire_after: hours * 3600 + 900 })),
    );
  });
});

it("has Grafana ask only for fields that the Telegraf input keeps", () => {
  const telegraf = readFileSync("deploy/telegraf/stlmon.conf", "utf8");
  const list = (key: string): string[] =>
    JSON.parse(new RegExp(`${key} = (\\[[^\\]]*?),?\\s*\\]`).exec(telegraf)![1]!.concat("]"));
  const { panels } = JSON.parse(readFileSync("deploy/grafana/stlmon.json", "utf8"));
  expect(panels).toHaveLength(7);
  for (const { targets } of panels) {
    const [, selected, measurement] = /^SELECT (.*) FROM stlmon_(\w+)/.exec(targets[0].query)!;
    const fields = fieldsOf("stlmon", list("topics").find((topic) => topic.includes(`/${measurement}`))!);
    for (const field of selected!.split(", ").map((column) => /^(?:last\()?(\w+)/.exec(column)![1]!)) {
      expect(fields).toHaveProperty(field);
      if (!/"(number|integer)"/.test(JSON.stringify(fields[field])))
        expect(list("json_string_fields")).toContain(field);
    }
  }
});
