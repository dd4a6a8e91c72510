import { execFileSync, spawn } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resultSchema } from "../../src/contract/result.js";
import { startRtlTcpEmulator } from "../../src/sim/iq/rtl-tcp.js";
import { startRotctldEmulator } from "../../src/sim/motion/rotctld.js";
import type { Arrival } from "../../src/sim/scene/scene.js";
import { listen } from "../../src/sim/wire.js";
import { openHistory } from "../../src/store/reader.js";
import { launch } from "../support/agent/agent-process.js";
import { owned } from "../support/agent/broker-site.js";
import { startLink, startNoc, until } from "../support/agent/network.js";
import { ScriptedAgent, type StationText, stationText } from "../support/agent/scripted-agent.js";
import { startMosquitto } from "../support/mosquitto.js";

function stationFile(text: StationText) {
  const { folder, dataDir } = owned(new ScriptedAgent());
  const file = join(folder, "station.yaml");
  const write = (changes: StationText = {}) => writeFileSync(file, stationText(dataDir, { ...text, ...changes }));
  write();
  return { file, folder, dataDir, write };
}

const carrier = (errorHz: number): Arrival => ({
  frequencyHz: 931.25e6 + errorHz,
  levelDbm: -35,
  modulation: { kind: "composite", seed: 1, deviationHz: 50e3 },
  order: 1,
  gates: [],
});

/** A receiver that hangs up at once. */
const absent = async () => `port: ${owned(await listen((socket) => socket.destroy())).port}`;

test("`run` measures a link through the real drivers, and a real Mosquitto gets the result", async () => {
  const dongle = owned(await startRtlTcpEmulator(() => [carrier(2000)]));
  const broker = owned(await startMosquitto());
  const noc = owned(await startNoc(broker.url));
  const more = `mqtt: {url: "${broker.url}"}`;
  const { file } = stationFile({ analyser: `port: ${dongle.port}`, link: "eirp_limit: 30 dBW, hold_time: 2 s", more });
  const agent = owned(launch(["run", "--config", file]));
  const result = resultSchema.parse(await until("a result", () => noc.last("links/a/result"), 240));
  expect(result).toMatchObject({ station: "post", on_air: true, fault: null });
  // -35 dBm at the input, less 10 dBi, plus 2 dB of cable and 81.4 dB over 300 m at 931 MHz.
  expect(Math.abs(result.checks.eirp.value! - 38.4)).toBeLessThan(0.5);
  expect(Math.abs(result.checks.frequency.value! - 2000)).toBeLessThan(200);
  const spectrum = await until("the spectrum", () => noc.last("links/a/spectrum"));
  expect([noc.last("links/a/state").result_id, spectrum.result_id]).toEqual([result.id, result.id]);
  expect(spectrum.traces.peak.dbc.length).toBeGreaterThan(100);
  agent.child.kill("SIGTERM");
  expect([await agent.ended, agent.output.stdout]).toEqual([0, ""]);
  await until("offline", () => noc.status() === "offline");
}, 300_000);

test.each([
  ["run", "SIGTERM", 0],
  ["once", "SIGINT", 3],
] as const)("`%s` stops a turning antenna on %s, and stores the run", async (command, signal, status) => {
  const dongle = owned(await startRtlTcpEmulator(() => [carrier(0)]));
  const head = owned(await startRotctldEmulator({ degPerS: 1 }));
  const more = `positioner:
  controllers: [{id: head, driver: rotctld, host: 127.0.0.1, port: ${head.port}}]
  azimuth: {controller: head, channel: az, min: 0 deg, max: 360 deg}`;
  const { file, dataDir } = stationFile({
    analyser: `port: ${dongle.port}`,
    link: "eirp_limit: 1 W, bearing: 170 deg",
    more,
  });
  const agent = owned(launch([command, "--config", file]));
  await until("the antenna to turn", () => head.position().az > 0.5);
  agent.child.kill(signal);
  expect(await agent.ended).toBe(status);
  const { az } = head.position();
  const [stored] = owned(openHistory(dataDir)).list();
  expect(stored).toMatchObject({ verdict: "inconclusive", fault: { code: "aborted" } });
  await new Promise((resolve) => setTimeout(resolve, 200));
  expect(head.position().az).toBe(az);
});

