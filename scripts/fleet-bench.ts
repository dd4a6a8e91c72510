// A fleet on loopback: Mosquitto, a connection for each post, the built dashboard and Chromium.
// Usage: npx tsx scripts/fleet-bench.ts [POSTS]. Exits 1 if anything is lost or an alarm takes over 2 s.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { connectAsync, type MqttClient } from "mqtt";
import type { Update } from "../src/noc/page-api.js";
import { startMosquitto } from "../test/support/mosquitto.js";
import { launchBrowser, openPage } from "../test/support/noc/browser.js";
import { alarmMessage, type Message, postMessages, runMessages } from "../test/support/noc/sample-posts.js";

const POSTS = Number(process.argv[2] ?? 1000);
const LINKS = ["a", "b", "c", "d"];
const ALARM_LIMIT_MS = 2000;
const DEADLINE_MS = 120_000;
/** Every link's hourly run is squeezed into this time. */
const ROUND_MS = 60_000;

const stations = Array.from({ length: POSTS }, (_, n) => `p${n}`);
const limits = readFileSync("deploy/mosquitto/stlmon.conf", "utf8").match(/^max_.*/gm) ?? [];
const broker = await startMosquitto({ config: ["allow_anonymous true", ...limits].join("\n") });
const clients = new Map<string, MqttClient>();
let sent = 0;

/** Messages are made once, for a post named STATION, so that making them does not load the machine. */
async function publish(station: string, messages: Message[]): Promise<void> {
  sent += messages.length;
  const own = (text: string) => text.replaceAll("STATION", station);
  await Promise.all(
    messages.map(({ topic, payload, retain }) =>
      clients.get(station)?.publishAsync(own(topic), own(payload), { retain, qos: 1 }),
    ),
  );
}

const first = postMessages(
  "STATION",
  LINKS.map((link) => ({ link, atMs: Date.now() - 1000 })),
).filter(({ retain }) => retain);
for (const station of stations) {
  clients.set(station, await connectAsync(broker.url, { reconnectPeriod: 0, keepalive: 600 }));
  await publish(station, first);
}

const browser = await launchBrowser();
const startedMs = performance.now();
const server = spawn(process.execPath, ["dist/cli/stlmon.js", "dashboard", "--broker", broker.url, "--port", "0"]);
process.once("exit", () => server.kill());
const [greeting] = await once(server.stdout, "data", { signal: AbortSignal.timeout(DEADLINE_MS) });
const url = /http\S+/.exec(String(greeting))?.[0] ?? "";
const { page, problems } = await openPage(browser, url);
await page.locator(".tile.pass b", { hasText: (POSTS * LINKS.length).toLocaleString("en") }).waitFor();
console.log(
  `${POSTS} posts, ${POSTS * LINKS.length} links: all on the page ${((performance.now() - startedMs) / 1000).toFixed(1)} s after start`,
);

/** Polls once a frame. Playwright's own waits back off to half a second, which would blur the times. */
const shown = (selector: string, wanted: boolean) =>
  page.evaluate(`new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("the page did not follow the alarm")), ${DEADLINE_MS});
    const poll = () => (!!document.querySelector(${JSON.stringify(selector)}) === ${wanted} ? resolve() : requestAnimationFrame(poll));
    poll();
  })`);

/** From publishing to the first frame that holds the alarm's row. */
async function timeAlarm(station: string): Promise<number> {
  const row = `.rows tr.fail a[href="#post=${station}&link=a"]`;
  const fromMs = performance.now();
  await Promise.all([shown(row, true), publish(station, [alarmMessage("STATION", "breach", "a")])]);
  const tookMs = performance.now() - fromMs;
  await Promise.all([shown(row, false), publish(station, [alarmMessage("STATION", "breach", "a", { active: false })])]);
  return tookMs;
}

/** Every link reports one run, evenly over `spreadMs`, while alarms are raised and cleared. */
async function round(title: string, spreadMs: number): Promise<{ lost: number; worstMs: number }> {
  const atMs = Date.now();
  const runs = LINKS.flatMap((link) => runMessages({ station: "STATION", link, atMs }));
  let done = false;
  const traffic = Promise.all(
    stations.map((station, n) => sleep((n * spreadMs) / POSTS).then(() => publish(station, runs))),
  );
  void traffic.then(() => {
    done = true;
  });
  const timesMs: number[] = [];
  for (let n = 0; !done || n < 5; n++) {
    await sleep(500);
    timesMs.push(await timeAlarm(`p${(n * 37) % POSTS}`));
  }
  const fleet: Update & { received: number } = await (await fetch(`${url}api/fleet`)).json();
  const current = fleet.posts.flatMap(({ links }) => links).filter(({ latest }) => latest?.atMs === atMs).length;
  const lost = Math.abs(sent - fleet.received) + POSTS * LINKS.length - current;
  timesMs.sort((a, b) => a - b);
  const [medianMs = 0, worstMs = 0] = [timesMs[timesMs.length >> 1], timesMs.at(-1)];
  console.log(`${title}: ${fleet.received} of ${sent} messages so far, ${current} links current`);
  console.log(
    `  ${timesMs.length} alarms on the page in ${medianMs.toFixed(0)} ms (median), ${worstMs.toFixed(0)} ms (worst)`,
  );
  return { lost, worstMs };
}

const steady = await round("An hour's runs in a minute", ROUND_MS);
// Posts cannot do this, since a run takes time and they measure their links in turn. It tests for loss alone.
const burst = await round("An hour's runs at once", 0);
const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))?.[1];
console.log(
  `Dashboard's peak memory ${(Number(peakKb) / 1000).toFixed(0)} MB; load average ${loadavg()[0]?.toFixed(1)}`,
);

const met = steady.lost + burst.lost + problems.length === 0 && steady.worstMs <= ALARM_LIMIT_MS;
console.log(
  met
    ? "Nothing was lost, and every alarm of the first round was in time."
    : `FAILED: ${steady.lost + burst.lost} lost, worst alarm ${steady.worstMs.toFixed(0)} ms. ${problems.join("; ")}`,
);
process.exitCode = met ? 0 : 1;
await browser.close();
server.kill();
await Promise.all([...clients.values()].map((client) => client.endAsync(true)));
await broker.close();
