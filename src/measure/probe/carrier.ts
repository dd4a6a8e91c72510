import type { Conditions } from "../../post/conditions.js";
import type { Route, RunContext } from "../../post/post.js";
import type { SpectrumView } from "../../post/power-spectrum.js";
import { biasOf, combine, type Term } from "../../rf/uncertainty.js";
import type { Licence } from "../../spec/licence.js";
import { isMissing } from "../../spec/readings.js";
import { upwardTerms } from "../eirp.js";
import type { HoldReadings } from "../observation.js";
import { indicated } from "./reach.js";

/** Of the carrier's measured frequency. */
const CARRIER_DOUBT_PPM = 10;

/** The link's carrier, as far as this run has measured it. */
export interface KnownCarrier {
  /** True, not indicated. */
  frequencyHz: number;
  bandwidthHz: number;
  eirpDbm: number | null;
  levelTerms: Term[];
}

/** The carrier's own level errors count too, unless the same part made both readings, and then only partly cancel. */
function levelTermsOf(conditions: Conditions): Term[] {
  const { level, fixedHeight } = conditions;
  const surveyDb = fixedHeight?.kind === "survey" ? fixedHeight.halfWidthDb : 0;
  const terms = isMissing(level) ? [] : level.terms;
  // A carrier that read low, in a null or through a compressed tuner, makes each harmonic seem that much stronger.
  // A badly pointed antenna loses the harmonic too.
  const biasDb = biasOf([...terms, ...upwardTerms({ ...conditions, pointingLossDb: 0 })]);
  return [
    { name: "the carrier's level", halfWidth: Math.hypot(combine(terms.filter(({ whole }) => !whole)), surveyDb) },
    ...(biasDb > 0 ? [{ name: "bias in the carrier's level (added whole)", halfWidth: biasDb, whole: true }] : []),
  ];
}

/** The licence stands in for a frequency or a width that was not measured. */
export function knownCarrierOf(licence: Licence, readings: HoldReadings, conditions: Conditions): KnownCarrier {
  const { eirp, frequency, bandwidth26db } = readings;
  return {
    frequencyHz: licence.frequencyHz + (isMissing(frequency) ? 0 : frequency.value),
    bandwidthHz: isMissing(bandwidth26db) ? licence.emission.bandwidthHz : bandwidth26db.value,
    eirpDbm: isMissing(eirp) ? null : eirp.value,
    levelTerms: levelTermsOf(conditions),
  };
}

/** The band that holds a harmonic, which is `order` times as wide as the carrier, with as much again for the floor. */
export function viewOf(
  context: RunContext,
  route: Route,
  link: Pick<Licence, "emission">,
  carrier: KnownCarrier,
  order: number,
): SpectrumView & { toleranceHz: number } {
  const { hz, toleranceHz: ownHz } = indicated(context, route, order * carrier.frequencyHz);
  const toleranceHz = ownHz + (hz * CARRIER_DOUBT_PPM) / 1e6;
  // In a break the carrier is narrow, but programme may return at any time.
  const widthHz = order * Math.max(carrier.bandwidthHz, 0.6 * link.emission.bandwidthHz) + 2 * toleranceHz;
  const rbwHz = route.instrument.kind === "iq" ? 10e3 : Math.max(10e3, widthHz / 10);
  return { centreHz: hz, halfSpanHz: widthHz, rbwHz, toleranceHz };
}
