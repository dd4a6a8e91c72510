import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { AgentOptions } from "../../src/agent/agent.js";
import { Commands } from "../../src/agent/commands.js";
import { silentLog } from "../../src/base/log.js";
import { COMMAND_NAMES, RESPONSE_SCHEMAS } from "../../src/contract/payloads.js";
import { HOUR_S, site } from "../support/agent/broker-site.js";
import { measurementOf } from "../support/agent/measurements.js";
import { until } from "../support/agent/network.js";

async function online(mqtt = "commands: true", options: AgentOptions = {}) {
  const place = await site({ mqtt });
  await place.agent.start(options);
  await until("online", () => place.noc.status() === "online");
  return place;
}

/** A commanded run goes on until it is aborted. */
const untilAborted: AgentOptions["measure"] = async (_, link, { header, signal }) => {
  if (header.trigger !== "command") return measurementOf(header, link);
  await new Promise((end) => signal.addEventListener("abort", end));
  throw signal.reason;
};

test("measure runs the link, shows progress, and echoes the transaction", async () => {
  const { noc } = await online();
  const response = await noc.request("measure", { link: "a", transaction: "t1" });
  expect(response).toMatchObject({ status: "ok", transaction: "t1", data: { link: "a", runs_ahead: 0 } });
  const result = await until("the result", () => noc.json("links/a/result").find((r) => r.trigger === "command"));
  await until("the end", () =>
    noc.json("links/a/progress").some((p) => p.result_id === result.id && p.step === "done"),
  );
});

describe("refusals", () => {
  test("commands are off by default", async () => {
    const { noc, agent } = await online("");
    expect(await noc.request("measure", { link: "a" })).toMatchObject({ status: "refused", reason: "disabled" });
    expect(agent.results).toHaveLength(1);
  });

  test("each has its reason, and moves nothing", async () => {
    const { noc, agent } = await online();
    const cases: [string, string | object | Buffer, string][] = [
      ["measure", "measure a", "malformed"],
      ["measure", Buffer.from([0xff, 0xfe, 0x7b]), "malformed"],
      ["measure", "[]", "malformed"],
      ["measure", { link: 7 }, "malformed"],
      ["measure", { link: "a", azimuth: 400 }, "malformed"],
      ["measure", { link: "../#" }, "not_found"],
      ["measure", { link: "a", expires_at: "2027-01-10T13:09:00+13:00" }, "expired"],
      ["acknowledge", { key: "breach.a" }, "not_found"],
      ["history", { limit: 1e6 }, "malformed"],
      ["reboot", {}, "unknown_command"],
    ];
    for (const [name, body, reason] of cases) {
      expect(await noc.request(name, body), reason).toMatchObject({ status: "refused", reason, data: null });
    }
    const huge = await noc.request("measure", { transaction: "big", link: "a".repeat(100_000) });
    expect(huge).toMatchObject({ reason: "oversized", transaction: "big" });
    agent.hardware.interlock = "emergency stop";
    expect((await noc.request("measure", { link: "a" })).reason).toBe("interlock");
    expect((await noc.request("park")).reason).toBe("interlock");
    expect([agent.results.length, agent.hardware.parks]).toEqual([1, 0]);
  });

  test("a retained command is delivered at every start, and never executed", async () => {
    const { noc, agent } = await site({ mqtt: "commands: true" });
    await noc.client.publishAsync("stlmon/post/request/measure", '{"link":"a"}', { qos: 1, retain: true });
    for (let start = 1; start <= 3; start++) {
      await agent.restart();
      await until("the refusal", () => noc.json("response/measure").length === start);
    }
    expect(noc.json("response/measure").map(({ reason }) => reason)).toEqual(["retained", "retained", "retained"]);
    expect(agent.results.map(({ trigger }) => trigger)).toEqual(["catch_up"]);
  });

  test("MQTT 5 refuses a retained command even as it is published", async () => {
    const { noc } = await online("commands: true, version: 5");
    expect((await noc.request("measure", { link: "a" }, true)).reason).toBe("retained");
  });

  test("a command sent while the post is away is not kept for it", async () => {
    const { noc, agent } = await online();
    await agent.stop();
    await until("offline", () => noc.status() === "offline");
    await noc.client.publishAsync("stlmon/post/request/park", "{}", { qos: 1 });
    await agent.start();
    await until("online", () => noc.status() === "online");
    await noc.request("history");
    expect([agent.hardware.parks, noc.json("response/park")]).toEqual([0, []]);
  });

  test("a repeat is refused, even after a restart; a refused request may be sent again", async () => {
    const { noc, agent } = await online();
    expect((await noc.request("measure", { link: "z", transaction: "t" })).reason).toBe("not_found");
    expect((await noc.request("measure", { link: "a", transaction: "t" })).status).toBe("ok");
    await agent.restart();
    await until("online again", () => noc.on("status").length === 3);
    expect((await noc.request("measure", { link: "a", transaction: "t" })).reason).toBe("repeated");
  });

  test("a park that failed may be sent again, and one that is under way or done may not", async () => {
    const { noc, agent } = await online();
    const positioner = agent.ledger.post.positioner!;
    const park = () => noc.request("park", { transaction: "p" });
    positioner.park = () => Promise.reject(new Error("the rotator is off"));
    expect(await park()).toMatchObject({ reason: "failed", message: "the rotator is off" });
    let arrive: (() => void) | undefined;
    positioner.park = () =>
      new Promise((resolve) => {
        arrive = resolve;
      });
    await noc.client.publishAsync("stlmon/post/request/park", '{"transaction":"p"}', { qos: 1 });
    await until("the second park", () => arrive);
    expect((await park()).reason).toBe("repeated");
    arrive?.();
    expect(await until("its response", () => noc.json("response/park")[2])).toMatchObject({ status: "ok" });
    expect((await park()).reason).toBe("repeated");
  });

  test("measure has a rate limit, and abort has none", async () => {
    const { noc, agent } = await online();
    const answers = async (name: string, body: object) => {
      const reasons = [];
      for (let n = 0; n < 12; n++) reasons.push((await noc.request(name, body)).reason);
      return reasons.filter(Boolean);
    };
    expect(await answers("measure", { link: "a" })).toEqual(["too_frequent", "too_frequent"]);
    expect(await answers("abort", {})).toEqual([]);
    await agent.pass(60);
    expect((await noc.request("measure", { link: "a" })).status).toBe("ok");
  });
});

