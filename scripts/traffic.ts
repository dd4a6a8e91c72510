// Usage: npx tsx scripts/traffic.ts
// Measures the demo site for real results, then counts the bytes of a day of them, for four hourly links, over TLS.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { measureOnce } from "../src/agent/measure-once.js";
import { loadStation } from "../src/config/load.js";
import { measureLink } from "../src/measure/measure-link.js";
import type { Measurement } from "../src/measure/measurement.js";
import { startDemoSite } from "../src/sim/demo/site.js";
import { startLink, startNoc, until } from "../test/support/agent/network.js";
import { ScriptedAgent } from "../test/support/agent/scripted-agent.js";
import { freePort, startMosquitto } from "../test/support/mosquitto.js";

const TARGET_BYTES = 2e6;
const RUN_S = 120;
/** The link counts TCP's payload. To it is added IPv4 and TCP with timestamps, on each segment and on its ACK. */
const [HEADER_BYTES, SEGMENT_BYTES] = [52, 1360];
/** A fake clock cannot bring keep-alives forward: two of 2 bytes in TLS 1.3 records, and an ACK, every 120 s. */
const KEEPALIVE_BYTES = (86_400 / 120) * (2 * (2 + 22) + 3 * HEADER_BYTES);

async function realMeasurements(): Promise<Measurement[]> {
  const site = await startDemoSite();
  const taken: Measurement[] = [];
  await measureOnce(loadStation(site.stationFile), {
    async measure(...args) {
      const measurement = await measureLink(...args);
      taken.push(measurement);
      return measurement;
    },
  }).finally(() => site.close());
  const fault = taken.find(({ result }) => result.fault)?.result.fault;
  if (fault) throw new Error(`the demo site gave no real result: ${fault.message}`);
  return taken;
}

const real = await realMeasurements();
const links = ["city-fm", "valley-fm", "harbour-fm", "ranges-fm"];
const agent = new ScriptedAgent({ links });
const { folder } = agent;
const makeCertificate = fileURLToPath(new URL("../deploy/mosquitto/make-certificate.sh", import.meta.url));
for (const words of [["ca"], ["broker", "127.0.0.1"]]) execFileSync("sh", [makeCertificate, ...words], { cwd: folder });
const tlsPort = await freePort();
const broker = await startMosquitto({
  config: `allow_anonymous true\nlistener ${tlsPort} 127.0.0.1\ncertfile ${folder}/broker.crt\nkeyfile ${folder}/broker.key`,
});
const [link, noc] = [await startLink(tlsPort), await startNoc(broker.url)];
agent.text.more = `mqtt: {url: "${link.url.replace("mqtt", "mqtts")}", ca_file: ca.crt}`;

await agent.start({
  async measure({ clock }, { id }, { header, onProgress, signal }) {
    for (let s = 0; s < RUN_S; s += 30) {
      onProgress({ step: "hold", detail: "Holding on the maximum, 12 s of 30 s", fraction: s / RUN_S });
      await clock.sleep(30_000, signal);
    }
    const measurement = real[links.indexOf(id) % real.length] as Measurement;
    return { ...measurement, result: { ...measurement.result, ...header, link: id } };
  },
});

/** Returns once the broker has all that the post has sent. */
async function live(hours: number): Promise<void> {
  for (let s = 0; s < hours * 3600; s += 30) {
    const before = agent.results.length;
    await agent.clock.leap(30);
    const latest = agent.results.at(-1);
    if (!latest || agent.results.length === before) continue;
    await until("delivery", () => noc.last(`links/${latest.link}/spectrum`)?.result_id === latest.id);
    await until("the outbox", () => agent.store.outbox.depth === 0);
  }
}

// The first hours hold the connection and the confirming runs of the faulty links.
await live(2);
const start = { bytes: link.bytes, writes: link.writes, heard: noc.heard.length, runs: agent.results.length };
await live(24);

const topics: Record<string, { messages: number; bytes: number }> = {};
for (const { topic, text } of noc.heard.slice(start.heard)) {
  const name = topic.includes("/alarms/") ? "alarms" : (topic.split("/").at(-1) ?? "");
  const { messages = 0, bytes = 0 } = topics[name] ?? {};
  topics[name] = { messages: messages + 1, bytes: bytes + Buffer.byteLength(text) };
}
const streamBytes = link.bytes - start.bytes;
const segments = link.writes - start.writes + streamBytes / SEGMENT_BYTES;
const totalBytes = Math.round(streamBytes + segments * 2 * HEADER_BYTES + KEEPALIVE_BYTES);
console.table(topics);
console.table({
  runs: agent.results.length - start.runs,
  "MQTT and TLS bytes, both ways (counted)": streamBytes,
  "with TCP/IP headers and keep-alives (reckoned)": totalBytes,
});
await agent.close();
await Promise.all([noc.close(), link.close(), broker.close()]);
process.exitCode = totalBytes < TARGET_BYTES ? 0 : 1;
