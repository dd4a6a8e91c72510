import type { Result } from "../../../src/contract/result.js";
import type { Traces } from "../../../src/contract/traces.js";
import { blankResult, type MeasuredLink, NO_RECEIVER } from "../../../src/measure/blank-result.js";
import { estimate } from "../../../src/rf/uncertainty.js";
import { evaluate } from "../../../src/spec/evaluate.js";
import { type Emission, notAssessed, type Quantity, type Readings } from "../../../src/spec/readings.js";

/** Made-up readings, put through the real evaluator: results for tests of what shows or carries them. */
export interface Sample {
  station?: string;
  link?: string;
  name?: string;
  atMs?: number;
  frequencyHz?: number;
  /** The tolerance is 25 ppm: 23,281 Hz at the default frequency. */
  errorHz?: number;
  /** The limit is 50 dBm. */
  eirpDbm?: number;
  /** A product of the transmitter, 700 kHz above it. The limit is about -64 dBc. */
  spurDbc?: number;
  /** Signals that the search identified, and a stretch at -55 dBc under a digital one, 1,000 to 1,300 kHz below. */
  crowd?: Emission[];
  /** The run saw nothing, for this reason. */
  inconclusive?: string;
  /** The run was cut short by this fault of the post. */
  fault?: string;
  simulated?: boolean;
}

const quantity = (value: number, terms: Record<string, number>): Quantity => {
  const list = Object.entries(terms).map(([name, halfWidth]) => ({ name, halfWidth }));
  return { ...estimate(value, list), terms: list };
};

function readingsOf(frequencyHz: number, { errorHz = 1200, eirpDbm = 44, spurDbc, crowd }: Sample): Readings {
  const emission = (offsetHz: number, levelDbc: number, source: Emission["source"], evidence: string): Emission => ({
    frequencyHz: frequencyHz + offsetHz,
    levelDbc,
    uncertaintyDb: 1.2,
    widthHz: 120e3,
    kind: "programme",
    source,
    evidence: [evidence],
  });
  const sensitivityDbc = { programme: -88, line: -91, noise: -67, burst: -66 };
  const cell = (fromHz: number, toHz: number, reached: typeof sensitivityDbc) => ({
    fromHz: frequencyHz + fromHz,
    toHz: frequencyHz + toHz,
    sensitivityDbc: reached,
  });
  return {
    envelope: { envelope: "constant", ripple: 0.004 },
    multiplex: { pilot: true, subcarrier: false, peakDeviationHz: 74e3 },
    eirp: {
      ...quantity(eirpDbm, { "analyser level": 1, "antenna gain": 1, distance: 0.3 }),
      low: eirpDbm - 4.6,
      directRayDbm: eirpDbm - 3.1,
      fieldStrengthDbuvPerM: eirpDbm + 55.2,
    },
    frequency: {
      ...quantity(errorHz, { "reference oscillator": 470, counter: 60 }),
      method: "mean instantaneous frequency",
      peakHoldCentreHz: errorHz + 900,
      programmeBreaksHz: null,
    },
    bandwidth6db: quantity(104e3, { resolution: 3000 }),
    bandwidth26db: quantity(217e3, { resolution: 3000, "reference level": 1500 }),
    spurious: {
      emissions: [
        emission(-750e3, -31, "other", "carries another programme"),
        ...(spurDbc === undefined ? [] : [emission(700e3, spurDbc, "transmitter", "carries the link's programme")]),
        ...(crowd ?? []),
      ],
      cells: [
        cell(-1300e3, -1000e3, crowd ? { ...sensitivityDbc, programme: -55 } : sensitivityDbc),
        cell(-1000e3, -250e3, sensitivityDbc),
        cell(250e3, 1300e3, sensitivityDbc),
      ],
      skirtDbc: -72,
    },
    harmonics: notAssessed("No antenna covers twice the carrier's frequency."),
    receiverRadiation: NO_RECEIVER,
  };
}

