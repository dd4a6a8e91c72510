import type { IqSource, IqTuning } from "../devices/iq-source.js";
import type { SweptAnalyser } from "../devices/swept-analyser.js";
import { fromDb, toDb } from "../rf/decibels.js";
import { formatHz } from "../rf/format.js";
import { sum } from "../rf/series.js";
import type { Term } from "../rf/uncertainty.js";
import { inconclusive, isMissing, type Missing, notAssessed } from "../spec/readings.js";
import { stepDoubtDb } from "./calibration/in-force.js";
import { detectLine } from "./detect.js";
import { chooseGain } from "./iq/gain.js";
import type { Route, RunContext } from "./post.js";
import { DC_GUARD_HZ, type PowerSpectrum, sweptSpectrum, tunedSpectrum } from "./power-spectrum.js";
import { chooseAttenuation } from "./swept/attenuation.js";
import { hzAt, readoutTerms, Sweeper } from "./swept/sweeper.js";

/** How far from its true frequency an uncalibrated receiver may show a carrier. */
const SEARCH_PPM = 150;
const LEAST_CLEARANCE_DB = 20;
const LINE_RBW_HZ = 1000;
/** What was at a reference's frequency before it was switched in must be this far under it. */
export const ISOLATION_DB = 25;

/** An unmodulated carrier as one instrument indicates it, before any calibration. */
export interface CarrierReading {
  /** dBFS from IQ, dBm from a swept analyser. */
  indicatedDb: number;
  /** 0 for a swept analyser. */
  gainDb: number;
  levelTerms: Term[];
  indicatedHz: number;
  /** In Hz, without the tuner's rounding. */
  frequencyTerms: Term[];
  /** Null for a swept analyser. */
  tuning: IqTuning | null;
  /** Bound on the tuner's rounding at that tuning. */
  tuningErrorHz: number;
}

export type CarrierResult = CarrierReading | (Missing & { overloaded?: true });

/** Whether what was read `without` a reference may be too near its level, though the gains may have differed. */
export function leaksPast(without: CarrierResult, carrier: CarrierReading): boolean {
  if (isMissing(without)) return false;
  const riseDb = carrier.indicatedDb - carrier.gainDb - (without.indicatedDb - without.gainDb);
  return riseDb - stepDoubtDb(without.gainDb, carrier.gainDb) < ISOLATION_DB;
}

const searchHalfSpanHz = (frequencyHz: number): number => Math.max(20e3, (frequencyHz * SEARCH_PPM) / 1e6);

/** Where a receiver is tuned to calibrate it: the carrier is clear of the spike, and short of the filter's droop. */
export const calibrationCentreHz = (frequencyHz: number, usableHalfSpanHz: number): number =>
  Math.round(frequencyHz - usableHalfSpanHz / 2);

/** Reads the plain carrier that is at the input now. With no `tuning`, an IQ source is tuned and set for it. */
export async function readCarrier(
  context: RunContext,
  { instrument }: Route,
  frequencyHz: number,
  tuning: IqTuning | null,
): Promise<CarrierResult> {
  const { minHz, maxHz } = await instrument.open(context.signal);
  if (frequencyHz < minHz * 1.03 || frequencyHz > maxHz / 1.003) {
    return notAssessed(`${instrument.id} does not reach ${formatHz(frequencyHz)}.`);
  }
  return instrument.kind === "iq"
    ? fromIq(context, instrument, frequencyHz, tuning)
    : fromSweeps(context, instrument, frequencyHz);
}

function lineIn(spectrum: PowerSpectrum, frequencyHz: number) {
  const { signal, sensitivity, plain } = detectLine(spectrum);
  const place = `near ${formatHz(frequencyHz)}`;
  if (!signal || signal.power < sensitivity * fromDb(LEAST_CLEARANCE_DB)) {
    return inconclusive(`No carrier stands clear of the noise ${place}. Check the source, its level and its cable.`);
  }
  return plain ? signal : inconclusive(`The signal ${place} is not a plain carrier. Switch its modulation off.`);
}