test.each(["abort", "park", "pause"])("%s stops the motors, and the run is published with its cause", async (name) => {
  const { noc, agent } = await online("commands: true", { measure: untilAborted });
  await noc.request("measure", { link: "a" });
  expect((await noc.request(name)).status).toBe("ok");
  const result = await until("the result", () => noc.json("links/a/result")[1]);
  expect(result).toMatchObject({ verdict: "inconclusive", fault: { code: "aborted" } });
  expect(result.fault.message).toContain(`${name} command`);
  expect(agent.hardware.stops).toBeGreaterThan(0);
  expect([agent.hardware.parks, agent.activeAlarms()]).toEqual([name === "park" ? 1 : 0, []]);
});

test.each(["waiting", "running"])("abort drops a commanded run that is %s, and not the scheduled one", async (when) => {
  const { noc, agent } = await site({ mqtt: "commands: true", links: ["a", "b"] });
  let endFirst = () => {};
  await agent.start({
    async measure(post, link, options) {
      const first = new Promise<void>((end) => {
        endFirst = end;
        options.signal.addEventListener("abort", () => end());
      });
      if (link.id === "a") await first;
      return untilAborted!(post, link, options);
    },
  });
  await until("online", () => noc.status() === "online");
  await noc.request("measure", { link: "b" });
  if (when === "running") {
    endFirst();
    await until("the commanded run", () => noc.last("links/b/progress") ?? agent.results.length === 1);
    await agent.settle();
  }
  await noc.request("abort");
  await until("the scheduled run", () => agent.results.at(-1)?.link === "b" && !agent.results.at(-1)?.fault);
  const triggers = agent.results.filter(({ link }) => link === "b").map(({ trigger }) => trigger);
  expect(triggers).toEqual(when === "running" ? ["command", "catch_up"] : ["catch_up"]);
});

test("a pause outlasts a restart; resuming gets one catch-up run", async () => {
  const { noc, agent } = await online();
  await noc.request("pause");
  await agent.restart();
  await agent.pass(3 * HOUR_S, 600);
  await until("online again", () => noc.on("status").length === 3);
  expect((await noc.request("measure", { link: "a" })).reason).toBe("paused");
  expect([noc.last("health").paused, agent.results.length]).toEqual([true, 1]);
  await noc.request("resume");
  await agent.pass(600, 60);
  expect(agent.results.slice(1)).toMatchObject([{ trigger: "catch_up" }]);
});

