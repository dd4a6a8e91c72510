import { DISTANCE_M, GAIN_DBI, type Site } from "./site.js";

/** All that the post is told about a site. */
export function stationFileOf(site: Site): string {
  const { licence } = site;
  const { channelHz } = licence;
  const { lossDb } = site.scene.antenna;
  const listed = site.listed.map(
    ({ id, frequencyHz }) => `{name: ${id}, frequency: ${Math.round(frequencyHz)} Hz, bandwidth: ${channelHz} Hz}`,
  );
  // Loss beyond what a cable could have is stated as part of the receiver.
  const statedLossDb = Math.max(0, Math.min(lossDb, 40));
  return `
station: {id: campaign, data_dir: /nowhere}
antennas:
  - {id: yagi, gain: ${GAIN_DBI} dBi, from: ${licence.fromHz} Hz, to: ${licence.toHz} Hz, cable_loss: ${statedLossDb.toFixed(2)} dB, uncertainty: 1 dB}
analysers:
  - id: sdr
    driver: rtl_tcp
    host: 127.0.0.1
    antenna: yagi
    calibration:
      {full_scale: ${(-10 + lossDb - statedLossDb).toFixed(2)} dBm, level_uncertainty: 1 dB, frequency_error: ${site.statedPpm} ppm, frequency_uncertainty: 0.5 ppm}
links:
  - id: link
    frequency: ${licence.frequencyHz} Hz
    emission: ${licence.emission}
    channel: ${channelHz} Hz
    programme: ${licence.stereo ? "composite" : "mono"}
    eirp_limit: ${licence.eirpLimitDbm} dBm
    distance: ${DISTANCE_M} m
    hold_time: ${site.holdS} s
    neighbours: [${listed.join(", ")}]
`;
}
