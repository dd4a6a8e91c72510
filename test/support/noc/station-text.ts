/** A station file with two links, the first under the name given. */
export const stationText = (name = "City FM", more = "") => `
station: {id: north, name: North Hill, data_dir: data, time_zone: Pacific/Auckland}
antennas:
  - {id: yagi, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 2 dB, uncertainty: 1 dB}
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, port: 1234, antenna: yagi}
links:
  - {id: city-fm, name: ${JSON.stringify(name)}, frequency: 931.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite, eirp_limit: 20 dBW, distance: 300 m}
  - {id: coast.2, frequency: 932.25 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite, eirp_limit: 20 dBW, distance: 300 m, schedule: "0 6,18 * * *"}
${more}`;