async function fromIq(
  context: RunContext,
  source: IqSource,
  frequencyHz: number,
  given: IqTuning | null,
): Promise<CarrierResult> {
  const { usableHalfSpanHz, tuningErrorHz } = await source.open(context.signal);
  const centreHz = given?.centreHz ?? calibrationCentreHz(frequencyHz, usableHalfSpanHz);
  const tuning = given ?? { centreHz, gainDb: (await chooseGain(context, source, centreHz, { headroomDb: 3 })).gainDb };
  const reachHz = searchHalfSpanHz(frequencyHz);
  const fromHz = Math.max(frequencyHz - reachHz, centreHz - usableHalfSpanHz);
  const toHz = Math.min(frequencyHz + reachHz, centreHz + usableHalfSpanHz);
  if (!(fromHz < frequencyHz && frequencyHz < toHz))
    return notAssessed(`This tuning does not reach ${formatHz(frequencyHz)}.`);
  const spectrum = await tunedSpectrum(context, source, tuning, { fromHz, toHz, rbwHz: LINE_RBW_HZ, seconds: 0.25 });
  if (spectrum.clipped) {
    return {
      ...inconclusive(`The carrier clips ${source.id} at ${tuning.gainDb} dB of gain. Lower its level.`),
      overloaded: true,
    };
  }
  const least = Math.min(...spectrum.power);
  const nearDc = (point: number) => Math.abs(hzAt(spectrum.grid, point) - centreHz) < DC_GUARD_HZ / 6;
  const power = spectrum.power.map((one, point) => (nearDc(point) ? least : one));
  const line = lineIn({ ...spectrum, power }, frequencyHz);
  if (isMissing(line)) return line;
  return {
    indicatedDb: toDb(line.power),
    gainDb: tuning.gainDb,
    levelTerms: [{ name: "reading the carrier", halfWidth: 0.1 }],
    indicatedHz: line.frequencyHz,
    frequencyTerms: [{ name: "reading the carrier", halfWidth: 5 }],
    tuning,
    tuningErrorHz: tuningErrorHz(centreHz),
  };
}

async function fromSweeps(context: RunContext, analyser: SweptAnalyser, frequencyHz: number): Promise<CarrierResult> {
  const sweeper = await Sweeper.open(context, analyser);
  const input = await chooseAttenuation(sweeper, frequencyHz);
  if (isMissing(input)) return { ...input, overloaded: true };
  const { attenuationDb } = input;
  const find = async (centreHz: number, halfSpanHz: number, rbwHz: number) =>
    lineIn(await sweptSpectrum(sweeper, { centreHz, halfSpanHz, rbwHz }, attenuationDb, 3), frequencyHz);
  const near = await find(frequencyHz, searchHalfSpanHz(frequencyHz), 3000);
  const line = isMissing(near) ? near : await find(near.frequencyHz, 10 * LINE_RBW_HZ, LINE_RBW_HZ);
  if (isMissing(line)) return line;
  const countedHz = await sweeper.countHz(line.frequencyHz, 20 * LINE_RBW_HZ, { rbwHz: 3000, attenuationDb });
  const counted = countedHz !== null && Math.abs(countedHz - line.frequencyHz) < LINE_RBW_HZ;
  const readings = await sweeper.dwell(line.frequencyHz, 32, { rbwHz: 30e3, attenuationDb });
  return {
    indicatedDb: sum(readings) / readings.length,
    gainDb: 0,
    levelTerms: [{ name: "reading the carrier", halfWidth: 0.3 }],
    indicatedHz: counted ? countedHz : line.frequencyHz,
    frequencyTerms: counted
      ? [{ name: "counter", halfWidth: 10 }]
      : readoutTerms(sweeper, LINE_RBW_HZ, 20 * LINE_RBW_HZ),
    tuning: null,
    tuningErrorHz: 0,
  };
}
