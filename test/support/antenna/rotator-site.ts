import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { CLEAN_DONGLE } from "../../../src/sim/iq/receiver.js";
import { startRtlTcpEmulator } from "../../../src/sim/iq/rtl-tcp.js";
import { startRotctldEmulator } from "../../../src/sim/motion/rotctld.js";
import { arrivalsAt } from "../../../src/sim/scene/arrivals.js";
import type { Scene, Transmitter } from "../../../src/sim/scene/scene.js";
import { createScpiAnalyserEmulator } from "../../../src/sim/swept/scpi-analyser.js";
import { serveTcp } from "../../../src/sim/wire.js";

export const WANTED: Transmitter = {
  id: "link",
  frequencyHz: 931.25e6,
  eirpDbm: 47,
  distanceM: 300,
  bearingDeg: 33,
  polarisationDeg: 70,
  modulation: { kind: "composite", seed: 1, deviationHz: 60e3 },
  ground: { reflection: 0.5, bestHeightM: 3.4, lobeSpacingM: 3 },
};

const OTHER_AXES = `  polarisation: {controller: head, channel: el, min: 0 deg, max: 90 deg}
  height: {controller: mast, channel: el, min: 2 m, max: 6.5 m, channel_range: [0, 90]}`;

interface RotatorSiteOptions {
  transmitters?: Transmitter[];
  driver?: "rtl_tcp" | "scpi";
  degPerS?: number;
  bearing?: string;
  /** The other axes stay where the link is best. */
  azimuthOnly?: boolean;
}

/** A station file whose rotators and analyser are emulators on loopback. It is cleared away with the test. */
export async function startRotatorSite(options: RotatorSiteOptions = {}) {
  const { transmitters = [WANTED], driver = "rtl_tcp", degPerS = 45, bearing = "25 deg" } = options;
  const scene: Scene = { transmitters, antenna: { gainDbi: 10, beamwidthDeg: 40, lossDb: 12 } };
  const [head, mast] = await Promise.all([startRotctldEmulator({ degPerS }), startRotctldEmulator({ degPerS })]);
  const position = () => ({
    azimuth: head.position().az,
    polarisation: head.position().el,
    height: 2 + (4.5 * mast.position().el) / 90,
  });
  const feed = () => arrivalsAt(scene, options.azimuthOnly ? { azimuth: position().azimuth } : position());
  const analyser =
    driver === "scpi"
      ? await serveTcp(createScpiAnalyserEmulator("siglent", { feed }).emulator)
      : await startRtlTcpEmulator(feed, { receiver: { ...CLEAN_DONGLE, imageDbc: -28, dcDbfs: -40 } });
  const folder = mkdtempSync(join(tmpdir(), "stlmon-align-"));
  const path = join(folder, "station.yaml");
  const scale = driver === "scpi" ? "" : "full_scale: -10 dBm, ";
  writeFileSync(
    path,
    `station: {id: hill, data_dir: "${folder}/data"}
antennas:
  - {id: yagi, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 12 dB, uncertainty: 1 dB}
analysers:
  - {id: rx, driver: ${driver}, host: 127.0.0.1, port: ${analyser.port}, antenna: yagi,
     calibration: {${scale}level_uncertainty: 1 dB}}
positioner:
  controllers:
    - {id: head, driver: rotctld, host: 127.0.0.1, port: ${head.port}}
    - {id: mast, driver: rotctld, host: 127.0.0.1, port: ${mast.port}}
  azimuth: {controller: head, channel: az, min: 0 deg, max: 90 deg}
${options.azimuthOnly ? "" : OTHER_AXES}
links:
  - {id: link, frequency: 931.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite,
     eirp_limit: 30 dBW, distance: 300 m, bearing: ${bearing}, polarisation: vertical}
`,
  );
  onTestFinished(async () => {
    await Promise.all([head.close(), mast.close(), analyser.close()]);
    rmSync(folder, { recursive: true, force: true });
  });
  return { path, scene, position, head, analyser };
}
