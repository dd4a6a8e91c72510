import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../../src/sim/random.js";
import { listen } from "../../../src/sim/wire.js";
import { damageIn } from "../../../src/store/database.js";
import { openForReading } from "../../../src/store/reader.js";
import { launch } from "../agent/agent-process.js";
import { startLink, startNoc, until } from "../agent/network.js";
import { stationText } from "../agent/scripted-agent.js";
import { startMosquitto } from "../mosquitto.js";

/** The broker keeps the NOC's queue over a restart, so that anything missing was lost by the post. */
const brokerConfig = ({ port, folder }: { port: number; folder: string }) =>
  `listener ${port} 127.0.0.1\nallow_anonymous true\npersistence true\npersistence_location ${folder}/\n` +
  "max_queued_messages 0\nmax_inflight_messages 1";

/**
 * Kills the built agent again and again while its broker restarts and its connection is cut. Its receiver hangs up
 * at once, so runs take milliseconds and the kills land among commits and publishes, not in long holds.
 */
export async function runFaults(kills: number, seed: number) {
  const random = seededRandom(seed);
  const folder = mkdtempSync(join(tmpdir(), "stlmon-faults-"));
  const [file, dataDir] = [join(folder, "station.yaml"), join(folder, "data")];
  const broker = await startMosquitto({ config: brokerConfig });
  const link = await startLink(broker.port);
  const noc = await startNoc(broker.url, { clientId: "noc", clean: false });
  const receiver = await listen((socket) => socket.destroy());
  const more = `mqtt: {url: "${link.url}"}\nwatch: {enabled: false}`;
  const links = ["a", "b", "c", "d"];
  writeFileSync(
    file,
    stationText(dataDir, { links, schedule: "* * * * * *", analyser: `port: ${receiver.port}`, more }),
  );

  const announced = new Set<string>();
  const problems: string[] = [];
  const counts = { kills, brokerRestarts: 0, cuts: 0 };
  const delivered = () =>
    noc.heard.flatMap(({ topic, text }) => (topic.endsWith("/result") ? JSON.parse(text).id : []));
  let agent = launch(["run", "--config", file]);
  const reached = (what: string, probe: () => boolean) =>
    until(what, () => probe() || agent.child.exitCode !== null, 240);
  try {
    for (let round = 0; round < kills; round++) {
      // Lives take turns, and each ends on an event, not at a time, so that a slow machine meets the same faults.
      const life = (["delivering", "cut off", "cut", "starting", "broker restarting"] as const)[round % 5];
      link.state = life === "cut off" ? "down" : "up";
      const traffic = (bytes: number) => {
        const target = link.bytes + bytes;
        return reached("traffic", () => link.bytes > target);
      };
      let restart: Promise<void> | undefined;
      if (life === "starting") await reached("the store to open", () => opened(dataDir));
      else if (life === "cut off") {
        const results = 1 + random() * 6;
        await reached("results", () => agent.logged("measured").length >= results);
      } else if (life === "cut") {
        link.cutAfterBytes = Math.ceil(random() * 30_000);
        await reached("the cut", () => link.cutAfterBytes === Number.POSITIVE_INFINITY);
        counts.cuts++;
      } else if (life === "broker restarting") {
        await traffic(random() * 20_000);
        restart = broker.restart();
        counts.brokerRestarts++;
      }
      if (life !== "starting" && life !== "cut off") await traffic(random() * 30_000);
      await sleep(random() * 50);
      if (agent.child.exitCode !== null) problems.push(`the agent ended by itself: ${agent.output.stderr.slice(-400)}`);
      await agent.close();
      await restart;
      for (const { id } of agent.logged("measured")) announced.add(String(id));
      if (round < kills - 1) agent = launch(["run", "--config", file]);
    }

    // A last life that measures nothing, to deliver what is left.
    link.state = "up";
    writeFileSync(
      file,
      stationText(dataDir, { links, schedule: "0 0 29 2 *", analyser: `port: ${receiver.port}`, more }),
    );
    agent = launch(["run", "--config", file]);
    await until("the last start", () => agent.logged("started").length > 0, 120);
    const db = openForReading(dataDir);
    await until("the outbox to empty", () => db.prepare("SELECT count(*) FROM outbox").pluck().get() === 0, 120);
    agent.child.kill("SIGTERM");
    if ((await agent.ended) !== 0) problems.push("the agent did not exit cleanly on SIGTERM");
    const committed = db.prepare("SELECT id FROM results ORDER BY rowid").pluck().all() as string[];
    const damage = damageIn(db, "integrity_check");
    db.close();
    await until("the NOC to catch up", () => new Set(delivered()).size >= committed.length, 30).catch(() => {});

    const firsts = [...new Set(delivered())];
    const missing = committed.filter((id) => !firsts.includes(id));
    const unstored = [...announced].filter((id) => !committed.includes(id));
    if (missing.length > 0) problems.push(`${missing.length} committed results never arrived`);
    else if (firsts.join() !== committed.join()) problems.push("first deliveries are not the commits, in order");
    if (unstored.length > 0) problems.push(`${unstored.length} results were logged as measured, but are not stored`);
    if (damage) problems.push(`the integrity check says: ${damage}`);
    if (readdirSync(dataDir).some((name) => name.includes("corrupt"))) problems.push("a database was set aside");
    const duplicates = delivered().length - firsts.length;
    return { ...counts, committed: committed.length, arrived: firsts.length, duplicates, problems };
  } finally {
    await agent.close();
    await Promise.all([noc.close(), link.close(), receiver.close(), broker.close()]);
    rmSync(folder, { recursive: true, force: true });
  }

  /** The agent has its lock, and is about to open, or is recovering, the database. */
  function opened(place: string): boolean {
    try {
      return readFileSync(join(place, "hardware.owner"), "utf8").startsWith(`${agent.child.pid} `);
    } catch {
      return false;
    }
  }
}
