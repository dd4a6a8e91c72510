import { DEMO_DONGLE } from "./scene.js";

export const DEMO_ANALYSERS = ["sdr", "tinysa", "scpi"] as const;
export type DemoAnalyser = (typeof DEMO_ANALYSERS)[number];

/** The mast's height at 0 and at 90 degrees of its controller's elevation channel. */
export const MAST_M = { low: 2, high: 6.5 };

interface DemoWiring {
  analyser: DemoAnalyser;
  ports: { analyser: number; head: number; mast: number };
  brokerUrl: string | undefined;
}

function analyserLines({ analyser, ports }: DemoWiring): string {
  const address = `host: 127.0.0.1\n    port: ${ports.analyser}`;
  const [driver, level, ppm] = {
    sdr: [`rtl_tcp\n    ${address}`, `full_scale: ${DEMO_DONGLE.fullScaleDbm} dBm`, DEMO_DONGLE.ppm],
    tinysa: ["tinysa\n    path: /dev/emulated-tinysa", "level_offset: 0 dB", 0],
    scpi: [`scpi\n    ${address}`, "level_offset: 0 dB", 0],
  }[analyser];
  return `  - id: ${analyser}
    driver: ${driver}
    antenna: log-periodic
    calibration:
      ${level}
      level_uncertainty: 1 dB
      frequency_error: ${ppm} ppm
      frequency_uncertainty: 0.5 ppm`;
}

export function demoStationText(wiring: DemoWiring): string {
  const { ports, brokerUrl } = wiring;
  // Clearing the band beneath city-fm's neighbours down to the limit takes an SDR 4 s. Finding valley-fm's product takes
  // less, and each trial of it lasts another hold. A swept analyser sees each frequency for a moment, so it needs longer.
  const holdS = wiring.analyser === "sdr" ? { city: 4, valley: 2 } : { city: 20, valley: 20 };
  return `station: {id: demo, name: Simulated hilltop, data_dir: data, simulated: true}
${brokerUrl ? `mqtt: {url: "${brokerUrl}", commands: true}` : ""}
alarms: {confirm_after: 5 s}
antennas:
  - {id: log-periodic, gain: 10 dBi, from: 400 MHz, to: 1000 MHz, cable_loss: 4 dB, uncertainty: 1 dB}
analysers:
${analyserLines(wiring)}
positioner:
  controllers:
    - {id: head, driver: rotctld, host: 127.0.0.1, port: ${ports.head}}
    - {id: mast, driver: rotctld, host: 127.0.0.1, port: ${ports.mast}}
  azimuth: {controller: head, channel: az, min: 0 deg, max: 90 deg, dead_time: 0 s}
  polarisation: {controller: head, channel: el, min: 0 deg, max: 90 deg, dead_time: 0 s}
  height: {controller: mast, channel: el, min: ${MAST_M.low} m, max: ${MAST_M.high} m, channel_range: [0, 90], dead_time: 0 s}
links:
  - id: city-fm
    name: City FM (simulated)
    frequency: 931.25 MHz
    emission: 256KF8EHF
    channel: 500 kHz
    programme: composite
    eirp_limit: 23 dBW
    distance: 300 m
    bearing: 20 deg
    polarisation: vertical
    hold_time: ${holdS.city} s
    schedule: "*/2 * * * *"
  - id: valley-fm
    name: Valley FM (simulated)
    frequency: 410.5 MHz
    emission: 110KF3EGN
    channel: 250 kHz
    programme: mono
    eirp_limit: 20 dBW
    distance: 450 m
    bearing: 65 deg
    polarisation: horizontal
    hold_time: ${holdS.valley} s
    schedule: "*/2 * * * *"
`;
}
