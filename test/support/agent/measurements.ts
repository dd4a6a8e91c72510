import type { LinkConfig } from "../../../src/config/links.js";
import type { Result, ResultHeader, Source } from "../../../src/contract/result.js";
import type { AntennaScan, Trace, Traces } from "../../../src/contract/traces.js";
import { blankResult, NO_RECEIVER } from "../../../src/measure/blank-result.js";
import type { Measurement } from "../../../src/measure/measurement.js";
import { estimate } from "../../../src/rf/uncertainty.js";
import { gaussian, seededRandom } from "../../../src/sim/random.js";
import { evaluate } from "../../../src/spec/evaluate.js";
import {
  type Emission,
  inconclusive,
  notAssessed,
  type Probe,
  type Reading,
  type Readings,
} from "../../../src/spec/readings.js";

/** What a made-up run finds. With nothing set, the link passes. */
export interface RunScript {
  errorHz?: number;
  eirpDbm?: number;
  /** The eirp rests on a gain step that was taken at its name. */
  nominalStep?: boolean;
  widthHz?: number;
  /** The eirp is not assessed, as with no calibration. */
  uncalibrated?: boolean;
  /** The bandwidths are inconclusive. */
  silent?: boolean;
  /** The weakest product that the search reaches. Above the limit, as with a swept analyser, it cannot pass. */
  floorDbc?: number;
  /** The same for broad noise. */
  noiseDbc?: number;
  /** A signal 600 kHz above the carrier. */
  signal?: { levelDbc: number; source: Source } & Partial<Emission>;
  /** The sensitivity beneath that signal. */
  coveredDbc?: number;
  /** A product of the link's, 600 kHz below the carrier. */
  lowerProductDbc?: number;
  /** What the search at the second harmonic, or at the receiver's oscillator, finds. */
  harmonic?: Probe;
  oscillator?: Probe;
  /** Beside the second harmonic. */
  thirdHarmonic?: Reading<Probe>;
  /** A fault that comes after the hold, and costs none of its readings. */
  lateFault?: NonNullable<Result["fault"]>;
  offAir?: boolean;
  fault?: NonNullable<Result["fault"]>;
}

const random = seededRandom(1);
const drawn = new WeakMap<LinkConfig, Traces>();
const quantity = (value: number, terms: Record<string, number>) => {
  const budget = Object.entries(terms).map(([name, halfWidth]) => ({ name, halfWidth }));
  return { ...estimate(value, budget), terms: budget };
};

function readingsOf(link: LinkConfig, script: RunScript): Readings {
  const { errorHz = 300, eirpDbm = 44, widthHz = 170_000, uncalibrated, silent, floorDbc = -92, signal } = script;
  const bandwidth = (hz: number) =>
    silent ? inconclusive("No programme was heard.") : quantity(hz, { "Trace resolution": 1500, Programme: 2500 });
  const sensitivityDbc = { programme: floorDbc, line: floorDbc - 3, noise: script.noiseDbc ?? -76, burst: -72 };
  const [centreHz, edgeHz] = [link.frequencyHz, link.channelHz / 2];
  const emission = (offsetHz: number, levelDbc: number, source: Source): Emission => ({
    frequencyHz: centreHz + offsetHz,
    levelDbc,
    source,
    uncertaintyDb: 1,
    widthHz: 180e3,
    kind: "programme",
    evidence: [],
  });
  return {
    envelope: { envelope: "constant", ripple: 0.004 },
    multiplex: { pilot: true, subcarrier: true, peakDeviationHz: 52_000 },
    eirp: uncalibrated
      ? notAssessed("The analyser has no level calibration.")
      : {
          ...quantity(eirpDbm, {
            "Level calibration": 1,
            "Antenna and cable": 1,
            Distance: 0.2,
            Pointing: 0.3,
            ...(script.nominalStep && { "Gain step": 7 }),
          }),
          directRayDbm: eirpDbm - 2,
          fieldStrengthDbuvPerM: 99,
        },
    frequency: {
      ...quantity(errorHz, { "Frequency calibration": 400, Counter: 20 }),
      method: "mean instantaneous frequency",
      peakHoldCentreHz: errorHz + 700,
      programmeBreaksHz: null,
    },
    bandwidth6db: bandwidth(90_000),
    bandwidth26db: bandwidth(widthHz),
    spurious: {
      emissions: [
        ...(signal ? [{ ...emission(600e3, signal.levelDbc, signal.source), ...signal }] : []),
        ...(script.lowerProductDbc ? [emission(-600e3, script.lowerProductDbc, "transmitter")] : []),
      ],
      cells: [
        { fromHz: centreHz - 1.3e6, toHz: centreHz - edgeHz, sensitivityDbc },
        { fromHz: centreHz + edgeHz, toHz: centreHz + 550e3, sensitivityDbc },
        {
          fromHz: centreHz + 550e3,
          toHz: centreHz + 650e3,
          sensitivityDbc: { ...sensitivityDbc, programme: script.coveredDbc ?? floorDbc },
        },
        { fromHz: centreHz + 650e3, toHz: centreHz + 1.3e6, sensitivityDbc },
      ],
      skirtDbc: -66,
    },
    harmonics: script.harmonic
      ? [
          { order: 2, frequencyHz: 2 * centreHz, probe: script.harmonic },
          ...(script.thirdHarmonic ? [{ order: 3, frequencyHz: 3 * centreHz, probe: script.thirdHarmonic }] : []),
        ]
      : notAssessed("No antenna reaches a harmonic."),
    receiverRadiation: script.oscillator ?? NO_RECEIVER,
  };
}

