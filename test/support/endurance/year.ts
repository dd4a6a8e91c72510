import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import mqtt from "mqtt";
import { damageIn } from "../../../src/store/database.js";
import { startLink } from "../agent/network.js";
import { ScriptedAgent } from "../agent/scripted-agent.js";
import { startMosquitto } from "../mosquitto.js";

interface YearPlan {
  days: number;
  outage: { fromDay: number; days: number };
  /** Small enough that retention is at work for much of the run. */
  quotaMB: number;
  onDay?(sample: DaySample): void;
}

export interface DaySample {
  day: number;
  heapMB: number;
  rssMB: number;
  /** Open files and sockets, Node's timers and handles, and sleepers on the fake clock. */
  handles: number;
  databaseMB: number;
  queued: number;
  /** What the kernel sent to the disk for this process that day. */
  writtenMB: number;
}

const LINKS = ["a", "b", "c", "d"];

const writtenBytes = () => Number(/^write_bytes: (\d+)/m.exec(readFileSync("/proc/self/io", "utf8"))?.[1]);

/** A NOC that checks order as messages come, and keeps nothing, so that the memory seen is the agent's. */
async function startCountingNoc(url: string) {
  const counts = { results: 0, lastId: "", resultsBeforeAlarm: -1 };
  const client = await mqtt.connectAsync(url);
  client.on("message", (topic, payload) => {
    const message = JSON.parse(String(payload));
    if (!topic.endsWith("/result")) {
      if (message.active && counts.resultsBeforeAlarm < 0) counts.resultsBeforeAlarm = counts.results;
    } else if (message.id > counts.lastId) {
      // One that came out of order is not counted, and so shows as missing.
      counts.results++;
      counts.lastId = message.id;
    }
  });
  await client.subscribeAsync(["stlmon/post/links/+/result", "stlmon/post/alarms/breach.a"], { qos: 0 });
  return Object.assign(counts, { close: () => client.endAsync(true) });
}

/**
 * The real agent, store and MQTT client against Mosquitto, with four hourly links on a fake clock. Measurements are
 * scripted. Link `a` goes out of its limits on the last day of the outage.
 */
export async function simulateYear({ days, outage, quotaMB, onDay }: YearPlan) {
  const broker = await startMosquitto({ config: "allow_anonymous true\nmax_queued_messages 0\nset_tcp_nodelay true" });
  const link = await startLink(broker.port);
  const noc = await startCountingNoc(broker.url);
  const more = `mqtt: {url: "${link.url}"}\nstorage: {database_quota: ${quotaMB} MB}`;
  const agent = new ScriptedAgent({ links: LINKS, more });
  const samples: DaySample[] = [];
  const problems: string[] = [];
  let [measured, beforeOutage, backlog] = [0, 0, 0];
  try {
    await agent.start({ onResult: () => measured++ });
    const delivered = async () => {
      const endMs = performance.now() + 600_000;
      while (agent.store.outbox.depth > 0 || noc.results < measured) {
        if (performance.now() > endMs) throw new Error(`${measured - noc.results} results did not arrive in order`);
        await sleep(1);
      }
    };
    for (let day = 0; day < days; day++) {
      const out = day >= outage.fromDay && day < outage.fromDay + outage.days;
      const lastDayOut = outage.fromDay + outage.days - 1;
      if (day === outage.fromDay) beforeOutage = measured;
      link.state = out ? "down" : "up";
      if (out) link.cut();
      agent.script = (id) => (id === "a" && (day === lastDayOut || day === lastDayOut + 1) ? { eirpDbm: 58 } : {});
      const startBytes = writtenBytes();
      for (let hour = 0; hour < 24; hour++) {
        await agent.pass(agent.ledger.schedule.msUntilNext / 1000);
        await agent.pass(120, 60);
        backlog = Math.max(backlog, agent.store.outbox.depth);
        if (!out) await delivered();
      }
      globalThis.gc?.();
      const { heapUsed, rss } = process.memoryUsage();
      const files = readdirSync(agent.dataDir).filter((name) => name.startsWith("stlmon.db"));
      const sample = {
        day: day + 1,
        heapMB: heapUsed / 1e6,
        rssMB: rss / 1e6,
        handles:
          readdirSync("/proc/self/fd").length + process.getActiveResourcesInfo().length + agent.clock.pendingTimers,
        databaseMB: files.reduce((sum, name) => sum + statSync(join(agent.dataDir, name)).size, 0) / 1e6,
        queued: agent.store.outbox.depth,
        writtenMB: (writtenBytes() - startBytes) / 1e6,
      };
      samples.push(sample);
      onDay?.(sample);
    }

    const { dropped } = agent.store.losses;
    const damage = agent.store.disk.read((db) => damageIn(db, "integrity_check"));
    if (measured < days * 24 * LINKS.length) problems.push(`only ${measured} runs were made`);
    if (noc.resultsBeforeAlarm !== beforeOutage) problems.push("the new alarm did not go before the backlog");
    if (dropped.unsent_results > 0) problems.push(`${dropped.unsent_results} unsent results were dropped`);
    if (agent.activeAlarms().length > 0) problems.push(`alarms still stand: ${agent.activeAlarms()}`);
    if (damage !== null) problems.push(`the integrity check says: ${damage}`);
    // The write-ahead log is outside the quota, and is folded in at 4 MB.
    if (samples.some(({ databaseMB }) => databaseMB > quotaMB + 5)) problems.push("the database outgrew its quota");
    return { measured, arrived: noc.results, backlog, pruned: dropped.sent_results, samples, problems };
  } finally {
    await agent.close();
    await Promise.all([noc.close(), link.close(), broker.close()]);
  }
}
