import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { spawnThread } from "../../base/thread.js";
import type { SerialBinding } from "../../devices/wire/serial.js";
import { startRotctldEmulator } from "../motion/rotctld.js";
import { arrivalsAt } from "../scene/arrivals.js";
import type { Feed, Scene } from "../scene/scene.js";
import { emulatedBinding } from "../serial-binding.js";
import { createScpiAnalyserEmulator } from "../swept/scpi-analyser.js";
import { createTinySaEmulator } from "../swept/tinysa.js";
import { serveTcp } from "../wire.js";
import { DEMO_DONGLE, demoScene } from "./scene.js";
import { type DemoAnalyser, demoStationText, MAST_M } from "./station.js";

export interface DemoSite {
  /** Change it at any time: the instruments hear the change at once. */
  scene: Scene;
  /** In a temporary folder, with the data folder beside it. */
  stationFile: string;
  stationText: string;
  /** For `openPost`: the emulated tinySA's serial port exists only in this process. */
  binding: SerialBinding | undefined;
  /** Stops the emulators and removes the folder. */
  close(): Promise<void>;
}

/** Several times a real rotator's speed. Any faster, and the search must stop for readings that it missed on the move. */
const DEG_PER_S = { head: 72, mast: 45 };
const SWEEP_SPEED_UP = 100;
const FOLLOW_MS = 10;

/** The rtl_tcp emulator on a thread of its own, so that making samples never delays the agent beside it. */
async function startDongleThread(feed: Feed) {
  const thread = spawnThread(new URL("./dongle-thread.js", import.meta.url), { workerData: DEMO_DONGLE });
  const [port] = (await once(thread, "message")) as [number];
  let sent = "";
  const follower = setInterval(() => {
    const arrivals = feed();
    const text = JSON.stringify(arrivals);
    if (text !== sent) thread.postMessage(arrivals);
    sent = text;
  }, FOLLOW_MS);
  return {
    port,
    async close() {
      clearInterval(follower);
      await thread.terminate();
    },
  };
}

async function startAnalyser(
  analyser: DemoAnalyser,
  feed: Feed,
): Promise<{ port: number; binding?: SerialBinding; close(): Promise<void> }> {
  const options = { feed, speedUp: SWEEP_SPEED_UP };
  if (analyser === "sdr") return startDongleThread(feed);
  if (analyser === "scpi") return serveTcp(createScpiAnalyserEmulator("siglent", options).emulator);
  return { port: 0, binding: emulatedBinding(createTinySaEmulator(options).emulator), async close() {} };
}

/** A simulated site behind emulators of an analyser and two rotator controllers, and a station file for it. */
export async function startDemoSite(options: { analyser?: DemoAnalyser; brokerUrl?: string } = {}): Promise<DemoSite> {
  const { analyser = "sdr", brokerUrl } = options;
  const scene = demoScene();
  const folder = mkdtempSync(join(tmpdir(), "stlmon-demo-"));
  const head = await startRotctldEmulator({ degPerS: DEG_PER_S.head, az: 15, el: 90 });
  const mast = await startRotctldEmulator({ degPerS: DEG_PER_S.mast });
  const position = () => ({
    azimuth: head.position().az,
    polarisation: head.position().el,
    height: MAST_M.low + ((MAST_M.high - MAST_M.low) * mast.position().el) / 90,
  });
  const instrument = await startAnalyser(analyser, () => arrivalsAt(scene, position()));

  const ports = { analyser: instrument.port, head: head.port, mast: mast.port };
  const stationText = demoStationText({ analyser, ports, brokerUrl });
  const stationFile = join(folder, "station.yaml");
  writeFileSync(stationFile, stationText);
  return {
    scene,
    stationFile,
    stationText,
    binding: instrument.binding,
    async close() {
      await Promise.all([instrument.close(), head.close(), mast.close()]);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
