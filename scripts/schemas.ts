// Writes schemas/ and asyncapi.yaml from the table of topics, in docs/ unless another folder is given:
// npx tsx scripts/schemas.ts [FOLDER]
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { z } from "zod";
import { TOPICS, type TopicSpec } from "../src/contract/topics.js";

const PARAMETERS: Record<string, object> = {
  prefix: { description: "mqtt.prefix in the station file", default: "stlmon" },
  station: { description: "The post's id" },
  link: { description: "The link's id" },
  key: { description: "The alarm's kind, then a dot and its link or device, if it has one" },
};

const schemaPath = ({ name }: TopicSpec) => `schemas/${name}.json`;

/** Draft 7 is what AsyncAPI builds on. As input, an object allows keys that a later version adds; a request does not. */
function jsonSchemaOf({ schema, topic, summary }: TopicSpec): object {
  const { $schema, ...rest } = z.toJSONSchema(schema, { target: "draft-7", io: "input" });
  return { $schema, title: topic, description: summary, ...rest };
}

function channelOf(spec: TopicSpec): object {
  const address = `{prefix}/{station}/${spec.topic}`;
  const parameters = Object.keys(PARAMETERS).filter((name) => address.includes(`{${name}}`));
  return {
    address,
    description: spec.summary + (spec.retained ? ". An empty payload removes it" : ""),
    parameters: Object.fromEntries(parameters.map((name) => [name, { $ref: `#/components/parameters/${name}` }])),
    messages: {
      [spec.name]: {
        contentType: spec.contentType,
        ...(/^(request|response)_/.test(spec.name) && { correlationId: { location: "$message.payload#/transaction" } }),
        payload: { $ref: `./${schemaPath(spec)}` },
      },
    },
  };
}

function operationOf({ name, direction, qos, retained }: TopicSpec): object {
  return {
    action: direction === "from_post" ? "send" : "receive",
    channel: { $ref: `#/channels/${name}` },
    bindings: { mqtt: { qos, retain: retained, bindingVersion: "0.2.0" } },
    ...(direction === "to_post" && {
      reply: { channel: { $ref: `#/channels/${name.replace("request", "response")}` } },
    }),
  };
}

/** Each file's text, by its path in the folder. */
function contractFiles(): Map<string, string> {
  const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
  const byName = (make: (spec: TopicSpec) => object) =>
    Object.fromEntries(TOPICS.map((spec) => [spec.name, make(spec)]));
  const asyncapi = {
    asyncapi: "3.0.0",
    info: {
      title: "stlmon post",
      version,
      description: "What a monitoring post sends and accepts over MQTT 3.1.1 or 5.",
    },
    servers: { broker: { host: "broker.example.org:8883", protocol: "secure-mqtt" } },
    channels: byName(channelOf),
    operations: byName(operationOf),
    components: { parameters: PARAMETERS },
  };
  return new Map([
    ["asyncapi.yaml", `# Written by scripts/schemas.ts.\n${stringify(asyncapi, { lineWidth: 120 })}`],
    ...TOPICS.map((spec) => [schemaPath(spec), `${JSON.stringify(jsonSchemaOf(spec), null, 1)}\n`] as const),
  ]);
}

const folder = process.argv[2] ?? fileURLToPath(new URL("../docs", import.meta.url));
const files = contractFiles();
rmSync(join(folder, "schemas"), { recursive: true, force: true });
mkdirSync(join(folder, "schemas"), { recursive: true });
for (const [path, text] of files) writeFileSync(join(folder, path), text);
console.log(`Wrote ${files.size} files in ${folder}.`);
