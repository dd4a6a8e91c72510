import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { AgentOptions } from "../../src/agent/agent.js";
import { measureOnce } from "../../src/agent/measure-once.js";
import { silentLog } from "../../src/base/log.js";
import { healthSchema } from "../../src/contract/health.js";
import { BrokerRefused, type Connection } from "../../src/mqtt/connection.js";
import { Delivery } from "../../src/mqtt/delivery.js";
import { PublishQueue } from "../../src/mqtt/publish-queue.js";
import { HOUR_S, owned, site } from "../support/agent/broker-site.js";
import { measurementOf } from "../support/agent/measurements.js";
import { type Noc, startNoc, until } from "../support/agent/network.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";
import type { Mosquitto } from "../support/mosquitto.js";

const ids = (results: { id: string }[]) => [...new Set(results.map(({ id }) => id))];
const heard = (noc: Noc, link: string) => ids(noc.json(`links/${link}/result`));
const aclText = (denied: string[]) =>
  [...denied.map((topic) => `topic deny stlmon/post/${topic}`), "topic readwrite #\n"].join("\n");

function aclConfig(denied: string[]) {
  return ({ port, folder }: { port: number; folder: string }) => {
    writeFileSync(`${folder}/acl`, aclText(denied));
    return `listener ${port} 127.0.0.1\nallow_anonymous true\nacl_file ${folder}/acl\nlog_type all`;
  };
}

/** An MQTT 5 post whose broker denies these topics, until `allow`. Its connection stays up throughout. */
async function denying(...topics: string[]) {
  const config = aclConfig(topics);
  const place = await site({ links: ["a", "b"], mqtt: "version: 5", broker: { config } });
  const allow = () => {
    writeFileSync(`${place.broker.folder}/acl`, aclText([]));
    place.broker.reload();
  };
  return { ...place, allow };
}

describe("an ACL that denies", () => {
  test("one link's results delays no other's; they are counted, alarmed, and sent once it allows", async () => {
    const { agent, noc, link, allow } = await denying("links/a/result");
    await agent.start();
    await agent.pass(2 * HOUR_S, 600);
    await until("the other link's results", () => heard(noc, "b").length === 3);
    await agent.pass(600);
    const health = await until("the count", () => noc.json("health").find(({ refused }) => refused?.set_aside === 3));
    expect(healthSchema.parse(health)).toEqual(health);
    expect(noc.last("alarms/delivery")).toMatchObject({ active: true, scope: "post", severity: "warning" });
    expect(noc.last("alarms/delivery").message).toMatch(/links\/a\/result.*Not authorized.*ACL/);

    allow();
    await until("the alarm's end", () => noc.last("alarms/delivery").active === false);
    expect(heard(noc, "a").sort()).toEqual(ids(agent.results.filter(({ link }) => link === "a")));
    expect([agent.store.outbox.depth, link.connections]).toEqual([0, 1]);
  });

  test("alarms gets them again, and health says so meanwhile", async () => {
    const { agent, noc, link, allow } = await denying("alarms/#");
    agent.script = (id) => (id === "a" ? { eirpDbm: 58 } : {});
    await agent.start();
    await agent.pass(120, 30);
    await until("the word in health", () => noc.last("health")?.refused?.latest.includes("alarms/"));
    allow();
    await until("the alarm", () => noc.last("alarms/breach.a")?.active);
    await until("the all clear", () => noc.last("alarms/delivery")?.active === false && !noc.last("health").refused);
    expect(link.connections).toBe(1);
  });

  test("the status gets it again", async () => {
    const { agent, noc, allow } = await denying("status");
    await agent.start();
    await until("the alarm", () => noc.last("alarms/delivery")?.active);
    allow();
    await until("online", () => noc.status() === "online" && !noc.last("alarms/delivery").active);
  });

  test("a link that then leaves the station file holds no alarm for ever", async () => {
    const { agent, noc } = await denying("links/b/state");
    await agent.start();
    await until("the alarm", () => noc.last("alarms/delivery")?.active);
    agent.text.links = ["a"];
    await agent.reload();
    await until("the alarm's end", () => noc.last("alarms/delivery").active === false);
  });
});

