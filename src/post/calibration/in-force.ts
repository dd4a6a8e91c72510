import { type AnalyserConfig, isSweptDriver } from "../../config/analysers.js";
import type { CalibrationRecord } from "../../contract/calibration-record.js";
import { formatHz } from "../../rf/format.js";
import type { Term } from "../../rf/uncertainty.js";
import { inconclusive, isMissing, notAssessed, type Reading } from "../../spec/readings.js";
import type { Calibration, LevelCalibration } from "../post.js";
import { type Age, ageOf, DATE_SLACK_MS } from "./age.js";
import { matchUnit, type ReceiverIdentity } from "./unit-match.js";

/** A level calibration holds this share of its frequency either side, with `BAND_EDGE_DB` allowed at the edge. */
export const BAND_REACH = 0.1;
const BAND_EDGE_DB = 1;
/** See `stepDoubtDb`. */
export const STEP_DOUBT_DB = { fromZero: 7, betweenOthers: 8 };

const NO_CITATION = { source: "none", id: null, date: null, due: null, expired: false } as const;

/** One source of figures: a record, or the station file. */
interface CalibrationSource {
  age: Age;
  level(frequencyHz: number, gainDb: number): LevelCalibration | null;
  frequency: { errorPpm: number; terms: Term[] } | null;
}

/**
 * A record comes before the station file's figures, which fill in whatever it does not cover. `opened` is the
 * receiver as it was last found, if it has been opened.
 */
export function calibrationOf(
  analyser: AnalyserConfig,
  record: CalibrationRecord | null,
  now: Date,
  opened?: ReceiverIdentity,
): Calibration {
  const { id } = analyser;
  const unfit = record && whyUnfit(analyser, record);
  const match = record && !unfit && opened ? matchUnit(record, opened) : null;
  if (record && match && match.changes.length > 0) return ofAnotherUnit(record, match.changes);
  const fromRecord = record && !unfit ? recorded(record, now) : null;
  const sources = [fromRecord, stated(analyser, now)].filter((source) => source !== null);
  const missing = (what: string) =>
    notAssessed(`${id} has no ${what}; run stlmon calibrate, or state one in the station file.`);

  const pick = <T extends { terms: Term[] }>(unit: "dB" | "ppm", read: (source: CalibrationSource) => T | null) => {
    for (const source of sources) {
      const value = read(source);
      const { withheld, terms } = source.age;
      if (!value) continue;
      // The result cites the record, so the budget must show where another source filled in.
      const from = source === sources[0] ? "" : " (station file)";
      const named = [...value.terms, ...terms(unit)].map((term) => ({ ...term, name: term.name + from }));
      // A lapsed record is not rescued by the older figures that it replaced.
      return withheld ?? { ...value, terms: named };
    }
    return undefined;
  };

  return {
    citation: sources[0]?.age.citation ?? NO_CITATION,
    level: (frequencyHz, gainDb) =>
      pick("dB", (source) => source.level(frequencyHz, gainDb)) ??
      missing(`level calibration at ${formatHz(frequencyHz)}`),
    frequency: pick("ppm", (source) => source.frequency) ?? missing("frequency calibration"),
    notes: [
      ...(unfit ? [`Calibration record ${record.id} was not used: ${unfit}.`] : []),
      ...(record && match && !match.confirmed ? [unconfirmedNote(record)] : []),
      ...(sources[0]?.age.notes ?? []),
    ],
  };
}

/** The station file's figures are older than the record, so they are not of this unit either. */
function ofAnotherUnit({ id }: CalibrationRecord, changes: string[]): Calibration {
  const withheld = inconclusive(
    `Calibration record ${id} was made with another unit or library (${changes.join(", ")}); run stlmon calibrate.`,
  );
  const mismatch = withheld.reason;
  return { citation: NO_CITATION, mismatch, level: () => withheld, frequency: withheld, notes: [mismatch] };
}

const unconfirmedNote = ({ id, analyser }: CalibrationRecord) =>
  `Calibration record ${id} is used, but it cannot be shown to be of the unit and library that ${analyser} has now; run stlmon calibrate.`;

function whyUnfit({ driver, calibration }: AnalyserConfig, record: CalibrationRecord): string | null {
  // One dongle may be reached either way.
  const family = (name: string) => name.replace("rtl_tcp", "rtl_sdr");
  if (family(record.driver) !== family(driver)) return "it is of another kind of analyser";
  const newerMs = Date.parse(calibration.date ?? "") - Date.parse(record.date);
  return newerMs > DATE_SLACK_MS ? "the station file's figures are newer" : null;
}

