import { isSweptDriver } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import { NO_TRACES } from "../measure/blank-result.js";
import { correctionsOf } from "../measure/corrections.js";
import { NO_CARRIER_EIRP, whyUnsought } from "../measure/harmonics.js";
import { readHold } from "../measure/measure-link.js";
import type { HoldReadings } from "../measure/observation.js";
import { knownCarrierOf } from "../measure/probe/carrier.js";
import { chooseProbe } from "../measure/probe/choose.js";
import { bearingTestOf } from "../measure/receiver-radiation.js";
import { levelAtCalibratedGain } from "../post/calibration/in-force.js";
import { type Conditions, indicatedHz, throughPath } from "../post/conditions.js";
import { type ReferenceReading, referenceFor, referenceLevelTerms } from "../post/reference.js";
import { formatHz, formatValue } from "../rf/format.js";
import { pathLossDb } from "../rf/propagation.js";
import { combine, type Term } from "../rf/uncertainty.js";
import { spuriousLimitOf } from "../spec/clauses/4.2-limit.js";
import {
  type Emission,
  inconclusive,
  isMissing,
  notAssessed,
  type Probe,
  type Reading,
  type Readings,
} from "../spec/readings.js";
import { HARMONIC_ORDERS, limitsFor, RECEIVER_LIMIT_DBM, SPURIOUS_LIMIT_DBC, scanSpanHz } from "../spec/rfs37.js";
import { linkLossDb, type PlannedRoute, type SurveyedPost } from "./surveyed-post.js";

/**
 * What each kind of instrument would indicate, which is all that the doctor must guess. The floors are the weakest
 * input that each search can find, from -174 dBm/Hz and a noise figure of 10 dB for an SDR or 20 dB for a swept
 * analyser, with 13 dB of margin. Peak hold is in 3 kHz, with 10 dB more. IQ folds a product into about 30 Hz; a sweep
 * sees it spread over 100 kHz. A harmonic is spread over about 1 MHz. An oscillator is a plain line, read in 1 kHz.
 */
const INSTRUMENTS = {
  iq: {
    floorDbm: { peakHold: -106, product: -136, harmonic: -91, line: -121 },
    phaseNoiseDbc: Number.NEGATIVE_INFINITY,
    readoutHz: 0,
    unseenWidthShare: 0,
  },
  swept: {
    floorDbm: { peakHold: -96, product: -91, harmonic: -81, line: -111 },
    /** No weaker product shows beside the channel, however strong the link. */
    phaseNoiseDbc: -42,
    /** Of the centre of power, with no break in the programme. */
    readoutHz: 3000,
    /** Peaks that fall between the sweeps may widen the hold by this much. */
    unseenWidthShare: 0.5,
  },
};

/** The link that is imagined: inside every limit, or outside every one. */
export type Conduct = "compliant" | "faulty";

/** How far each stands from its limits: as a share of the limit, or in decibels. */
const FREQUENCY_SHARE = { compliant: 0.5, faulty: 1.5 };
const WIDTH_SHARE = { compliant: 0.8, faulty: 1.25 };
export const EIRP_OVER_DB = { compliant: -6, faulty: 6 };
const SIGNAL_OVER_DB = 3;

/** The ground and the analyser's flatness, which blur any level read away from the link's frequency. */
const OFF_FREQUENCY: Term = { name: "ground reflection and flatness", halfWidth: 8 };

const kindOf = ({ analyser }: PlannedRoute) => (isSweptDriver(analyser.driver) ? "swept" : "iq");

/** A reference that reads true, where one is wired and was not seen to fail. */
function referenceReading(post: SurveyedPost, link: LinkConfig, route: PlannedRoute): Reading<ReferenceReading> {
  const reference = referenceFor(post, route);
  if (!reference || !(post.survey.busy || post.survey.referenced.has(route.analyser.id))) return notAssessed("");
  const terms = referenceLevelTerms(reference, link.frequencyHz, []);
  return {
    description: "",
    errorPpm: 0,
    frequencyTerms: [{ name: "reference frequency", halfWidth: reference.frequencyUncertaintyPpm }],
    coversTuningError: true,
    level: terms && { offsetDb: 0, terms },
  };
}