test("`run` reloads on SIGHUP, tells systemd of its progress, and keeps the hardware to itself", async () => {
  const { file, folder, write } = stationFile({ analyser: await absent() });
  const socket = join(folder, "notify");
  const listener = spawn("socat", ["-u", `UNIX-RECV:${socket}`, "-"]);
  owned({ close: () => listener.kill() });
  let notices = "";
  listener.stdout.on("data", (text) => {
    notices += text;
  });
  await until("the socket", () => existsSync(socket));
  const agent = owned(launch(["run", "--config", file], { env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: "3000000" } }));
  await until("READY and two pings", () => notices.includes("READY=1") && notices.split("WATCHDOG=1").length > 2);

  const second = launch(["once", "--config", file]);
  expect(await second.ended).toBe(3);
  expect(second.output.stderr).toMatch(/^stlmon: hardware: in use by stlmon run .*\n$/);

  write({ link: "eirp_limit: 20" });
  agent.child.kill("SIGHUP");
  await until("the refusal", () => agent.logged("the old station file stays").length > 0);
  write({ links: ["a", "b"] });
  agent.child.kill("SIGHUP");
  await until("the new link's run", () => agent.logged("measured").some(({ link }) => link === "b"));
});

test("`run` starts on a disk that takes no writes, publishes and alarms, and saves when it can", async () => {
  const broker = owned(await startMosquitto());
  const noc = owned(await startNoc(broker.url));
  const { file, dataDir } = stationFile({ analyser: await absent(), more: `mqtt: {url: "${broker.url}"}` });
  const agent = owned(launch(["run", "--config", file], { wrapper: ["prlimit", "--fsize=0:unlimited"] }));
  const result = await until("a result", () => noc.last("links/a/result"));
  await until("the alarm", () => noc.last("alarms/storage")?.active);
  execFileSync("prlimit", [`--pid=${agent.child.pid}`, "--fsize=unlimited"]);
  await until("the alarm to clear", () => noc.last("alarms/storage").active === false);
  expect(owned(openHistory(dataDir)).result(result.id)).toEqual(result);
});

describe("`once`", () => {
  test("with an absent instrument: exit 3, a one-line cause, and one result or an array", async () => {
    const { file } = stationFile({ links: ["a", "b"], analyser: await absent() });
    const one = launch(["once", "--config", file, "--link", "b", "--json"]);
    expect(await one.ended).toBe(3);
    expect(JSON.parse(one.output.stdout)).toMatchObject({
      link: "b",
      verdict: "inconclusive",
      fault: { device: "sdr" },
    });
    expect(one.output.stderr).toMatch(/^stlmon: b: sdr: .+$/m);
    expect(one.output.stderr).not.toMatch(/^\s+at /m);
    const both = launch(["once", "--config", file, "--json"]);
    expect(await both.ended).toBe(3);
    expect(both.output.stderr).toMatch(/^stlmon: a: sdr: .+$/m);
    expect(JSON.parse(both.output.stdout)).toMatchObject([{ link: "a" }, { link: "b" }]);
  });

  test("with a hung dongle and a broker that never answers: exit 3, and the result waits", async () => {
    const dongle = owned(await startRtlTcpEmulator(() => []));
    dongle.faults.hung = true;
    const link = owned(await startLink(owned(await startMosquitto()).port));
    link.state = "deaf";
    const { file } = stationFile({ analyser: `port: ${dongle.port}`, more: `mqtt: {url: "${link.url}"}` });
    const once = owned(launch(["once", "--config", file]));
    expect(await once.ended).toBe(3);
    expect(once.output.stdout).toMatch(/inconclusive/i);
    expect(once.output.stderr).toMatch(/1 result waits in the outbox .* did not answer/);
  });

  test("with an unknown link: exit 2, naming those there are", async () => {
    const { file, dataDir } = stationFile({ analyser: await absent() });
    const once = launch(["once", "--config", file, "--link", "z", "--json"]);
    expect([await once.ended, once.output.stdout, existsSync(dataDir)]).toEqual([2, "", false]);
    expect(once.output.stderr).toBe('stlmon: the station file has no link "z"; it has a\n');
  });
});
