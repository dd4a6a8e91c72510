import { DeviceError } from "../base/errors.js";
import type { ReferenceConfig } from "../config/reference.js";
import type { IqTuning } from "../devices/iq-source.js";
import { formatHz, formatValue } from "../rf/format.js";
import type { Term } from "../rf/uncertainty.js";
import type { Licence } from "../spec/licence.js";
import { inconclusive, isMissing, notAssessed, type Reading } from "../spec/readings.js";
import type { Post, Route, RunContext } from "./post.js";
import { DC_GUARD_HZ } from "./power-spectrum.js";
import {
  type CarrierReading,
  type CarrierResult,
  calibrationCentreHz,
  ISOLATION_DB,
  leaksPast,
  readCarrier,
} from "./read-carrier.js";

/** Further than this from what the calibration expects, the reference or the receiver is broken. It leaves room for a gain step. */
export const PLAUSIBLE_REFERENCE_DB = 10;
/** A fixed source corrects level only within this share of the link's frequency. */
const LEVEL_REACH = 0.02;
/** Tried in turn while the generator overloads the receiver. */
const BACK_OFF_DB = [0, 10, 20, 30, 40];

export interface ReferenceReading {
  description: string;
  /** Positive: the instrument reads high. */
  errorPpm: number;
  /** In ppm. */
  frequencyTerms: Term[];
  /** It was read at the hold's own tuning, so `errorPpm` includes the tuner's rounding there. */
  coversTuningError: boolean;
  /** Add `offsetDb` to a level indicated at the hold's gain for dBm at the input. */
  level: { offsetDb: number; terms: Term[] } | null;
}

/** The reference, if the switch can put it in place of this route's antenna. */
export function referenceFor(post: Pick<Post, "config">, { analyser, path }: Omit<Route, "instrument">) {
  const { reference } = post.config;
  return reference && (reference.analysers?.includes(analyser.id) ?? path.port !== undefined) ? reference : null;
}

/** The doubts of a level that the reference gives at `linkHz`, those of `reading` it among them; null if it gives none. */
export function referenceLevelTerms(reference: ReferenceConfig, linkHz: number, reading: Term[]): Term[] | null {
  if (reference.levelUncertaintyDb === undefined) return null;
  const terms = [{ name: "reference level", halfWidth: reference.levelUncertaintyDb }, ...reading];
  if (reference.driver !== "fixed") return terms;
  const near = Math.abs(reference.frequencyHz / linkHz - 1) <= LEVEL_REACH;
  return near ? [...terms, { name: "response between reference and link", halfWidth: 0.7 }] : null;
}

/**
 * Appendix B: antenna out, reference on, `work`, reference off, antenna back, whatever happens on the way. If the
 * generator cannot be confirmed off, the antenna stays out and that fault is thrown. A fixed source ignores
 * `frequencyHz` and `backOffDb`.
 */
export async function withReference<T>(
  { post, signal }: RunContext,
  route: Route,
  frequencyHz: number,
  work: () => Promise<T>,
  backOffDb = 0,
): Promise<T> {
  const reference = referenceFor(post, route);
  if (!reference) throw new DeviceError("reference", "unsupported", `none can be switched to ${route.analyser.id}`);
  const { switchgear, generator, clock } = post;
  signal.throwIfAborted();
  try {
    await switchgear.selectPort(reference.switchPort);
    await switchgear.powerReference(true);
    if (reference.driver === "scpi")
      await generator?.on(Math.round(frequencyHz), reference.levelDbm - backOffDb, signal);
    await clock.sleep(1e3 * reference.settleS, signal);
    return await work();
  } finally {
    await switchOff(post);
    await switchgear.selectPort(route.path.port);
  }
}

async function switchOff({ generator, switchgear }: Post): Promise<void> {
  try {
    if (generator?.mayBeOn) await generator.off();
  } finally {
    await switchgear.powerReference(false);
  }
}

/** The generator failed, but is known to be off, so the antenna can come back and the work go on. */
export function isHarmlessGeneratorFault({ generator }: Post, error: unknown): error is DeviceError {
  return error instanceof DeviceError && error.device === generator?.id && !generator.mayBeOn;
}

