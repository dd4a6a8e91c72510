import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { measureOnce } from "../../src/agent/measure-once.js";
import { parseTopic } from "../../src/contract/topics.js";
import type { WatchEvent } from "../../src/contract/watch-event.js";
import { HOUR_S, owned, site } from "../support/agent/broker-site.js";
import { type Noc, startNoc, until } from "../support/agent/network.js";

const TOO_STRONG = { eirpDbm: 58 };
const ids = (results: { id: string }[]) => results.map(({ id }) => id);
const firstDeliveries = (noc: Noc) => [...new Set(ids(noc.json("links/a/result")))];

describe.each(["3.1.1", "5"])("MQTT %s", (version) => {
  test("every topic matches the table: schema, QoS and retention", async () => {
    const { agent, noc, broker } = await site({ mqtt: `version: ${version}, commands: true` });
    let emit = (_: WatchEvent) => {};
    await agent.start({
      watch: (_post, _links, { signal, onEvent }) => {
        emit = onEvent;
        return new Promise((end) => signal.addEventListener("abort", () => end()));
      },
    });
    await until("online", () => noc.status() === "online");
    for (let run = 0; run < 2; run++) await agent.next(TOO_STRONG);
    const at = agent.clock.now().toISOString();
    emit({ link: "a", kind: "dead_air", at, detail: "silence", value: 4, unit: "s", evidence: null });
    await noc.request("acknowledge", { key: "breach.a" });
    await noc.request("measure", { link: "a" });
    for (const name of ["history", "abort", "park", "pause", "resume"]) await noc.request(name);
    await until("the queue to empty", () => agent.store.outbox.depth === 0);
    await agent.stop();
    await until("offline", () => noc.status() === "offline");

    const names = new Set<string>();
    for (const { topic, text, qos } of noc.heard) {
      const { spec } = parseTopic("stlmon", topic)!;
      const payload = spec.contentType === "text/plain" ? text : JSON.parse(text);
      expect(spec.schema.parse(payload), topic).toEqual(payload);
      expect(qos, topic).toBe(spec.qos);
      names.add(spec.name);
    }
    expect(names.size).toBe(8 + 2 * 7);

    const late = owned(await startNoc(broker.url));
    await late.client.publishAsync("end", "", { qos: 1 });
    await until("the retained messages", () => late.heard.some(({ topic }) => topic === "end"));
    expect(
      late.heard.flatMap(({ topic, retain }) => (retain ? topic.slice("stlmon/post/".length) : [])).sort(),
    ).toEqual(["alarms/breach.a", "health", "links/a/spectrum", "links/a/state", "status"]);
    const state = late.last("links/a/state");
    expect(state).toMatchObject({ result_id: agent.results.at(-1)!.id, eirp_value: 58, eirp_verdict: "fail" });
    // The run was at 01:01, so those of 02:00 and 03:00 are overdue by then.
    expect(state.stale_at).toBe("2027-01-10T03:15:00.000Z");
    expect(Object.values(state).filter((value) => typeof value === "object" && value !== null)).toEqual([]);
  });

  test("the link drops again during replay: nothing is lost, order holds, and a new alarm goes first", async () => {
    const { agent, noc, link } = await site({ mqtt: `version: ${version}` });
    link.state = "down";
    await agent.start();
    await agent.pass(30 * HOUR_S, HOUR_S);
    for (let run = 0; run < 2; run++) await agent.next(TOO_STRONG);
    expect(agent.store.outbox.depth).toBe(33);

    for (const bytes of [9000, 20_001, 14_500]) {
      Object.assign(link, { cutAfterBytes: bytes, state: "up" });
      await until("the cut", () => link.cutAfterBytes === Number.POSITIVE_INFINITY);
    }
    await until("the backlog", () => firstDeliveries(noc).length === 33 && agent.store.outbox.depth === 0);
    expect(firstDeliveries(noc)).toEqual(ids(agent.results));
    const order = noc.heard.map(({ topic }) => topic.split("/").at(-1));
    expect(order.indexOf("breach.a")).toBeGreaterThan(0);
    expect(order.indexOf("breach.a")).toBeLessThan(order.indexOf("result"));
  });
});

test("the process restarts with a queue", async () => {
  const { agent, noc, link } = await site();
  link.state = "down";
  await agent.start();
  await agent.pass(3 * HOUR_S, HOUR_S);
  await agent.stop();
  link.state = "up";
  await agent.start();
  await until("the backlog", () => firstDeliveries(noc).length === 4 && noc.last("links/a/spectrum"));
  expect(firstDeliveries(noc)).toEqual(ids(agent.results));
  expect(noc.last("links/a/state").result_id).toBe(agent.results.at(-1)!.id);
});

test("no PUBACK comes: the entry stays, measuring and shutdown go on, and a resend keeps its id", async () => {
  const { agent, noc, link } = await site();
  await agent.start();
  await until("the first result", () => noc.last("links/a/spectrum") && agent.store.outbox.depth === 0);
  const { outbox } = agent.store;
  const first = outbox.first.bind(outbox);
  // The link goes deaf just as the next result leaves.
  outbox.first = () => {
    const entry = first();
    if (entry) link.state = "deaf";
    return entry;
  };
  const unanswered = await agent.next({});
  await until("the broker to have it", () => noc.json("links/a/result").length === 2);
  await agent.next({});
  expect(outbox.depth).toBe(2);
  await agent.stop();

  link.state = "up";
  await agent.start();
  await until("the resend", () => noc.json("links/a/result").length === 4);
  const texts = noc.on("links/a/result").map(({ text }) => text);
  expect(texts[2]).toBe(texts[1]);
  expect(JSON.parse(texts[2]!).id).toBe(unanswered.id);
  expect(firstDeliveries(noc)).toEqual(ids(agent.results));
});