/** As large and as noisy as real ones, so that storage is sized fairly. */
function tracesOf(link: LinkConfig): Traces {
  const tenth = (value: number) => Math.round(value * 10) / 10;
  const trace = (floorDbc: number, topDbc: number): Trace => ({
    start_hz: link.frequencyHz - 1.3e6,
    step_hz: 2000,
    dbc: Array.from({ length: 1301 }, (_, i) =>
      tenth(Math.max(floorDbc, topDbc - ((i - 650) / 9) ** 2) + gaussian(random) * 0.7),
    ),
  });
  const scan = (axis: AntennaScan["axis"], span: number): AntennaScan => ({
    axis,
    positions: Array.from({ length: 90 }, (_, i) => Math.round((i * span * 100) / 90) / 100),
    levels_db: Array.from({ length: 90 }, (_, i) => tenth(-(((i - 40) / 12) ** 2))),
  });
  return {
    peak: trace(-54, -3),
    average: trace(-66, -14),
    sensitivity: trace(-92, -40),
    edges_6db_hz: [link.frequencyHz - 45e3, link.frequencyHz + 45e3],
    edges_26db_hz: [link.frequencyHz - 85e3, link.frequencyHz + 85e3],
    scans: [scan("azimuth", 360), scan("polarisation", 90), scan("height", 6)],
  };
}

/** Readings put through the real evaluator. */
export function measurementOf(header: ResultHeader, link: LinkConfig, script: RunScript = {}): Measurement {
  const blank = blankResult(header, link, script.fault?.message ?? "No carrier was heard.");
  const traces = drawn.get(link) ?? tracesOf(link);
  drawn.set(link, traces);
  if (script.fault || script.offAir) {
    const result = { ...blank, fault: script.fault ?? null, on_air: script.fault ? null : false };
    return { result, traces, alignment: null };
  }
  const calibration = { source: "station_file", id: null, date: null, due: null, expired: false } as const;
  const result: Result = {
    ...blank,
    ...evaluate(link, readingsOf(link, script)),
    on_air: true,
    fault: script.lateFault ?? null,
    duration_s: 61.2,
    position: { azimuth_deg: 24, polarisation_deg: 70, height_m: 3.9 },
    equipment: { analyser: "sdr", driver: "rtl_tcp", antenna: "yagi", gain_db: 19.7, calibration, reference: null },
    observed: { seconds: 30, share: 1 },
  };
  const position = { azimuth: 24, polarisation: 70, height: 3.9 };
  const alignment = { position, levelDb: -20, groundGain: null, scans: traces.scans, searchedAt: header.started_at };
  return { result, traces, alignment };
}
