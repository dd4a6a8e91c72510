import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { AgentOptions } from "../../src/agent/agent.js";
import { STALL_S } from "../../src/agent/supervised-run.js";
import type { WatchEvent } from "../../src/contract/watch-event.js";
import type { MeasureOptions } from "../../src/measure/measurement.js";
import { HOUR_S, owned, site } from "../support/agent/broker-site.js";
import { measurementOf } from "../support/agent/measurements.js";
import { until } from "../support/agent/network.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";

const never = new Promise<never>(() => {});

test("a run that throws is a stored, inconclusive result, and the other link is still measured", async () => {
  const agent = owned(new ScriptedAgent({ links: ["a", "b"] }));
  await agent.start({
    measure: async (_, link, { header }) => {
      if (link.id === "a") throw new TypeError("a bug");
      return measurementOf(header, link);
    },
  });
  expect(agent.store.results({ limit: 9 })).toMatchObject([
    { link: "b", verdict: "pass" },
    { link: "a", verdict: "inconclusive", fault: { code: "internal", message: "a bug" } },
  ]);
});

test("each run is given its link's last alignment, across a restart, and a place for evidence", async () => {
  const given: MeasureOptions[] = [];
  const measure: AgentOptions["measure"] = async (_, link, options) =>
    measurementOf(options.header, link, { offAir: given.push(options) === 2 });
  const agent = await owned(new ScriptedAgent()).start({ measure });
  await agent.next({});
  await agent.restart({ measure });
  await agent.next({});
  const first = agent.results[0]!;
  expect(given.map(({ previous }) => previous?.searchedAt)).toEqual([undefined, first.started_at, first.started_at]);
  expect(given[0]!.evidence?.base).toBe(join(agent.dataDir, "evidence", `${first.id}-a`));
});

describe("the watchdog", () => {
  async function watched(measure?: AgentOptions["measure"]) {
    const sent: string[] = [];
    const agent = owned(new ScriptedAgent());
    const env = { WATCHDOG_USEC: "60000000" };
    await agent.start({ env, notify: (message) => sent.push(message), ...(measure && { measure }) });
    const pingsIn = async (seconds: number) => {
      const before = sent.length;
      for (let left = seconds; left > 0; left -= 5) await agent.clock.leap(Math.min(left, 5));
      return sent.length - before;
    };
    return { agent, sent, pingsIn };
  }

  test("hears from an idle agent, and from a long run that makes progress", async () => {
    const idle = await watched();
    expect(idle.sent).toContain("READY=1");
    expect(await idle.pingsIn(60)).toBe(6);
    const busy = await watched(async ({ clock }, _, { onProgress, signal }) => {
      for (;;) await clock.sleep(5000, signal).then(() => onProgress({ step: "align", detail: "" }));
    });
    expect(await busy.pingsIn(600)).toBe(60);
    expect(busy.agent.results).toEqual([]);
  });

  test("hears nothing from a stalled run, which is then ended with its cause", async () => {
    const { agent, pingsIn } = await watched(({ clock }, _, { signal }) => clock.sleep(1e9, signal).then(() => never));
    expect(await pingsIn(STALL_S)).toBe(0);
    expect(await pingsIn(20)).toBeGreaterThan(0);
    expect(agent.results).toMatchObject([{ verdict: "inconclusive", fault: { code: "timeout" } }]);
    expect(agent.hardware.stops).toBe(1);
  });

  test("a run that ignores its abort is stored, the motors are stopped, and the agent gives up", async () => {
    const { agent, pingsIn } = await watched(() => never);
    expect(await pingsIn(STALL_S + 120)).toBe(0);
    expect(String(await agent.service.failed)).toContain("would not end");
    expect([agent.store.results({ limit: 9 }).length, agent.hardware.stops]).toEqual([1, 1]);
  });
});

test("a run cut short by shutdown is stored, and caught up at the next start", async () => {
  const agent = owned(new ScriptedAgent());
  await agent.start({ measure: ({ clock }, _, { signal }) => clock.sleep(1e9, signal).then(() => never) });
  const stopping = agent.service.stop("SIGTERM");
  expect(agent.hardware.stops).toBeGreaterThan(0);
  await stopping;
  await agent.start();
  expect(agent.store.results({ limit: 9 })).toMatchObject([
    { trigger: "catch_up", verdict: "pass" },
    { fault: { code: "aborted", message: "run: stopped by SIGTERM" } },
  ]);
  expect(agent.hardware.open).toBe(1);
});