test("a connection that has gone silent is given up for a new one, and the will speaks meanwhile", async () => {
  const { agent, noc, link } = await site();
  await agent.start({ timing: { answerWithinMs: 1500, firstRetryMs: 20 } });
  await until("online", () => noc.status() === "online");
  link.state = "deaf";
  await agent.next({});
  await until("the will", () => noc.status() === "offline");
  link.state = "up";
  await until("recovery", () => firstDeliveries(noc).length === 2 && noc.status() === "online");
});

test("the broker refuses one connection", async () => {
  const { agent, link, broker } = await site();
  const file = `${broker.folder}/mosquitto.conf`;
  const allow = (anonymous: boolean) => {
    writeFileSync(file, readFileSync(file, "utf8").replace(/allow_anonymous \w+/, `allow_anonymous ${anonymous}`));
    return broker.restart();
  };
  await allow(false);
  await agent.start();
  await until("two refusals", () => link.connections >= 2 && /not authorised/.test(broker.log()));
  expect(agent.store.outbox.depth).toBe(1);
  await allow(true);
  await until("delivery", () => agent.store.outbox.depth === 0);
});

test("the broker restarts without its retained messages", async () => {
  const { agent, broker, noc } = await site({ mqtt: "home_assistant: true" });
  agent.script = TOO_STRONG;
  await agent.start();
  await agent.next(TOO_STRONG);
  await until("the alarm", () => noc.last("alarms/breach.a"));
  await broker.stop("SIGKILL");
  await broker.start();
  const late = owned(await startNoc(broker.url));
  for (const topic of ["health", "links/a/state", "links/a/spectrum", "alarms/breach.a"]) {
    await until(topic, () => late.last(topic));
  }
  await until("discovery", () => late.heard.some(({ topic }) => topic.startsWith("homeassistant/")));
  expect(late.status()).toBe("online");
});

test("a stow that fails is in health at once, though the interlock that called for it has not changed", async () => {
  const { agent, noc } = await site();
  agent.hardware.interlock = "high wind";
  await agent.start();
  await agent.pass(20, 2);
  await until("the wind", () => noc.last("health")?.interlock);
  agent.hardware.stowFault = "mast: it stalled";
  await agent.pass(20, 2);
  await until("the fault", () => noc.last("health").stow_fault);
  expect(noc.last("health").stow_fault).toBe("mast: it stalled");
});

test("a reload withdraws a removed link's retained topics, and keeps the connection", async () => {
  const { agent, noc, link } = await site({ links: ["a", "b"] });
  agent.script = (id) => (id === "b" ? TOO_STRONG : {});
  await agent.start();
  await agent.pass(60);
  await until("the alarm", () => noc.last("alarms/breach.b") && noc.last("links/b/spectrum"));
  agent.text.links = ["a"];
  expect(await agent.reload()).toBe(true);
  for (const topic of ["links/b/state", "links/b/spectrum", "alarms/breach.b"]) {
    await until(topic, () => noc.last(topic) === null);
  }
  expect(noc.last("health").links).toMatchObject([{ id: "a" }]);
  expect([link.connections, noc.last("links/a/state").link, agent.hardware.relay]).toEqual([1, "a", false]);
});

test("a card copied to a post of another id neither claims nor withdraws the first post's state", async () => {
  const { agent, noc } = await site();
  await agent.start();
  for (let run = 0; run < 2; run++) await agent.next(TOO_STRONG);
  await until("the alarm", () => noc.last("alarms/breach.a") && agent.store.outbox.depth === 0);
  Object.assign(agent, { script: {}, text: { ...agent.text, id: "copy" } });
  await agent.restart();
  await until("the copy's spectrum", () => noc.heard.some(({ topic }) => topic === "stlmon/copy/links/a/spectrum"));
  await agent.stop();
  const copied = noc.heard.filter(({ topic }) => topic.startsWith("stlmon/copy/"));
  expect(copied.filter(({ text }) => text.includes('"station":"post"'))).toEqual([]);
  expect(noc.heard.filter(({ text }) => text === "")).toEqual([]);
});

test("`once` delivers the backlog under the prefix, and does not claim that the post is online", async () => {
  const { agent, link, broker } = await site({ mqtt: "prefix: acme/rf" });
  const notices: string[] = [];
  const once = () => measureOnce(agent.config(), { ...agent.parts(), onNotice: (notice) => notices.push(notice) });
  link.state = "down";
  await once();
  expect(notices).toEqual([expect.stringContaining("1 result waits in the outbox for mqtt://127.0.0.1")]);
  link.state = "up";
  const noc = owned(await startNoc(broker.url, {}, "acme/rf/post"));
  const [second] = await once();
  await until("both results", () => firstDeliveries(noc).length === 2);
  expect([notices.length, noc.last("links/a/state").result_id, noc.status()]).toEqual([1, second!.id, undefined]);
});
