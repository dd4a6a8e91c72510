import { parseStation } from "../../src/config/load.js";
import type { IqCapabilities } from "../../src/devices/iq-source.js";
import { RATE_HZ } from "./contenders.js";

export const DONGLE: IqCapabilities = {
  model: "bench",
  format: "cu8",
  rateHz: RATE_HZ,
  usableHalfSpanHz: 0.42 * RATE_HZ,
  minHz: 24e6,
  maxHz: 1.7e9,
  gainsDb: [0],
  tuningErrorHz: () => 0,
};

const stationText = (links: string[]) => `station: {id: bench, data_dir: data}
antennas: [{id: yagi, gain: 12 dBi, from: 400 MHz, to: 1 GHz, cable_loss: 3 dB, uncertainty: 1 dB}]
analysers: [{id: sdr, driver: rtl_tcp, host: localhost, antenna: yagi}]
links: [${links.map((link, i) => `{id: l${i}, ${link}, eirp_limit: none, distance: 1 km}`).join(", ")}]`;

/** A post with one dongle, and a link for each set of licence keys. */
export const stationWith = (links: string[], folder: string) => parseStation(stationText(links), folder);