/** Reads the reference in place of the antenna. `tuning` is the hold's own, or null for a swept analyser. */
export async function readReference(
  context: RunContext,
  route: Route,
  link: Pick<Licence, "frequencyHz">,
  tuning: IqTuning | null,
): Promise<Reading<ReferenceReading>> {
  const { post, signal } = context;
  const reference = referenceFor(post, route);
  if (!reference) return notAssessed(`No reference can be switched to ${route.analyser.id}.`);
  const frequencyHz = reference.driver === "fixed" ? reference.frequencyHz : Math.round(link.frequencyHz);
  context.report({ step: "reference", detail: `Reading the reference at ${formatHz(frequencyHz)}` });
  const own = await tuningFor(context, route, frequencyHz, tuning);
  const read = (at = own) => readCarrier(context, route, frequencyHz, at);
  try {
    // A receiver's own line, or the link leaking through the switch, must not be taken for the reference.
    const before = reference.driver === "scpi" ? await withGeneratorOff(context, route, reference, read) : await read();
    if (isMissing(before) && before.missing === "not_assessed") return before;
    let carrier: CarrierResult = before;
    let backOffDb = 0;
    for (backOffDb of reference.driver === "scpi" ? BACK_OFF_DB : [0]) {
      carrier = await withReference(context, route, frequencyHz, read, backOffDb);
      if (!("overloaded" in carrier)) break;
    }
    // Too strong for the hold's gain, a fixed source still gives frequency at a lower one.
    if ("overloaded" in carrier && reference.driver === "fixed" && own) {
      carrier = await withReference(context, route, frequencyHz, () => read(null));
    }
    if (isMissing(carrier))
      return { missing: carrier.missing, reason: `The reference was not used. ${carrier.reason}` };
    if (leaksPast(before, carrier)) {
      return inconclusive(
        `The reference was not used: a carrier is there without it, less than ${ISOLATION_DB} dB weaker. Check its cable, its level and the RF switch.`,
      );
    }
    return interpret(post, route, { reference, frequencyHz, backOffDb, carrier, linkHz: link.frequencyHz, tuning });
  } catch (error) {
    if (signal.aborted || !isHarmlessGeneratorFault(post, error)) throw error;
    return inconclusive(`The reference was not used: ${error.detail}.`);
  }
}

async function withGeneratorOff<T>(
  { post, signal }: RunContext,
  route: Route,
  reference: ReferenceConfig,
  work: () => Promise<T>,
): Promise<T> {
  try {
    await post.switchgear.selectPort(reference.switchPort);
    await post.generator?.open(signal);
    return await work();
  } finally {
    if (!post.generator?.mayBeOn) await post.switchgear.selectPort(route.path.port);
  }
}

/** The hold's tuning if the reference falls in it, or else its gain at another centre. */
async function tuningFor({ signal }: RunContext, { instrument }: Route, frequencyHz: number, tuning: IqTuning | null) {
  if (instrument.kind !== "iq" || !tuning) return null;
  const { usableHalfSpanHz } = await instrument.open(signal);
  const offsetHz = Math.abs(frequencyHz - tuning.centreHz);
  const inside = offsetHz > DC_GUARD_HZ && offsetHz < 0.9 * usableHalfSpanHz;
  return inside ? tuning : { ...tuning, centreHz: calibrationCentreHz(frequencyHz, usableHalfSpanHz) };
}

interface ReferenceCapture {
  reference: ReferenceConfig;
  frequencyHz: number;
  backOffDb: number;
  carrier: CarrierReading;
  linkHz: number;
  tuning: IqTuning | null;
}

function interpret(post: Post, route: Route, capture: ReferenceCapture): Reading<ReferenceReading> {
  const { reference, frequencyHz, carrier, linkHz, tuning } = capture;
  const inputDbm = reference.levelDbm === undefined ? null : reference.levelDbm - capture.backOffDb - reference.lossDb;
  const calibration = post.calibration(route.analyser).level(frequencyHz, carrier.gainDb);
  const errorDb =
    inputDbm === null || isMissing(calibration) ? 0 : carrier.indicatedDb + calibration.offsetDb - inputDbm;
  if (Math.abs(errorDb) > PLAUSIBLE_REFERENCE_DB) {
    const size = `${formatValue(Math.abs(errorDb), "dB")} ${errorDb > 0 ? "high" : "low"}`;
    return inconclusive(
      `The reference was not used: it reads ${size}. Check its cable, and calibrate ${route.analyser.id} again.`,
    );
  }

  const sameTuning = carrier.tuning?.centreHz === tuning?.centreHz;
  const rounding = sameTuning ? [] : [{ name: "tuner's rounding at the reference", halfWidth: carrier.tuningErrorHz }];
  const inPpm = ({ name, halfWidth }: Term) => ({ name, halfWidth: (1e6 * halfWidth) / frequencyHz });
  const terms = referenceLevelTerms(reference, linkHz, carrier.levelTerms);
  const givesLevel = terms !== null && inputDbm !== null && carrier.gainDb === (tuning?.gainDb ?? 0);
  const source = reference.driver === "scpi" ? "generator" : "fixed source";
  return {
    description: `${source} at ${formatHz(frequencyHz)}${inputDbm === null ? "" : `, ${formatValue(inputDbm, "dBm")}`}`,
    errorPpm: 1e6 * (carrier.indicatedHz / frequencyHz - 1),
    frequencyTerms: [
      { name: "reference frequency", halfWidth: reference.frequencyUncertaintyPpm },
      ...[...carrier.frequencyTerms, ...rounding].map(inPpm),
    ],
    coversTuningError: sameTuning,
    level: givesLevel ? { offsetDb: inputDbm - carrier.indicatedDb, terms } : null,
  };
}