/** Gains are named in tenths of a decibel. */
export const sameGain = (aDb: number, bDb: number): boolean => Math.abs(aDb - bDb) < 0.05;

/**
 * How far the step between two gains may be from its name. In one R820T's published tables, steps give from 1.4 dB
 * less than their names to 6.8 dB more, counted from 0 dB, and the widest pair in one band is 8 dB out. The error is
 * near its worst by 3.7 dB, so a near step is no safer than a far one.
 */
export function stepDoubtDb(aDb: number, bDb: number): number {
  if (sameGain(aDb, bDb)) return 0;
  return sameGain(aDb, 0) || sameGain(bDb, 0) ? STEP_DOUBT_DB.fromZero : STEP_DOUBT_DB.betweenOthers;
}

/** From a calibrated gain to another, by their names. Most steps are out by nearly the bound, so it is added whole. */
function atGain(level: LevelCalibration, calibratedDb: number, gainDb: number): LevelCalibration {
  const doubtDb = stepDoubtDb(calibratedDb, gainDb);
  if (doubtDb === 0) return level;
  return {
    ...level,
    offsetDb: level.offsetDb - (gainDb - calibratedDb),
    terms: [...level.terms, { name: "uncalibrated gain step (added whole)", halfWidth: doubtDb, whole: true }],
    gainStep: { kind: "nominal", gainDb, doubtDb },
  };
}

/** The calibration at a gain that has one of its own. */
export function levelAtCalibratedGain(calibration: Calibration, frequencyHz: number): Reading<LevelCalibration> {
  const level = calibration.level(frequencyHz, 0);
  return isMissing(level) ? level : calibration.level(frequencyHz, level.calibratedGainsDb[0] ?? 0);
}

function clockError(errorPpm: number, uncertaintyPpm: number) {
  return { errorPpm, terms: [{ name: "frequency calibration", halfWidth: uncertaintyPpm }] };
}

function stated({ id, driver, calibration: file }: AnalyserConfig, now: Date): CalibrationSource | null {
  const offsetDb = isSweptDriver(driver) ? (file.levelOffsetDb ?? 0) : file.fullScaleDbm;
  const { levelUncertaintyDb, frequencyUncertaintyPpm } = file;
  const hasLevel = offsetDb !== undefined && levelUncertaintyDb !== undefined;
  if (!hasLevel && frequencyUncertaintyPpm === undefined) return null;
  return {
    age: ageOf(id, { source: "station_file", id: null, date: file.date ?? null, validForS: file.validForS }, now),
    level(_, gainDb) {
      if (!hasLevel) return null;
      const terms = [{ name: "level calibration", halfWidth: levelUncertaintyDb }];
      return atGain({ offsetDb, terms, calibratedGainsDb: [0] }, 0, gainDb);
    },
    frequency:
      frequencyUncertaintyPpm === undefined ? null : clockError(file.frequencyErrorPpm ?? 0, frequencyUncertaintyPpm),
  };
}

function closest<T>(items: readonly T[], distance: (item: T) => number): T | undefined {
  return items.toSorted((a, b) => Math.abs(distance(a)) - Math.abs(distance(b)))[0];
}

function recorded(record: CalibrationRecord, now: Date): CalibrationSource {
  const { id, date, frequency } = record;
  return {
    age: ageOf(record.analyser, { source: "record", id, date, validForS: record.valid_for_s }, now),
    level(frequencyHz, gainDb) {
      const away = ({ frequency_hz }: { frequency_hz: number }) =>
        Math.abs(frequencyHz / frequency_hz - 1) / BAND_REACH;
      const band = closest(record.bands, away);
      const step = band && closest(band.steps, ({ gain_db }) => gainDb - gain_db);
      if (!band || !step || away(band) > 1) return null;
      const offBand = { name: "distance from the calibrated frequency", halfWidth: BAND_EDGE_DB * away(band) };
      const terms = [
        { name: "level calibration", halfWidth: step.uncertainty_db },
        ...(offBand.halfWidth >= 0.01 ? [offBand] : []),
      ];
      const calibratedGainsDb = band.steps.map(({ gain_db }) => gain_db);
      return atGain({ offsetDb: step.offset_db, terms, calibratedGainsDb }, step.gain_db, gainDb);
    },
    frequency: frequency && clockError(frequency.error_ppm, frequency.uncertainty_ppm),
  };
}