test("a timed pause ends by itself", async () => {
  const { noc, agent } = await online();
  expect((await noc.request("pause", { duration_s: 2 * HOUR_S })).data.until).toBe("2027-01-10T02:10:00.000Z");
  expect((await agent.next({})).started_at).toMatch(/^2027-01-10T02:10:0/);
});

test("acknowledge releases the relay, and leaves the alarm active", async () => {
  const { noc, agent } = await online();
  for (let run = 0; run < 2; run++) await agent.next({ eirpDbm: 58 });
  expect(agent.hardware.relay).toBe(true);
  await noc.request("acknowledge", { key: "breach.a", by: "<b>desk</b>" });
  expect(noc.last("alarms/breach.a")).toMatchObject({ active: true, acknowledged_by: "<b>desk</b>" });
  expect(agent.hardware.relay).toBe(false);
});

test("history comes in pages, newest first, with no gap and no overlap", async () => {
  const { noc, agent } = await online();
  await agent.pass(11 * HOUR_S, HOUR_S);
  const seen: string[] = [];
  let before: string | undefined;
  do {
    const { data } = await noc.request("history", { link: "a", limit: 4, before });
    seen.push(...data.results.map((row: { result_id: string }) => row.result_id));
    before = data.next ?? undefined;
  } while (before);
  expect(seen).toEqual(agent.results.map(({ id }) => id).reverse());
  const period = { from: "2027-01-10T03:00:00Z", to: "2027-01-10T05:00:00Z", full: true };
  expect((await noc.request("history", period)).data.full).toEqual([agent.results[4], agent.results[3]]);
  expect((await noc.request("history", { link: "a' OR 1=1 --" })).data.results).toEqual([]);
});

test("a page of large whole results ends before the broker's limit, and the next goes on from there", async () => {
  const { noc, agent } = await online("commands: true", {
    async measure(_, link, { header }) {
      const measurement = measurementOf(header, link);
      return { ...measurement, result: { ...measurement.result, notes: ["µ".repeat(30_000)] } };
    },
  });
  await agent.pass(4 * HOUR_S, HOUR_S);
  const first = await noc.request("history", { full: true });
  expect(Buffer.byteLength(JSON.stringify(first))).toBeLessThan(256 * 1024);
  const second = await noc.request("history", { full: true, before: first.data.next });
  expect([...first.data.full, ...second.data.full]).toEqual(agent.results.toReversed());
  expect(second.data.next).toBeNull();
});

test("no request, however mangled, escapes the response schema or gets an internal error", async () => {
  const { agent } = await online();
  const commands = new Commands(agent.ledger, agent.service.runner, agent.clock, silentLog);
  const keys = ["link", "transaction", "expires_at", "key", "by", "limit", "before", "from", "duration_s", "__proto__"];
  const values = fc.oneof(
    fc.jsonValue(),
    fc.constantFrom("a", "9999-12-31T23:59:59Z", "2027-02-30T00:00:00Z", 1e308, 5),
  );
  const payloads = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 3000 }).map((bytes) => Buffer.from(bytes)),
    fc.json().map((text) => Buffer.from(text)),
    fc.dictionary(fc.constantFrom(...keys), values, { maxKeys: 2 }).map((body) => Buffer.from(JSON.stringify(body))),
    fc.integer({ min: 1, max: 5000 }).map((depth) => Buffer.from("[".repeat(depth) + "]".repeat(depth))),
  );
  const outcomes = new Set<string>();
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...COMMAND_NAMES), payloads, async (name, payload) => {
      await agent.clock.leap(2);
      const reply = await commands.handle({ topic: `stlmon/post/request/${name}`, payload, retained: false });
      const response = RESPONSE_SCHEMAS[name].parse(reply?.response);
      expect(response.reason).not.toBe("failed");
      expect(response.message.length).toBeLessThan(300);
      outcomes.add(response.reason ?? "ok");
    }),
    { seed: 3, numRuns: 2000 },
  );
  expect([...outcomes]).toEqual(expect.arrayContaining(["ok", "malformed", "oversized"]));
});
