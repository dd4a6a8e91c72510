import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { loadStation } from "../../src/config/load.js";
import { startDemoBroker } from "../../src/sim/demo/broker.js";
import { CLEAN_DONGLE, REAL_DONGLE, type SimReceiver } from "../../src/sim/iq/receiver.js";
import { startRtlTcpEmulator } from "../../src/sim/iq/rtl-tcp.js";
import type { Arrival } from "../../src/sim/scene/scene.js";
import { agePost } from "./aged-post.js";
import { judge, show } from "./figures.js";
import { startProbed } from "./probed.js";
import { ROOF_LICENCE, roofArrivals } from "./roof-site.js";

const WATCH_S = 20;
const GIVE_UP_S = 400;
/** Missed half a day ago, so there is one run at the start and no other. */
const SCHEDULE = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;

interface Site {
  title: string;
  licence: string;
  receiver: SimReceiver;
  /** The link comes first. */
  arrivals(): Arrival[];
  overDeviationHz: number;
}

export const ALONE: Site = {
  title: "a composite link alone",
  licence: "frequency: 931 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite",
  receiver: CLEAN_DONGLE,
  arrivals: () => [
    {
      frequencyHz: 931e6,
      levelDbm: -50,
      modulation: { kind: "composite", seed: 1, deviationHz: 55e3 },
      order: 1,
      gates: [],
    },
  ],
  overDeviationHz: 130e3,
};

export const ON_A_ROOF: Site = {
  title: "a four-neighbour roof",
  licence: ROOF_LICENCE,
  receiver: REAL_DONGLE,
  arrivals: roofArrivals,
  overDeviationHz: 70e3,
};

const stationText = (
  licence: string,
  port: number,
  brokerUrl: string,
) => `station: {id: bench, data_dir: data, simulated: true, time_zone: UTC}
mqtt: {url: "${brokerUrl}"}
antennas: [{id: yagi, gain: 12 dBi, from: 400 MHz, to: 1 GHz, cable_loss: 3 dB, uncertainty: 1 dB}]
analysers:
  - id: sdr
    driver: rtl_tcp
    host: 127.0.0.1
    port: ${port}
    antenna: yagi
    calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_error: 0 ppm, frequency_uncertainty: 1 ppm}
links:
  - {id: a, ${licence}, eirp_limit: 23 dBW,
     distance: 1 km, hold_time: 10 s, schedule: "${SCHEDULE}"}
`;

/** A run, a watch, over-deviation that is saved as evidence, and the failing run that the event asks for. */
export async function benchAgent(folder: string, site: Site): Promise<void> {
  console.log(`stlmon run on an aged post, ${site.title}: two measurements and a watch event at 2.4 MS/s`);
  const arrivals = site.arrivals();
  const overDeviate = () => Object.assign(arrivals[0]?.modulation ?? {}, { deviationHz: site.overDeviationHz });
  const [dongle, broker] = await Promise.all([
    startRtlTcpEmulator(() => arrivals, { receiver: site.receiver }),
    startDemoBroker(),
  ]);
  const path = join(folder, "station.yaml");
  writeFileSync(path, stationText(site.licence, dongle.port, broker.url));
  agePost(loadStation(path));
  const { child, cost } = startProbed(folder, ["run", "--config", path]);
  const deadline = setTimeout(() => child.kill(), GIVE_UP_S * 1000);

  const seen: string[] = [];
  for await (const line of createInterface({ input: child.stderr })) {
    const { msg, verdict, kind } = line.startsWith("{")
      ? JSON.parse(line)
      : { msg: console.error(line), verdict: null, kind: null };
    if (msg === "started") child.kill("SIGUSR2");
    if (verdict ?? kind) seen.push(verdict ?? kind);
    if (verdict && seen.length === 1) setTimeout(overDeviate, WATCH_S * 1000);
    if (verdict && seen.includes("over_deviation")) child.kill();
  }
  const { peakMb, held } = await cost;
  clearTimeout(deadline);
  await Promise.all([dongle.close(), broker.close()]);
  show("Results and events", seen.join(", "));
  if (!seen.includes("over_deviation")) throw new Error("the agent never raised the event");
  judge("Peak memory", peakMb, 200, " MB");
  judge("Longest hold of the event loop", held.ownMs, 50, " ms");
  show("The same with waits for a free core", `${held.wallMs.toFixed(0)} ms`);
}
