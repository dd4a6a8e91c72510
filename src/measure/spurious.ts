import type { KnownNeighbour } from "../config/links.js";
import { neighbourAt } from "../config/neighbours.js";
import type { Trace, Traces } from "../contract/traces.js";
import { type Conditions, errorPpmOf } from "../post/conditions.js";
import { estimate } from "../rf/uncertainty.js";
import {
  type Emission,
  inconclusive,
  isMissing,
  type Quantity,
  type Reading,
  type Readings,
} from "../spec/readings.js";
import type { MeasuredLink } from "./blank-result.js";
import { eirpNotes, eirpOf } from "./eirp.js";
import type { Observation } from "./observation.js";

export type LinkReadings = Omit<Readings, "harmonics" | "receiverRadiation">;

/** This far under its licence, the signal is more likely a distant user of the channel, or the post's antenna has failed. */
const IMPLAUSIBLE_DB = 40;
/** A listed twin is this near its listed frequency: the 25 ppm that clause 4.3.2 allows it, at 935 MHz. */
const TWIN_HZ = 23.4e3;

const trueHzBy = (conditions: Conditions) => (hz: number) => hz / (1 + errorPpmOf(conditions.frequency) / 1e6);

function frequencyOf(
  link: MeasuredLink,
  seen: Observation["frequency"],
  conditions: Conditions,
): Readings["frequency"] {
  if (isMissing(seen)) return seen;
  const errorOf = (hz: number | null) => (hz === null ? null : trueHzBy(conditions)(hz) - link.frequencyHz);
  const calibration = conditions.frequency;
  const terms = [
    ...(isMissing(calibration) ? [] : calibration.terms).map(({ name, halfWidth }) => ({
      name,
      halfWidth: (halfWidth * link.frequencyHz) / 1e6,
    })),
    // Anywhere within its bound alike: two standard deviations are 2/√3 of the bound.
    { name: "rounding of the tuned frequency", halfWidth: (2 * conditions.tuningErrorHz) / Math.sqrt(3) },
    ...seen.terms,
  ].filter((term) => term.halfWidth >= 0.5);
  const reading = estimate(errorOf(seen.indicatedHz) ?? 0, terms);
  return {
    ...reading,
    // With the receiver's own error unknown, no interval can be claimed.
    ...(isMissing(calibration) && { low: Number.NaN, high: Number.NaN, withheld: calibration }),
    terms,
    method: seen.method,
    peakHoldCentreHz: errorOf(seen.peakHoldCentreHz),
    programmeBreaksHz: errorOf(seen.programmeBreaksHz),
  };
}

/** The listed neighbour that an emission is, by its frequency as the receiver indicated it. */
export function listedAs(link: MeasuredLink, emission: Emission, conditions: Conditions): KnownNeighbour | undefined {
  const trueHz = trueHzBy(conditions)(emission.frequencyHz);
  const listed = neighbourAt(link.neighbours ?? [], trueHz);
  // What lies beneath the neighbour, or is made by mixing, is not the neighbour.
  if (!listed || emission.beneath || emission.source === "instrument" || emission.identity === "intermodulation")
    return undefined;
  const centred = Math.abs(trueHz - listed.frequencyHz) < TWIN_HZ;
  return emission.kind !== "programme" || centred ? listed : undefined;
}

/** Under a link's level, what carries the link's programme is as likely its product as a listed neighbour. */
export const listClears = ({ followsLink, identity }: Emission): boolean =>
  !followsLink || identity === "twin_or_product";

function againstList(emission: Emission, listed: KnownNeighbour | undefined): Emission {
  if (!listed) return emission;
  // A swept analyser has already said so.
  const evidence = [...new Set([...emission.evidence, `listed as the neighbour ${listed.name}`])];
  if (!listClears(emission)) return { ...emission, source: "unknown", identity: undefined, listed: true, evidence };
  return {
    ...emission,
    source: "other",
    identity: emission.identity === "twin_or_product" ? "twin" : emission.identity,
    evidence,
  };
}

function spuriousOf(link: MeasuredLink, seen: Observation["spurious"], conditions: Conditions): Readings["spurious"] {
  if (isMissing(seen)) return seen;
  const trueHz = trueHzBy(conditions);
  return {
    ...seen,
    emissions: seen.emissions.map((one) =>
      againstList(
        { ...one, frequencyHz: trueHz(one.frequencyHz), parentsHz: one.parentsHz?.map(trueHz) },
        listedAs(link, one, conditions),
      ),
    ),
    cells: seen.cells.map((cell) => ({ ...cell, fromHz: trueHz(cell.fromHz), toHz: trueHz(cell.toHz) })),
  };
}

/** Corrects what an instrument indicated into what was on the air. */
export function readingsOf(
  link: MeasuredLink,
  seen: Observation,
  conditions: Conditions,
  antennaSizeM?: number,
): LinkReadings {
  const readings: LinkReadings = {
    envelope: seen.envelope,
    multiplex: seen.multiplex,
    eirp: eirpOf(link, seen.level, conditions, antennaSizeM),
    frequency: frequencyOf(link, seen.frequency, conditions),
    bandwidth6db: seen.bandwidth6db,
    bandwidth26db: seen.bandwidth26db,
    spurious: spuriousOf(link, seen.spurious, conditions),
  };
  const { eirp } = readings;
  if (isMissing(eirp) || link.eirpLimitDbm === undefined || eirp.value > link.eirpLimitDbm - IMPLAUSIBLE_DB)
    return readings;

  const doubt = inconclusive(
    `The signal is ${(link.eirpLimitDbm - eirp.value).toFixed(0)} dB under the licensed eirp, so it may not be this link. Check the antenna, its cable and its aim.`,
  );
  const withheld = <T extends Quantity>(reading: Reading<T>) =>
    isMissing(reading) ? reading : { ...reading, withheld: doubt };
  return {
    envelope: doubt,
    multiplex: doubt,
    eirp: withheld(eirp),
    frequency: withheld(readings.frequency),
    bandwidth6db: withheld(readings.bandwidth6db),
    bandwidth26db: withheld(readings.bandwidth26db),
    spurious: doubt,
  };
}

/** The same correction for the pictures. */
export function tracesOf({ traces }: Observation, conditions: Conditions, scans: Traces["scans"]): Traces {
  const trueHz = (hz: number) => Math.round(trueHzBy(conditions)(hz));
  const moved = (trace: Trace | null) => trace && { ...trace, start_hz: trueHz(trace.start_hz) };
  return {
    peak: moved(traces.peak),
    average: moved(traces.average),
    sensitivity: moved(traces.sensitivity),
    edges_6db_hz: traces.edges_6db_hz?.map(trueHz) ?? null,
    edges_26db_hz: traces.edges_26db_hz?.map(trueHz) ?? null,
    scans,
  };
}

/** The parts of a result that come straight from the observation. */
export function observedPart({ onAir, observed }: Observation) {
  return {
    on_air: onAir,
    observed: {
      seconds: Math.round(observed.seconds * 100) / 100,
      share: Math.floor(observed.share * 1000 + 1e-6) / 1000,
    },
  };
}

export function observationNotes({ notes }: Observation, conditions: Conditions, readings: LinkReadings): string[] {
  return [...notes, ...(isMissing(readings.eirp) ? [] : eirpNotes(conditions))];
}
