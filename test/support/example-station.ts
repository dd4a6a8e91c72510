import { parseStation, StationFileError } from "../../src/config/load.js";

export const EXAMPLE = `station: {id: hill, data_dir: data}
antennas:
  - id: yagi
    gain: 12 dBi
    from: 800 MHz
    to: 1 GHz
    cable_loss: 3 dB
    uncertainty: 1 dB
analysers:
  - id: sdr
    driver: rtl_tcp
    host: localhost
    antenna: yagi
    calibration:
      full_scale: -12 dBm
      level_uncertainty: 1.5 dB
links:
  - id: north
    frequency: 930.75 MHz
    emission: 256KF8EHF
    channel: 500 kHz
    programme: composite
    eirp_limit: 23 dBW
    distance: 1.2 km
`;

export function edited(...pairs: [string, string][]): string {
  return pairs.reduce((text, [from, to]) => {
    if (!text.includes(from)) throw new Error(`the example has no "${from}"`);
    return text.replace(from, () => to);
  }, EXAMPLE);
}

/** Each problem as `line place: message`; none for a file that loads. */
export function problemsIn(text: string, folder = "/etc/stlmon"): string[] {
  try {
    parseStation(text, folder);
    return [];
  } catch (error) {
    if (!(error instanceof StationFileError)) throw error;
    return error.problems.map(({ line, place, message }) => `${line} ${place}: ${message}`);
  }
}
