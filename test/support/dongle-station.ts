import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { CLEAN_DONGLE } from "../../src/sim/iq/receiver.js";
import { startRtlTcpEmulator } from "../../src/sim/iq/rtl-tcp.js";
import type { Arrival, Feed } from "../../src/sim/scene/scene.js";
import { scratchFolder } from "./scratch.js";

export const carrier = (frequencyHz: number, levelDbm: number): Arrival => ({
  frequencyHz,
  levelDbm,
  modulation: { kind: "silence" },
  order: 0,
  gates: [],
});

/** What the emulated dongle really does: its gain falls short of the nominal by 8 %. */
export const DONGLE = { fullScaleDbm: -13, ppm: 21, trueGainDb: (nominalDb: number) => 0.92 * nominalDb };

export async function startDongle(feed: Feed) {
  const shortOfGain = () => {
    const { gainDb } = dongle.settings;
    return feed().map((one) => ({ ...one, levelDbm: one.levelDbm + DONGLE.trueGainDb(gainDb) - gainDb }));
  };
  const receiver = { ...CLEAN_DONGLE, fullScaleDbm: DONGLE.fullScaleDbm, ppm: DONGLE.ppm };
  const dongle: Awaited<ReturnType<typeof startRtlTcpEmulator>> = await startRtlTcpEmulator(shortOfGain, { receiver });
  onTestFinished(() => dongle.close());
  return dongle;
}

interface Parts {
  /** The keys of one analyser, after its id. */
  analyser: string;
  /** More keys of the link. */
  link?: string;
  sections?: string;
}

export function writeStation({ analyser, link = "", sections = "" }: Parts) {
  const folder = scratchFolder();
  const path = join(folder, "station.yaml");
  const licence =
    "frequency: 931.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite, eirp_limit: 20 dBW";
  const text = `station: {id: hill, data_dir: data}
antennas: [{id: yagi, gain: 10 dBi, from: 800 MHz, to: 1 GHz, cable_loss: 10 dB, uncertainty: 1 dB}]
analysers: [{id: rx, ${analyser}}]
links: [{id: north, ${licence}, distance: 300 m, ${link}}]
${sections}`;
  writeFileSync(path, text);
  return { path, folder, dataDir: join(folder, "data") };
}