describe("reloading", () => {
  test("a bad station file keeps the old one and raises an alarm, which a good one clears", async () => {
    const agent = await owned(new ScriptedAgent()).start();
    agent.text = { link: "eirp_limit: 20" };
    expect(await agent.reload()).toBe(false);
    expect([(await agent.next({})).verdict, agent.activeAlarms()]).toEqual(["pass", ["station_file"]]);
    agent.text = { link: "eirp_limit: 1 W", schedule: "*/5 * * * *" };
    expect(await agent.reload()).toBe(true);
    expect(await agent.next({})).toMatchObject({ verdict: "fail", started_at: "2027-01-10T01:05:00.000Z" });
    expect([agent.activeAlarms(), agent.hardware.open]).toEqual([[], 1]);
  });

  test.each(["closing", "opening"])("a shutdown while the hardware is %s leaves none of it open", async (stage) => {
    const { agent, noc } = await site();
    const { openPost } = agent.parts();
    let [opened, held, release] = [0, false, () => {}];
    const hold = () => new Promise<void>((resolve) => ([held, release] = [true, resolve]));
    await agent.start({
      async openPost(config, parts) {
        if (++opened > 1 && stage === "opening") await hold();
        const post = await openPost!(config, parts);
        let closing: Promise<void> | undefined;
        const close = async () => (opened === 1 && stage === "closing" ? hold().then(post.close) : post.close());
        return { ...post, close: () => (closing ??= close()) };
      },
    });
    await until("online", () => noc.status() === "online");
    const reloaded = agent.reload();
    await until("the reload", () => held);
    await agent.service.stop();
    release();
    expect(await reloaded).toBe(false);
    expect([agent.hardware.open, opened]).toEqual([0, stage === "closing" ? 1 : 2]);
    expect([agent.store.disk.read(() => "open"), agent.alarm("station_file")]).toEqual([undefined, undefined]);
  });

  test("one that waits for a run, or comes after a shutdown, ends with nothing changed", async () => {
    const agent = owned(new ScriptedAgent());
    await agent.start({ measure: ({ clock }, _, { signal }) => clock.sleep(1e9, signal).then(() => never) });
    const outcomes: boolean[] = [];
    const reload = () => void agent.reload().then((done) => outcomes.push(done));
    reload();
    await agent.service.stop();
    reload();
    await agent.settle();
    expect([outcomes, agent.hardware.open, agent.activeAlarms()]).toEqual([[false, false], 0, []]);
  });

  test("a shutdown while the old broker is being left connects to no new one", async () => {
    const { agent, noc, link } = await site();
    await agent.start();
    await until("delivery", () => noc.last("links/a/spectrum"));
    link.state = "deaf";
    agent.text.more = agent.text.more!.replace("{url", "{keepalive: 60 s, url");
    const reloaded = agent.reload();
    await until("the goodbye", () => agent.ledger.config.mqtt?.keepaliveS === 60);
    await Promise.all([agent.service.stop(), reloaded]);
    expect(link.connections).toBe(1);
  });

  test("hardware that will not open under the new file is opened again under the old", async () => {
    const agent = owned(new ScriptedAgent());
    const { openPost } = agent.parts();
    await agent.start({
      openPost: (config, parts) =>
        config.links.length > 1 ? Promise.reject(new Error("no")) : openPost!(config, parts),
    });
    agent.text = { links: ["a", "b"] };
    expect(await agent.reload()).toBe(false);
    expect([(await agent.next({})).link, agent.hardware.open]).toEqual(["a", 1]);
  });
});

describe("watching", () => {
  async function watching(more = "") {
    const agent = owned(new ScriptedAgent({ more }));
    const watch = { active: 0, starts: 0, duringRun: 0, emit: (_: WatchEvent) => {} };
    const { measure } = agent.parts();
    await agent.start({
      measure: (...args) => {
        watch.duringRun += watch.active;
        return measure!(...args);
      },
      async watch({ clock }, _, { signal, onEvent, onProgress }) {
        Object.assign(watch, { active: watch.active + 1, starts: watch.starts + 1, emit: onEvent });
        while (!signal.aborted)
          await clock.sleep(1000, signal).then(
            () => onProgress([]),
            () => {},
          );
        // Letting go of the receiver takes a moment.
        await new Promise(setImmediate);
        watch.active--;
      },
    });
    return { agent, watch };
  }

  test("fills the time between runs, and has always let go before one starts", async () => {
    const { agent, watch } = await watching();
    await agent.pass(2 * HOUR_S, 60);
    expect([agent.results.length, watch]).toMatchObject([3, { active: 1, starts: 3, duringRun: 0 }]);
  });

  test("an event is stored, raises no alarm, and asks for a run at a limited rate", async () => {
    const { agent, watch } = await watching();
    for (let minute = 0; minute < 40; minute++) {
      const at = agent.clock.now().toISOString();
      watch.emit({ link: "a", kind: "over_deviation", at, detail: "", value: 9e4, unit: "Hz", evidence: null });
      await agent.pass(60, 5);
    }
    const asked = agent.results.filter(({ trigger }) => trigger === "watch");
    expect(asked.map(({ started_at }) => started_at.slice(11, 16))).toEqual(["00:10", "00:25", "00:40"]);
    expect(agent.store.disk.read((db) => db.prepare("SELECT count(*) FROM events").pluck().get())).toBe(40);
    expect(agent.activeAlarms()).toEqual([]);
  });

  test.each([
    ["gets its run when the limit allows", "15 min", ["00:10", "00:25"]],
    ["needs no run of its own if a scheduled one comes first", "70 min", ["00:10"]],
  ])("an event that comes too soon after another %s", async (_, every, times) => {
    const { agent, watch } = await watching(`watch: {measure_every: ${every}}`);
    for (const kind of ["dead_air", "off_air"] as const) {
      const at = agent.clock.now().toISOString();
      watch.emit({ link: "a", kind, at, detail: "", value: null, unit: "dB", evidence: null });
      await agent.pass(120, 5);
    }
    await agent.pass(1.5 * HOUR_S, 5);
    const asked = agent.results.filter(({ trigger }) => trigger === "watch");
    expect(asked.map(({ started_at }) => started_at.slice(11, 16))).toEqual(times);
  });

  test("can be turned off", async () => {
    expect((await watching("watch: {enabled: false}")).watch.starts).toBe(0);
  });
});
