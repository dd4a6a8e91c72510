import type { CalibrationStep } from "../contract/calibration-record.js";
import type { Route, RunContext } from "../post/post.js";
import { type CarrierReading, readCarrier } from "../post/read-carrier.js";
import { formatHz, formatValue } from "../rf/format.js";
import { combine } from "../rf/uncertainty.js";
import { inconclusive, isMissing, type Missing, type Reading } from "../spec/readings.js";

/** Each lower level serves the next 20 dB of gain steps. */
const BACK_OFF_DB = [0, 20, 40, 60, 80];
/** A converter compresses above this range, and below it a signal is within a step or two of 8 bits. */
const LINEAR_DBFS = { min: -40, max: -6 };
/** A reading that follows a change of level worse than this is not of the standard. */
const FOLLOW_DB = 2;
/** Mismatch at the input, and the receiver's gain between summer and winter. */
const ALLOWANCES_DB = [0.5, 0.5];

/** A source of plain carriers of known level and frequency. */
export interface Standard {
  description: string;
  /** Null if its level is not known. */
  levelUncertaintyDb: number | null;
  frequencyUncertaintyPpm: number;
  /** False for a fixed source. */
  adjustable: boolean;
  /** Runs `work` with a carrier at the analyser's input, `backOffDb` under the standard's first level. */
  withCarrier(
    frequencyHz: number,
    backOffDb: number,
    work: (inputDbm: number) => Promise<Missing | null>,
  ): Promise<Missing | null>;
}

export interface MeasuredBand {
  frequencyHz: number;
  steps: CalibrationStep[];
  /** Positive: the analyser reads high. */
  errorPpm: number;
  uncertaintyPpm: number;
}

const hundredths = (value: number) => Math.round(value * 100) / 100;

/** Compares every gain step of an analyser with the standard at one frequency. */
export async function calibrateBand(
  context: RunContext,
  route: Route,
  standard: Standard,
  frequencyHz: number,
): Promise<Reading<MeasuredBand>> {
  const capabilities = await route.instrument.open(context.signal);
  const isIq = "gainsDb" in capabilities;
  const gainsDb = isIq ? capabilities.gainsDb : [0];
  const gainsLeftDb = standard.levelUncertaintyDb === null ? [] : [...gainsDb];
  const steps: CalibrationStep[] = [];
  let first: (CarrierReading & { offsetDb: number }) | undefined;
  let followErrorDb: number | undefined;

  const read = (gainDb: number) => {
    const detail = `${formatHz(frequencyHz)}${isIq ? `, gain ${gainDb} dB` : ""}`;
    context.report({ step: "reference", detail, fraction: 1 - gainsLeftDb.length / gainsDb.length });
    return readCarrier(context, route, frequencyHz, first?.tuning ? { ...first.tuning, gainDb } : null);
  };

  /** A leak, a signal on air, or a level that was never changed would all pass for the standard without this. */
  const checkFollows = async (inputDbm: number, { gainDb, offsetDb }: { gainDb: number; offsetDb: number }) => {
    const { gain_db = gainDb, offset_db = offsetDb } = steps.at(-1) ?? {};
    const again = await read(gain_db);
    if (isMissing(again)) return again;
    const errorDb = Math.abs(again.indicatedDb + offset_db - inputDbm);
    followErrorDb = Math.max(followErrorDb ?? 0, errorDb);
    if (errorDb <= FOLLOW_DB) return null;
    const advice = "Check the generator's setting, and that nothing else reaches the input.";
    return inconclusive(`The reading missed the change of level by ${formatValue(errorDb, "dB")}. ${advice}`);
  };

  const atLevel = async (inputDbm: number): Promise<Missing | null> => {
    if (first) {
      const problem = await checkFollows(inputDbm, first);
      if (problem) return problem;
    } else {
      const found = await read(0);
      if (isMissing(found)) return "overloaded" in found && standard.adjustable ? null : found;
      first = { ...found, offsetDb: inputDbm - found.indicatedDb };
    }
    for (let gainDb = gainsLeftDb[0]; gainDb !== undefined; gainsLeftDb.shift(), gainDb = gainsLeftDb[0]) {
      const carrier = await read(gainDb);
      if (isMissing(carrier) ? "overloaded" in carrier : isIq && carrier.indicatedDb > LINEAR_DBFS.max) break;
      if (isMissing(carrier) || (isIq && carrier.indicatedDb < LINEAR_DBFS.min)) continue;
      const uncertaintyDb = Math.hypot(standard.levelUncertaintyDb ?? 0, combine(carrier.levelTerms), ...ALLOWANCES_DB);
      const offsetDb = hundredths(inputDbm - carrier.indicatedDb);
      steps.push({ gain_db: gainDb, offset_db: offsetDb, uncertainty_db: uncertaintyDb });
    }
    return null;
  };

  for (const backOffDb of standard.adjustable ? BACK_OFF_DB : [0]) {
    const problem = await standard.withCarrier(frequencyHz, backOffDb, atLevel);
    if (problem) return problem;
    if (gainsLeftDb.length === 0 && followErrorDb !== undefined) break;
  }
  if (!first) return inconclusive(`${route.analyser.id} clips at every level. Check the generator's setting.`);
  const readingHz = Math.hypot(combine(first.frequencyTerms), first.tuningErrorHz);
  return {
    frequencyHz,
    steps: steps.map((step) => ({
      ...step,
      uncertainty_db: hundredths(Math.hypot(step.uncertainty_db, followErrorDb ?? 0)),
    })),
    errorPpm: 1e6 * (first.indicatedHz / frequencyHz - 1),
    uncertaintyPpm: Math.hypot(standard.frequencyUncertaintyPpm, (1e6 * readingHz) / frequencyHz),
  };
}

/** The surest band's figure. One crystal serves every band, so bands that disagree show a wrongly set generator. */
export function frequencyOfBands(bands: readonly MeasuredBand[], driftPpm: number) {
  const [best] = bands.toSorted((a, b) => a.uncertaintyPpm - b.uncertaintyPpm);
  if (!best) return inconclusive("No frequency was calibrated.");
  const odd = bands.find(
    (band) => Math.abs(band.errorPpm - best.errorPpm) > band.uncertaintyPpm + best.uncertaintyPpm + driftPpm,
  );
  if (odd) {
    const both = [best, odd].map((band) => `${formatValue(band.errorPpm, "ppm")} at ${formatHz(band.frequencyHz)}`);
    return inconclusive(
      `The frequency error is ${both.join(" but ")}. Check the generator's settings, and let the analyser warm up.`,
    );
  }
  const thousandths = (value: number) => Math.round(value * 1000) / 1000;
  return {
    error_ppm: thousandths(best.errorPpm),
    uncertainty_ppm: Math.max(0.001, thousandths(Math.hypot(best.uncertaintyPpm, driftPpm))),
  };
}
