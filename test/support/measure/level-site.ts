import { parseStation } from "../../../src/config/load.js";
import type { CalibrationRecord } from "../../../src/contract/calibration-record.js";
import type { Result, ResultHeader } from "../../../src/contract/result.js";
import { measureLink } from "../../../src/measure/measure-link.js";
import type { MeasureOptions } from "../../../src/measure/measurement.js";
import { calibrationOf } from "../../../src/post/calibration/in-force.js";
import { pathLossDb } from "../../../src/rf/propagation.js";
import { REAL_DONGLE, type SimReceiver } from "../../../src/sim/iq/receiver.js";
import { R820T_GAIN_ERRORS_DB, trueGainDb } from "../../../src/sim/iq/tuner.js";
import type { Arrival } from "../../../src/sim/scene/scene.js";
import { FakeSwitchgear } from "./swept-post.js";
import { virtualPost } from "./virtual-post.js";

export const LINK_HZ = 410.25e6;
export const DISTANCE_M = 300;
/** A flat passband, so that a level's error is the gain step's alone. */
export const TRUE_STEPS: SimReceiver = {
  ...REAL_DONGLE,
  passband: undefined,
  gainErrorsDb: R820T_GAIN_ERRORS_DB.at410MHz,
};

export const HEADER: ResultHeader = {
  id: "r1",
  station: "test",
  started_at: "2026-01-01T00:00:00Z",
  clock_synchronised: true,
  trigger: "manual",
};

export const fm = (offsetHz: number, levelDbm: number, seed = 1): Arrival => ({
  frequencyHz: LINK_HZ + offsetHz,
  levelDbm,
  modulation: { kind: "mono", seed, deviationHz: 30e3 },
  order: 1,
  gates: [],
});

/** The antenna and its cable cancel, so this is the eirp that gives that input. */
export const eirpFor = (inputDbm: number) => inputDbm + pathLossDb(LINK_HZ, DISTANCE_M);

export const stationText = (link = "", sections = "") => `station: {id: test, data_dir: /nowhere}
antennas: [{id: yagi, gain: 10 dBi, from: 400 MHz, to: 900 MHz, cable_loss: 10 dB, uncertainty: 1 dB}]
analysers:
  - {id: sdr, driver: rtl_tcp, host: 127.0.0.1, antenna: yagi,
     calibration: {full_scale: -10 dBm, level_uncertainty: 1 dB, frequency_uncertainty: 0.5 ppm}}
links:
  - {id: link, frequency: 410.25 MHz, emission: 110KF3EGN, channel: 150 kHz, programme: mono, eirp_limit: 0 dBW,
     distance: ${DISTANCE_M} m, hold_time: 0.3 s, ${link}}
${sections}`;

interface Parts {
  receiver?: Partial<SimReceiver>;
  /** More keys of the link. */
  link?: string;
  attenuatorDb?: number;
  /** The steps of a calibration record that is exactly right. */
  calibratedDb?: number[];
  /** Acts on the input, after the attenuator and before the gain control. */
  firstStage?(arrivals: Arrival[]): Arrival[];
  seed?: number;
}

/** A fixed post whose dongle has a real one's gain steps. `air` is read afresh for every block. */
export function site(air: () => Arrival[], parts: Parts = {}) {
  const { attenuatorDb = null, calibratedDb, firstStage = (arrivals) => arrivals, seed = 1 } = parts;
  const config = parseStation(stationText(parts.link), ".");
  const receiver = { ...TRUE_STEPS, ...parts.receiver };
  const switchgear = Object.assign(new FakeSwitchgear(), { attenuatorDb });
  const lossDb = () => (switchgear.padded ? (attenuatorDb ?? 0) : 0);
  const feed = () => firstStage(air().map((one) => ({ ...one, levelDbm: one.levelDbm - lossDb() })));
  const post = Object.assign(virtualPost(config, receiver, feed, seed), { switchgear });
  if (calibratedDb) {
    const steps = calibratedDb.map((gain_db) => ({
      gain_db,
      offset_db: receiver.fullScaleDbm - trueGainDb(receiver, gain_db),
      uncertainty_db: 1,
    }));
    const record: CalibrationRecord = {
      schema: "stlmon.calibration/1",
      id: "sdr/0001",
      analyser: "sdr",
      driver: "rtl_tcp",
      model: "R820T",
      date: HEADER.started_at,
      valid_for_s: 1e9,
      standard: "generator",
      technician: null,
      bands: [{ frequency_hz: LINK_HZ, steps }],
      frequency: null,
    };
    post.calibration = (analyser) => calibrationOf(analyser, record, new Date(HEADER.started_at));
  }
  const link = config.links[0]!;
  const signal = new AbortController().signal;
  const options = { header: HEADER, signal, onProgress() {}, previous: null, evidence: null };
  return {
    post,
    link,
    switchgear,
    context: { post, signal, report() {} },
    measure: async (changes: Partial<MeasureOptions> = {}) =>
      (await measureLink(post, link, { ...options, ...changes })).result,
  };
}

/** The half-width of the eirp's budget term of this name; undefined if it has none. */
export const termOf = ({ checks }: Result, name: RegExp) =>
  checks.eirp.budget.find(({ term }) => name.test(term))?.half_width;