/** The corrections of a run at a calibrated gain, over ground that adds nothing. Indicated levels are in dBm. */
export function expectedConditions(post: SurveyedPost, link: LinkConfig, route: PlannedRoute): Conditions {
  const groundGain = post.config.positioner?.height ? { db: 0, halfWidthDb: 0 } : null;
  const run = { context: { post }, route, link, alignment: { position: {}, groundGain, scans: [], pointingLossDb: 0 } };
  const reference = referenceReading(post, link, route);
  const calibrated = levelAtCalibratedGain(route.calibration, link.frequencyHz);
  const level = isMissing(calibrated) ? calibrated : { ...calibrated, offsetDb: 0 };
  const setting = { gainDb: 0, tuningErrorHz: 0, asReference: true, level };
  return correctionsOf(run, { before: reference, after: reference }, setting).conditions;
}

/** From the link's eirp to the analyser's input, with the antenna as far under the height maximum as a survey says. */
export const expectedLossDb = (link: LinkConfig, route: PlannedRoute, { fixedHeight }: Conditions): number =>
  linkLossDb(link, route) + (fixedHeight?.kind === "survey" ? fixedHeight.correctionDb : 0);

/** A link that is imagined at a post. */
interface Scenario {
  post: SurveyedPost;
  link: LinkConfig;
  route: PlannedRoute;
  conditions: Conditions;
  conduct: Conduct;
  eirpDbm: number;
}

/** What a run would hand to the evaluator. */
export function expectedReadings(scenario: Scenario): Readings {
  const { link, route, conditions, conduct, eirpDbm } = scenario;
  const kind = kindOf(route);
  const { floorDbm, phaseNoiseDbc, readoutHz, unseenWidthShare } = INSTRUMENTS[kind];
  const limits = limitsFor(link);
  const faulty = conduct === "faulty";
  const inputDbm = eirpDbm - expectedLossDb(link, route, conditions);

  const unlessWeak = <T>(downDb: number, reading: T) => {
    const shortDb = floorDbm.peakHold + downDb - inputDbm;
    const weak = `At ${formatValue(inputDbm, "dBm")} the signal is about ${shortDb.toFixed(0)} dB too weak.`;
    return shortDb > 0 ? inconclusive(weak) : reading;
  };
  const demodulated = <T>(reading: T) =>
    kind === "swept" ? notAssessed("It needs an IQ receiver.") : faulty ? reading : unlessWeak(26, reading);
  const width = (downDb: number, limitHz: number | null) => {
    const value = (limitHz ?? 0) * WIDTH_SHARE[conduct];
    return unlessWeak(downDb, { value, low: value, high: value * (1 + unseenWidthShare), terms: [] });
  };
  const carrierHz = link.frequencyHz + (limits.frequencyToleranceHz ?? 0) * FREQUENCY_SHARE[conduct];
  const seen = {
    onAir: true,
    gainDb: 0,
    level: { indicatedDb: inputDbm, terms: [] },
    frequency: {
      indicatedHz: indicatedHz(carrierHz, conditions.frequency),
      terms: [{ name: "readout", halfWidth: readoutHz }],
      method: "",
      peakHoldCentreHz: null,
      programmeBreaksHz: null,
    },
    bandwidth6db: width(6, limits.bandwidth6dbHz),
    bandwidth26db: width(26, limits.bandwidth26dbHz),
    envelope: demodulated({ envelope: faulty ? "varying" : "constant", ripple: null } as const),
    multiplex: demodulated({ pilot: faulty, subcarrier: false, peakDeviationHz: null }),
    spurious: notAssessed(""),
    traces: NO_TRACES,
    observed: { seconds: 0, share: 1 },
    notes: [],
  };
  const read = (spurious: Readings["spurious"]) =>
    readHold(link, { seen: { ...seen, spurious }, conditions }, route.path.antenna.sizeM);

  // As in a run, the eirp comes first, since the limit for every other signal moves with it.
  const { eirp } = read(seen.spurious);
  const limit = spuriousLimitOf(link, eirp);
  const limitDbc = limit?.lenient ?? limit?.nominal ?? SPURIOUS_LIMIT_DBC;
  const floorDbc = Math.max(floorDbm.product - inputDbm, phaseNoiseDbc);
  const inScan = read(scanOf(scenario, floorDbc, limitDbc));
  return {
    ...inScan,
    harmonics: harmonicsOf(scenario, limitDbc, inScan),
    receiverRadiation: oscillatorOf(scenario),
  };
}

