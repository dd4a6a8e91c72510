import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { gs232Emulator } from "../../../src/sim/motion/gs232.js";
import { SimRotator } from "../../../src/sim/motion/rotator.js";
import { attachPty } from "../../support/devices/wire.js";
import { startRealRotctld } from "../../support/motion/real-rotctld.js";
import { scratchFolder } from "../../support/scratch.js";

const patiently = { timeout: 90_000, interval: 20 };

/** A real rotctld, a GS-232 on a pty and relays behind the real onoff, for child processes to own. */
async function site() {
  const folder = scratchFolder();
  const [daemon, rotator] = [await startRealRotctld(), new SimRotator({ degPerS: 1 })];
  const pty = await attachPty(gs232Emulator(rotator, { form: "b" }));
  onTestFinished(() => pty.close());
  const station = join(folder, "station.yaml");
  writeFileSync(
    station,
    `station: {id: hill, data_dir: data}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 2 dB, uncertainty: 1 dB}]
analysers: [{id: sdr, driver: rtl_tcp, host: 127.0.0.1, port: 1234, antenna: yagi}]
links:
  - {id: a, frequency: 931.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite, eirp_limit: 20 dBW, distance: 300 m}
positioner:
  controllers:
    - {id: head, driver: rotctld, port: ${daemon.port}}
    - {id: twist, driver: gs232, path: ${pty.path}}
    - {id: mast, driver: relays, up: {pin: 17, active_low: true}, down: 27, low_limit: 5, high_limit: 6, up_time: 1 h}
  azimuth: {controller: head, channel: az, min: 0 deg, max: 360 deg}
  polarisation: {controller: twist, channel: el, min: 0 deg, max: 90 deg}
  height: {controller: mast, min: 2 m, max: 6 m}
gpio:
  attenuator: {pin: 13, loss: 10 dB}
`,
  );
  // The mast starts on its low switch.
  const sysfs = join(folder, "gpio");
  mkdirSync(join(sysfs, "gpio517"), { recursive: true });
  writeFileSync(join(sysfs, "gpio517", "value"), "1");

  const start = (...words: string[]) => {
    const imports = ["--import", "tsx", "--import", "./test/support/motion/with-sysfs.ts"];
    const child = spawn(process.execPath, [...imports, ...words], { env: { ...process.env, STAND_IN_SYSFS: sysfs } });
    onTestFinished(() => void child.kill("SIGKILL"));
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    const says = (text: string) => vi.waitFor(() => expect(output).toContain(text), patiently);
    const ended = once(child, "close").then(([status, signal]) => ({ status, signal, output }));
    return { child, says, ended };
  };
  const high = (bcm: number) => readFileSync(join(sysfs, `gpio${512 + bcm}`, "value"), "utf8").startsWith("1");
  const running = async () => ({ head: await daemon.isTurning(), twist: rotator.el.powered, mast: !high(17) });
  return {
    daemon,
    rotator,
    station,
    high,
    running,
    safe: (...flags: string[]) => start("src/cli/stlmon.ts", "safe", "--config", station, ...flags).ended,
    async owner() {
      const owner = start("test/support/motion/owner.ts", station);
      await owner.says("moving");
      await vi.waitFor(async () => expect(await running()).toEqual(ALL), patiently);
      return owner;
    },
  };
}

const ALL = { head: true, twist: true, mast: true };
const NONE = { head: false, twist: false, mast: false };
/** Well short of the minute in which the moves would end by themselves. */
const soon = { timeout: 15_000 };

describe("every motor stops when its owner ends", () => {
  it.each(["SIGINT", "SIGTERM", "SIGHUP"] as const)("by %s", async (signal) => {
    const { owner, running, high } = await site();
    const { child, ended } = await owner();
    child.kill(signal);
    expect(await ended).toMatchObject({ signal });
    await vi.waitFor(async () => expect(await running()).toEqual(NONE), soon);
    expect(high(13)).toBe(false);
  });

  it.each(["an uncaught exception", "an unhandled rejection", "process.exit"])("by %s", async (ending) => {
    const { owner, running, high } = await site();
    const { child, ended } = await owner();
    child.stdin.write(ending);
    expect(await ended).toMatchObject({ status: ending === "process.exit" ? 0 : 1 });
    await vi.waitFor(async () => expect(await running()).toEqual(NONE), soon);
    expect(high(13)).toBe(false);
  });

  it("or when it handles SIGTERM itself, and is left to finish", async () => {
    const { owner, running } = await site();
    const { child, says } = await owner();
    child.stdin.write("listen");
    await says("listening");
    child.kill("SIGTERM");
    await Promise.all([says("handled"), says("ended: positioner: the move was stopped")]);
    expect([await running(), child.exitCode, child.signalCode]).toEqual([NONE, null, null]);
  });
});

describe("stlmon safe", () => {
  it("leaves a live owner alone; after a crash, it releases the relay that stayed on and stops the rest", async () => {
    const { owner, running, high, safe } = await site();
    const { child, ended } = await owner();
    const refused = await safe();
    expect(refused).toMatchObject({ status: 3, output: expect.stringContaining(`in use by process ${child.pid}`) });
    child.kill("SIGKILL");
    await ended;
    expect([await running(), high(13)]).toEqual([ALL, true]);

    const { status, output } = await safe("--json");
    expect([status, JSON.parse(output).safe]).toEqual([0, true]);
    expect([await running(), high(13)]).toEqual([NONE, false]);
  });

  it("does all it can with a dead controller and a station file broken since", async () => {
    const { owner, running, rotator, station, high, safe } = await site();
    const { child, ended } = await owner();
    child.kill("SIGKILL");
    await ended;
    rotator.deaf = true;
    const text = readFileSync(station, "utf8");
    writeFileSync(station, text.replace("931.25 MHz", "931").replace("{pin: 13,", "{pin: 13, activ_low: true,"));

    const { status, output } = await safe();
    expect(output).toMatch(/^safe +head motors\nNOT SAFE +twist motors: .*\n(safe .*\n){2}NOT SAFE +gpio: .*\n$/);
    expect([status, await running(), high(13)]).toEqual([3, { ...NONE, twist: true }, true]);
  });
});
