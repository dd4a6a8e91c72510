import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv } from "ajv";
import { connectAsync } from "mqtt";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { startLiveSite } from "../support/live-site.js";
import { startMosquitto } from "../support/mosquitto.js";
import { scratchFolder } from "../support/scratch.js";

const RUNS = { timeout: 240_000, interval: 100 };

const read = (path: string) => readFileSync(`docs/${path}`, "utf8");
const newAjv = () => new Ajv({ strict: false, validateFormats: false, validateSchema: false, meta: false });

it("has schemas that are current: if not, run `npx tsx scripts/schemas.ts`", () => {
  const filesIn = (folder: string) =>
    ["asyncapi.yaml", ...readdirSync(`${folder}/schemas`).map((name) => `schemas/${name}`)].map((path) => [
      path,
      readFileSync(`${folder}/${path}`, "utf8"),
    ]);
  const fresh = scratchFolder();
  execFileSync(process.execPath, ["--import", "tsx", "scripts/schemas.ts", fresh]);
  expect(filesIn("docs")).toEqual(filesIn(fresh));
});

it("has a document that is valid AsyncAPI 3.0", () => {
  const { $schema: _, ...standard } = createRequire(import.meta.url)("@asyncapi/specs/schemas/3.0.0-without-$id.json");
  const validate = newAjv().compile(standard);
  const document = parse(read("asyncapi.yaml"));
  expect(validate(document) || validate.errors).toBe(true);
  document.operations.status.action = "publish";
  expect(validate(document)).toBe(false);
});

/** The committed documents alone, as an outside program would read them. */
function documentedChannels() {
  const { channels, operations } = parse(read("asyncapi.yaml"));
  return Object.keys(channels).map((name) => {
    const { contentType, payload } = channels[name].messages[name];
    return {
      name,
      pattern: new RegExp(`^${channels[name].address.replace(/\{\w+\}/g, "[^/]+")}$`),
      decode: (text: string) => (contentType === "text/plain" ? text : JSON.parse(text)),
      validate: new Ajv({ validateFormats: false, allowUnionTypes: true }).compile(JSON.parse(read(payload.$ref))),
      binding: operations[name].bindings.mqtt,
    };
  });
}

it("holds for every topic of a real post, through a real broker", async () => {
  const broker = await startMosquitto();
  const client = await connectAsync(broker.url, { protocolVersion: 5 });
  onTestFinished(async () => {
    await client.endAsync(true);
    await broker.close();
  });
  const traffic: { topic: string; text: string; qos: number; retain: boolean }[] = [];
  client.on("message", (topic, payload, { qos, retain }) =>
    traffic.push({ topic, text: payload.toString(), qos, retain }),
  );
  await client.subscribeAsync("#", { qos: 1, rap: true });
  const latest = (topic: string) => traffic.findLast((one) => one.topic === `stlmon/demo/${topic}`)?.text ?? "";

  const { agent, transmitter } = await startLiveSite(broker.url, { watch: true });
  await expect.poll(() => latest("links/city-fm/spectrum"), RUNS).toContain('"on_air":true');
  await expect.poll(() => agent.ledger.watching[0]?.share ?? 0, RUNS).toBeGreaterThan(0);
  transmitter.eirpDbm = -100;
  await expect.poll(() => latest("alarms/off_air.city-fm"), RUNS).toContain('"active":true');

  const requests = {
    history: { link: "city-fm", limit: 2, full: true },
    acknowledge: { key: "off_air.city-fm", by: "test" },
    measure: { link: "city-fm" },
    abort: {},
    pause: { duration_s: 60 },
    park: {},
    resume: {},
  };
  for (const [name, request] of Object.entries(requests)) {
    await client.publishAsync(`stlmon/demo/request/${name}`, JSON.stringify({ ...request, transaction: name }), {
      qos: 1,
    });
    await expect.poll(() => latest(`response/${name}`), RUNS).toContain(`"transaction":"${name}"`);
  }

  const channels = documentedChannels();
  const seen = new Set<string>();
  for (const { topic, text, qos, retain } of traffic) {
    const channel = channels.find(({ pattern }) => pattern.test(topic));
    if (!channel) throw new Error(`${topic} is not documented`);
    seen.add(channel.name);
    expect(channel.validate(channel.decode(text)) || channel.validate.errors, topic).toBe(true);
    expect(channel.binding, topic).toMatchObject({ qos, retain });
  }
  expect(seen).toEqual(new Set(channels.map(({ name }) => name)));
  const state = JSON.parse(latest("links/city-fm/state"));
  expect(channels.find(({ name }) => name === "state")?.validate({ ...state, verdict: "fine" })).toBe(false);
}, 600_000);