/** One cell on each side of the channel, and for a faulty link a product that stands clear of the limit and the floor. */
function scanOf({ link, route, conduct }: Scenario, floorDbc: number, limitDbc: number): Readings["spurious"] {
  const { frequencyHz, channelHz } = link;
  const [innerHz, outerHz] = [channelHz / 2, scanSpanHz(link) / 2];
  const sensitivityDbc = { programme: floorDbc, line: floorDbc, noise: floorDbc, burst: floorDbc };
  const product: Emission = {
    frequencyHz: frequencyHz + outerHz,
    levelDbc: Math.max(limitDbc, floorDbc) + SIGNAL_OVER_DB,
    uncertaintyDb: 0,
    widthHz: 0,
    kind: "programme",
    // Only an IQ receiver can match a signal to the link's programme.
    source: kindOf(route) === "iq" ? "transmitter" : "unknown",
    evidence: [],
  };
  return {
    emissions: conduct === "faulty" ? [product] : [],
    cells: [
      { fromHz: frequencyHz - outerHz, toHz: frequencyHz - innerHz, sensitivityDbc },
      { fromHz: frequencyHz + innerHz, toHz: frequencyHz + outerHz, sensitivityDbc },
    ],
    skirtDbc: null,
  };
}

/** A signal sought at one frequency. Its `limit` and the probe's levels are in decibels over `zeroDbm` of eirp. */
interface Sought {
  search: "harmonic" | "line";
  frequencyHz: number;
  distanceM: number;
  zeroDbm: number;
  limit: number;
  terms: Term[];
  /** Why a signal found there could not be tied to the link; null if it could. */
  doubt: string | null;
}

function probeOf({ post, conduct }: Scenario, sought: Sought): Reading<Probe> {
  const { frequencyHz, limit, doubt } = sought;
  const origin = doubt
    ? { source: "unknown" as const, evidence: [doubt] }
    : { source: "transmitter" as const, evidence: [] };
  const probes = post.routesTo(frequencyHz).flatMap((route): Probe[] => {
    const level = throughPath(levelAtCalibratedGain(route.calibration, frequencyHz), route.path, frequencyHz);
    if (route.failed || isMissing(level)) return [];
    const floorDbm = INSTRUMENTS[kindOf(route)].floorDbm[sought.search];
    const sensitivity = floorDbm - route.gainDb + pathLossDb(frequencyHz, sought.distanceM) - sought.zeroDbm;
    const terms = [...level.terms, ...sought.terms, OFF_FREQUENCY];
    const found = { level: Math.max(limit, sensitivity) + combine(terms) + SIGNAL_OVER_DB, ...origin };
    const hearing = { proof: post.survey.unproved.has(route.path) ? "none" : "carrier" } as const;
    return [{ found: conduct === "faulty" ? found : null, sensitivity, terms, hearing, path: route.analyser.id }];
  });
  if (probes.length > 0) return chooseProbe(probes, limit);
  return notAssessed(`No calibrated analyser and antenna reach ${formatHz(frequencyHz)}.`);
}

function harmonicsOf(scenario: Scenario, limit: number, inScan: HoldReadings): Readings["harmonics"] {
  const { link, conditions, eirpDbm: zeroDbm } = scenario;
  const { levelTerms: terms, eirpDbm } = knownCarrierOf(link, inScan, conditions);
  const common = { distanceM: link.distanceM, zeroDbm, limit, terms };
  const harmonics = HARMONIC_ORDERS.map((order) => {
    const frequencyHz = order * link.frequencyHz;
    const probe = probeOf(scenario, { ...common, search: "harmonic", frequencyHz, doubt: null });
    return { order, frequencyHz, probe };
  });
  if (harmonics.every(({ probe }) => isMissing(probe)))
    return notAssessed(`No calibrated analyser and antenna reach ${formatHz(2 * link.frequencyHz)} or above.`);
  return whyUnsought(inScan.frequency) ?? (eirpDbm === null ? NO_CARRIER_EIRP : harmonics);
}

function oscillatorOf(scenario: Scenario): Reading<Probe> {
  const { post, link } = scenario;
  if (!link.receiver) return notAssessed("The link has no receiver section.");
  const { oscillatorHz: frequencyHz, distanceM, bearingDeg } = link.receiver;
  const bearingTest = bearingTestOf(bearingDeg, link.bearingDeg, post.config.positioner?.azimuth);
  if (isMissing(bearingTest)) return bearingTest;
  const level = { zeroDbm: 0, limit: RECEIVER_LIMIT_DBM, terms: [] };
  return probeOf(scenario, { search: "line", frequencyHz, distanceM, ...level, doubt: bearingTest.doubt });
}
