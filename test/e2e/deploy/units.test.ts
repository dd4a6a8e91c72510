import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { launch } from "../../support/agent/agent-process.js";
import { installSdrProgram } from "../../support/devices/sdr-programs.js";
import { attachPty } from "../../support/devices/wire.js";
import { scratchFolder } from "../../support/scratch.js";

const AGENT = "systemd/stlmon.service";
const analyse = (...words: string[]) => spawnSync("systemd-analyze", words, { encoding: "utf8" });
const settings = (key: string) =>
  [...readFileSync(AGENT, "utf8").matchAll(new RegExp(`^${key}=(.*)$`, "gm"))].map((match) => match[1]!);

test.each(["stlmon.service", "stlmon-dashboard.service"])("%s verifies, and is rated 3.0 or better", (name) => {
  // verify wants the program to exist, so the copy names the built one.
  const copy = join(scratchFolder(), name);
  const text = readFileSync(`systemd/${name}`, "utf8");
  writeFileSync(copy, text.replaceAll("/usr/local/bin/stlmon", `"${resolve("dist/cli/stlmon.js")}"`));
  const verified = analyse("verify", "--man=no", copy);
  expect([verified.status, verified.stderr.split("\n").filter((line) => line.includes(name))]).toEqual([0, []]);
  const { stdout } = analyse("security", "--offline=true", `systemd/${name}`);
  expect(Number(/Overall exposure level for \S+ ([\d.]+)/.exec(stdout)?.[1])).toBeLessThanOrEqual(3);
});

test("the agent's unit leaves open serial ports, USB, sysfs, the JIT and the watchdog's socket", () => {
  const report = analyse("security", "--offline=true", "--json=short", AGENT).stdout;
  const rows: { json_field: string; set: boolean }[] = JSON.parse(report);
  const open = rows.filter((row) => !row.set).map((row) => row.json_field);
  const needed = ["PrivateDevices", "PrivateUsers", "ProtectKernelTunables", "MemoryDenyWriteExecute", "NotifyAccess"];
  expect(open).toEqual(expect.arrayContaining([...needed, "RestrictAddressFamilies_AF_NETLINK"]));
  const devices = ["usb_device", "ttyUSB", "ttyACM", "ttyAMA"].map((name) => `char-${name} rw`);
  expect(settings("DeviceAllow")).toEqual(expect.arrayContaining(devices));
});

function callsOf(name: string): string[] {
  if (!name.startsWith("@")) return [name];
  const members = execFileSync("systemd-analyze", ["syscall-filter", name], { encoding: "utf8" });
  return [...members.matchAll(/^ +(@?[\w-]+)$/gm)].flatMap((match) => callsOf(match[1]!));
}

function allowedCalls(): Set<string> {
  const allowed = new Set<string>();
  for (const line of settings("SystemCallFilter")) {
    const calls = line.replace("~", "").split(" ").flatMap(callsOf);
    for (const call of calls) line.startsWith("~") ? allowed.delete(call) : allowed.add(call);
  }
  return allowed;
}

test("a measurement with a serial rotator and a receiver program makes no call that the unit refuses", async () => {
  const folder = scratchFolder();
  const [file, trace, socket] = [join(folder, "station.yaml"), join(folder, "trace"), join(folder, "notify")];
  const dongle = installSdrProgram("rtl_sdr");
  const modulation = { kind: "composite", seed: 1, deviationHz: 50e3 } as const;
  dongle.set({ arrivals: [{ frequencyHz: 931.25e6, levelDbm: -35, modulation, order: 1, gates: [] }] });
  const port = await attachPty(gs232Emulator(new SimRotator({ degPerS: 60 }), { form: "b" }));
  onTestFinished(() => port.close());
  const listener = spawn("socat", ["-u", `UNIX-RECV:${socket}`, "-"], { stdio: "ignore" });
  onTestFinished(() => void listener.kill());
  await vi.waitUntil(() => existsSync(socket), { timeout: 30_000 });
  writeFileSync(
    file,
    `station: {id: post, data_dir: data}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 2 dB, uncertainty: 1 dB}]
analysers: [{id: sdr, driver: rtl_sdr, program: "${dongle.program}", antenna: yagi}]
positioner:
  controllers: [{id: head, driver: gs232, path: "${port.path}"}]
  azimuth: {controller: head, channel: az, min: 0 deg, max: 20 deg}
links: [{id: a, frequency: 931.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite, eirp_limit: none,
  distance: 300 m, hold_time: 0.5 s}]`,
  );
  // -D keeps the agent as our own child, so that the signal reaches it.
  const wrapper = ["strace", "-D", "-f", "-q", "-s0", "-e", "trace=!read,write,futex", "-o", trace];
  const env = { NOTIFY_SOCKET: socket, WATCHDOG_USEC: "30000000" };
  const agent = launch(["run", "--config", file], { wrapper, env });
  onTestFinished(() => agent.close());
  await vi.waitUntil(() => agent.logged("measured").length > 0, { timeout: 280_000, interval: 200 });
  agent.child.kill("SIGTERM");
  await agent.ended;

  const text = readFileSync(trace, "utf8");
  for (const sign of ["kernels.wasm", "systemd-notify", "TCSETS", "stlmon.db"])
    expect(text.includes(sign), sign).toBe(true);
  const used = new Set([...text.matchAll(/^\d+ +(\w+)\(/gm)].map((match) => match[1]!));
  const allowed = allowedCalls();
  // SQLite and the hardware lock hand files to their folder's owner only as root, which the service is not.
  const rootOnly = process.getuid?.() === 0 ? ["fchown", "lchown"] : [];
  expect([...used].filter((call) => !allowed.has(call) && !rootOnly.includes(call))).toEqual([]);
  const families = new Set(text.match(/(?<= socket\()AF_\w+/g));
  expect(settings("RestrictAddressFamilies")[0]!.split(" ")).toEqual(expect.arrayContaining([...families]));
  expect(families).toContain("AF_UNIX");
}, 300_000);