export function sampleResult(sample: Sample = {}): Result {
  const { station = "north", link = "city-fm", name, atMs = Date.now(), frequencyHz = 931.25e6, fault } = sample;
  const subject: MeasuredLink = {
    id: link,
    name,
    frequencyHz,
    channelHz: 500e3,
    programme: "composite",
    eirpLimitDbm: 50,
    distanceM: 300,
    emission: { text: "256KF8EHF", bandwidthHz: 256e3, modulation: "F" },
  };
  const id = `${atMs.toString(36).toUpperCase().padStart(10, "0")}${link.replace(/\W/g, "").toUpperCase()}`;
  const header = { id, station, started_at: new Date(atMs).toISOString(), clock_synchronised: true };
  const blank = blankResult({ ...header, trigger: "schedule" }, subject, fault ?? sample.inconclusive ?? "");
  blank.simulated = sample.simulated ?? false;
  if (fault) return { ...blank, fault: { device: "sdr", code: "timeout", message: fault } };
  if (sample.inconclusive) return blank;
  const calibration = {
    source: "record",
    id: "2026-06-01-sdr",
    date: "2026-06-01",
    due: "2027-06-01",
    expired: false,
  } as const;
  return {
    ...blank,
    ...evaluate(subject, readingsOf(frequencyHz, sample)),
    duration_s: 74,
    on_air: true,
    position: { azimuth_deg: 24, polarisation_deg: 88, height_m: 3.9 },
    equipment: { analyser: "sdr", driver: "rtl_tcp", antenna: "yagi", gain_db: 19.7, calibration, reference: null },
    observed: { seconds: 30, share: 1 },
    notes: ["The analyser does not reach the 18 GHz of clause 3.3."],
  };
}

/** Pictures that agree with a sample's figures: a parabola for each signal, and the lobes of a height scan. */
export function sampleTraces({ licence, checks }: Result): Traces {
  const centreHz = licence.frequency_hz + (checks.frequency.value ?? 0);
  const [start_hz, step_hz] = [licence.frequency_hz - 1300e3, 4e3];
  const signals = [{ frequency_hz: centreHz, level_dbc: 0 }, ...checks.spurious.emissions];
  const trace = (topDb: number, floorDbc: number) => {
    const dbc = Array.from({ length: 651 }, (_, bin) => {
      const skirts = signals.map(
        (one) => one.level_dbc + topDb - 26 * ((start_hz + bin * step_hz - one.frequency_hz) / 108.5e3) ** 2,
      );
      return Math.max(floorDbc + Math.sin(bin * bin), ...skirts);
    });
    return { start_hz, step_hz, dbc };
  };
  const floorAt = (hz: number) =>
    checks.spurious.gaps.find((gap) => hz >= gap.from_hz && hz < gap.to_hz)?.sensitivity_dbc ?? -88;
  const scan = (axis: Traces["scans"][number]["axis"], from: number, to: number, field: (at: number) => number) => {
    const positions = Array.from({ length: 60 }, (_, index) => from + ((to - from) * index) / 59);
    return { axis, positions, levels_db: positions.map((at) => 20 * Math.log10(Math.max(0.03, field(at)))) };
  };
  return {
    peak: trace(0, -55),
    average: trace(-14, -66),
    sensitivity: {
      start_hz,
      step_hz: 20e3,
      dbc: Array.from({ length: 131 }, (_, bin) => (Math.abs(bin - 65) > 12 ? floorAt(start_hz + bin * 20e3) : null)),
    },
    edges_6db_hz: [centreHz - 52e3, centreHz + 52e3],
    edges_26db_hz: [centreHz - 108.5e3, centreHz + 108.5e3],
    scans: [
      scan("azimuth", -10, 50, (deg) => Math.cos((deg - 24) / 30)),
      scan("polarisation", 0, 90, (deg) => Math.cos(((deg - 88) * Math.PI) / 180)),
      scan("height", 2, 6.5, (m) => 0.7 + 0.3 * Math.cos((m - 3.9) * 3.5)),
    ],
  };
}
