import type { LinkConfig } from "../config/links.js";
import type { Result, ResultHeader } from "../contract/result.js";
import type { Traces } from "../contract/traces.js";
import { evaluate, noReadings } from "../spec/evaluate.js";
import type { Licence } from "../spec/licence.js";
import { inconclusive, type Missing, notAssessed } from "../spec/readings.js";

/** A link as far as a result needs it. One described by flags alone has no distance. */
export type MeasuredLink = Licence & Pick<LinkConfig, "id"> & Partial<LinkConfig>;

export const NO_RECEIVER = notAssessed("The station file gives no receiver oscillator frequency and distance.");

/** A fault costs clause 5 nothing where there is no receiver to assess. */
export const unreadReceiver = (link: MeasuredLink, why: Missing): Missing => (link.receiver ? why : NO_RECEIVER);

export const NO_TRACES: Traces = {
  peak: null,
  average: null,
  sensitivity: null,
  edges_6db_hz: null,
  edges_26db_hz: null,
  scans: [],
};

/** The result of a run that saw nothing, for the given reason. */
export function blankResult(header: ResultHeader, link: MeasuredLink, reason: string): Result {
  const why = inconclusive(reason);
  return {
    schema: "stlmon.result/1",
    id: header.id,
    station: header.station,
    link: link.id,
    link_name: link.name ?? null,
    started_at: header.started_at,
    duration_s: 0,
    clock_synchronised: header.clock_synchronised,
    trigger: header.trigger,
    simulated: false,
    ...evaluate(link, { ...noReadings(why), receiverRadiation: unreadReceiver(link, why) }),
    on_air: null,
    fault: null,
    licence: {
      frequency_hz: link.frequencyHz,
      emission: link.emission.text,
      channel_hz: link.channelHz,
      programme: link.programme,
      eirp_limit_dbm: link.eirpLimitDbm ?? null,
      distance_m: link.distanceM ?? null,
    },
    position: { azimuth_deg: null, polarisation_deg: null, height_m: null },
    equipment: null,
    observed: null,
    notes: [],
    evidence: null,
  };
}