test("a refusal that arrives after its topic has left the station file is not kept", async () => {
  const { store, clock } = await owned(new ScriptedAgent()).start();
  const queue = new PublishQueue(store.state, () => {});
  const retryWait = { firstMs: 1000, longestMs: 1000 };
  const delivery = new Delivery({
    clock,
    log: silentLog,
    store,
    queue,
    topicOf: () => "",
    retryWait,
    onRefusals() {},
  });
  const refuse = (meanwhile: () => void) => {
    queue.add({ topic: "links/b/state", payload: "{}", qos: 1, retain: true, lane: "state" });
    const publish = async () => {
      meanwhile();
      throw new BrokerRefused("Not authorized");
    };
    return delivery.sendNext({ publish } as unknown as Connection, new AbortController().signal);
  };
  await refuse(() => queue.forgetRetained());
  expect(store.refused.topics).toEqual([]);
  await refuse(() => {});
  expect(store.refused.topics).toEqual(["links/b/state"]);
});

/** The first run's result, and its spectrum, are over any limit that these tests set. */
function firstIsLarge(): NonNullable<AgentOptions["measure"]> {
  let runs = 0;
  return async (_, link, { header }) => {
    const measurement = measurementOf(header, link);
    return { ...measurement, result: { ...measurement.result, notes: runs++ === 0 ? ["x".repeat(40_000)] : [] } };
  };
}

function liftLimit(broker: Mosquitto, setting: string): Promise<void> {
  const file = `${broker.folder}/mosquitto.conf`;
  writeFileSync(file, readFileSync(file, "utf8").replace(`${setting} 30000`, `${setting} 90000`));
  return broker.restart();
}

describe.each([
  ["3.1.1", "max_packet_size"],
  ["5", "max_packet_size"],
  ["5", "message_size_limit"],
])("on MQTT %s, a result over the broker's %s", (version, setting) => {
  const limited = () =>
    site({ mqtt: `version: ${version}`, broker: { config: `allow_anonymous true\n${setting} 30000` } });

  test("holds up no later one, stays set aside over a restart, and arrives when the limit is lifted", async () => {
    const { agent, noc, broker, link } = await limited();
    const measure = firstIsLarge();
    await agent.start({ measure });
    await agent.pass(2 * HOUR_S, 600);
    await until("the later results", () => heard(noc, "a").length === 2);
    expect(heard(noc, "a")).toEqual(ids(agent.results.slice(1)));
    await until("the alarm", () => noc.last("alarms/delivery")?.active);
    const { raised_at } = noc.last("alarms/delivery");

    await agent.restart({ measure });
    expect(agent.alarm("delivery")).toMatchObject({ active: true, raised_at });
    link.state = "down";
    await liftLimit(broker, setting);
    const late = owned(await startNoc(broker.url));
    link.state = "up";
    await until("the alarm's end", () => late.last("alarms/delivery")?.active === false);
    expect(heard(late, "a")).toContain(agent.results[0]!.id);
    expect([agent.store.outbox.depth, agent.store.losses.dropped.unsent_results]).toEqual([0, 0]);
  });

  test("does not stop `once` from delivering the next", async () => {
    const { agent, noc } = await limited();
    const notices: string[] = [];
    const parts = { ...agent.parts(), measure: firstIsLarge(), onNotice: (notice: string) => notices.push(notice) };
    await measureOnce(agent.config(), parts);
    const second = await measureOnce(agent.config(), parts);
    await until("the second result", () => heard(noc, "a").length === 1);
    expect(heard(noc, "a")).toEqual(ids(second));
    expect(notices.at(-1)).toMatch(/^1 result waits in the outbox .*links\/a\/result/);
  });
});

test.each([
  ["its ACL denies", aclConfig(["links/a/result"]), /Denied PUBLISH .*links\/a\/result/],
  ["is over message_size_limit", "allow_anonymous true\nmessage_size_limit 30000\nlog_type all", /Dropped too large/],
])("on MQTT 3.1.1, Mosquitto acknowledges and drops what %s, and the post keeps it", async (_, config, logged) => {
  const { agent, noc, broker, link } = await site({ broker: { config } });
  await agent.start({ measure: firstIsLarge() });
  await until("the acknowledgement", () => agent.results.length === 1 && agent.store.outbox.depth === 0);
  await until("the broker's word", () => logged.test(broker.log()));
  expect([heard(noc, "a"), agent.activeAlarms(), link.connections]).toEqual([[], [], 1]);
  expect(ids(agent.store.results({ limit: 9 }))).toEqual(ids(agent.results));
});
