import type { LinkConfig } from "../config/links.js";
import { neighbourAt } from "../config/neighbours.js";
import type { Conditions } from "../post/conditions.js";
import { type Detection, detectBand } from "../post/detect.js";
import type { Route, RunContext } from "../post/post.js";
import type { SpectrumView } from "../post/power-spectrum.js";
import { describeRoute } from "../post/routes.js";
import { toDb } from "../rf/decibels.js";
import { formatHz } from "../rf/format.js";
import { pathLossDb } from "../rf/propagation.js";
import { biasOf, combine, type Term } from "../rf/uncertainty.js";
import { ordersText } from "../spec/orders.js";
import {
  type HarmonicReading,
  type Hearing,
  isMissing,
  notAssessed,
  type Probe,
  type Reading,
} from "../spec/readings.js";
import { HIGHEST_HARMONIC } from "../spec/rfs37.js";
import { upwardTerms } from "./eirp.js";
import { viewOf } from "./probe/carrier.js";
import { chooseProbe, highestOf, isOwn } from "./probe/choose.js";
import { isProved, proveHearing } from "./probe/hearing.js";
import { openListener } from "./probe/listener.js";
import { isotropicOffset, Reach } from "./probe/reach.js";
import { type Stepped, stepTest } from "./probe/step-test.js";

/** The antenna stands where the ground helps the carrier most; at a harmonic the reflection has another phase. */
const GROUND_DB = 6;
/** Programme may be this many times louder or softer from one look to the next. */
const LOUDNESS_RANGE = 2;

export interface Carrier {
  route: Route;
  /** True, not indicated. */
  frequencyHz: number;
  eirpDbm: number | null;
  /** From `carrierLevelTerms`. */
  levelTerms: Term[];
  bandwidthHz: number;
  limitDbc: number;
}

/** The carrier's RMS deviation now, or null. Leaves the carrier's port selected. */
async function carrierSpread(context: RunContext, link: LinkConfig, carrier: Carrier): Promise<Detection | null> {
  await context.post.switchgear.selectPort(carrier.route.path.port);
  const view = viewOf(context, carrier.route, link, carrier, 1);
  const listener = await openListener(context, carrier.route, view, carrier.frequencyHz);
  return isMissing(listener) ? null : detectBand(await listener.listen(view, listener.attenuationsDb[0] ?? 0));
}

/** A harmonic is centred on a multiple of the carrier, has that multiple of its deviation, and comes from outside. */
async function originOf(
  seen: Stepped<Detection>,
  view: SpectrumView & { toleranceHz: number },
  order: number,
  spread: () => Promise<Detection | null>,
): Promise<Omit<NonNullable<Probe["found"]>, "level">> {
  if (!seen.signal || seen.origin !== "outside") {
    return { source: seen.origin === "instrument" ? "instrument" : "unknown", evidence: [seen.evidence] };
  }
  const unknown = (doubt: string) => ({ source: "unknown" as const, evidence: [seen.evidence, doubt] });
  const { frequencyHz, spreadHz } = seen.signal;
  const offHz = Math.abs(frequencyHz - view.centreHz);
  if (offHz > view.toleranceHz + 0.4 * spreadHz + 0.2 * seen.rbwHz)
    return unknown(`it is ${formatHz(offHz)} off the harmonic`);
  const own = await spread();
  if (!own?.signal) return unknown("the carrier could not be read beside it");
  const dueHz = order * own.signal.spreadHz;
  const slackHz = 0.25 * (seen.rbwHz + order * own.rbwHz);
  if (spreadHz > LOUDNESS_RANGE * dueHz + slackHz || spreadHz < dueHz / LOUDNESS_RANGE - slackHz) {
    return unknown(`its RMS width is ${formatHz(spreadHz)}, where a harmonic's would be ${formatHz(dueHz)}`);
  }
  return {
    source: "transmitter",
    evidence: [`it has ${order} times the carrier's frequency and width`, seen.evidence],
  };
}

/** The carrier's own level errors count too, unless the same part made both readings, and then only partly cancel. */
export function carrierLevelTerms(conditions: Conditions): Term[] {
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

async function probeHarmonic(
  context: RunContext,
  link: LinkConfig,
  carrier: Carrier,
  order: number,
  route: Route,
  hearingOf: (route: Route) => Promise<Hearing>,
): Promise<Reading<Probe>> {
  if (carrier.eirpDbm === null)
    return notAssessed("The carrier's eirp is not known, so there is nothing to compare with.");
  const frequencyHz = order * carrier.frequencyHz;
  context.report({
    step: "harmonics",
    detail: `Harmonic ${order}, by ${describeRoute(route)}`,
    fraction: (order - 2) / (HIGHEST_HARMONIC - 1),
  });
  const view = viewOf(context, route, link, carrier, order);
  const listener = await openListener(context, route, view, carrier.frequencyHz);
  if (isMissing(listener)) return listener;
  const seen = await stepTest(listener, view, detectBand);
  if (isMissing(seen)) return seen;
  const band = seen.signal && seen.origin === "outside" ? { centreHz: view.centreHz, widthHz: view.halfSpanHz } : null;
  const path = await isotropicOffset(context, route, frequencyHz, listener.gainDb, band);
  if (isMissing(path)) return path;

  const hearing = await hearingOf(route);
  const toDbcDb = path.offsetDb + pathLossDb(frequencyHz, link.distanceM) - carrier.eirpDbm;
  const listed = neighbourAt(link.neighbours, frequencyHz, view.halfSpanHz / 2);
  const origin = async () =>
    listed
      ? { source: "other" as const, evidence: [`listed as the neighbour ${listed.name}`] }
      : originOf(seen, view, order, () => carrierSpread(context, link, carrier));
  return {
    found: seen.signal && { level: toDb(seen.signal.power) + toDbcDb, ...(await origin()) },
    sensitivity: toDb(seen.sensitivity) + toDbcDb,
    terms: [
      ...path.terms,
      ...carrier.levelTerms,
      { name: "reading the harmonic", halfWidth: 1.5 },
      { name: "ground reflection at the harmonic", halfWidth: GROUND_DB },
    ],
    hearing,
    path: describeRoute(route),
  };
}

/** Clause 4.2 at each harmonic up to the tenth (clause 3.4), by whichever analyser and antenna reach it. */
export async function measureHarmonics(
  context: RunContext,
  link: LinkConfig,
  carrier: Carrier,
): Promise<{ reading: Reading<HarmonicReading[]>; notes: string[] }> {
  const reach = new Reach(context);
  const reading: HarmonicReading[] = [];
  const proofs = new Map<Route["path"], Hearing>();
  const hearingOf = async (route: Route) => {
    const hearing = proofs.get(route.path) ?? (await proveHearing(context, route, link, carrier));
    proofs.set(route.path, hearing);
    return hearing;
  };
  const clears = (probe: Probe) => highestOf(probe) <= carrier.limitDbc && isProved(probe.hearing);
  try {
    for (let order = 2; order <= HIGHEST_HARMONIC; order++) {
      const frequencyHz = order * carrier.frequencyHz;
      const tried = await reach.attempt(
        { frequencyHz, carrierHz: carrier.frequencyHz },
        (route) => probeHarmonic(context, link, carrier, order, route, hearingOf),
        (probe) => isOwn(probe) || clears(probe),
      );
      const probe = isMissing(tried) ? tried : chooseProbe(tried.results, carrier.limitDbc);
      reading.push({ order, frequencyHz, probe });
    }
  } finally {
    await reach.returnTo(carrier.route);
  }
  return { reading, notes: notesOn(reading) };
}

function notesOn(reading: readonly HarmonicReading[]): string[] {
  const skipped = reading.filter(({ probe }) => isMissing(probe) && probe.missing === "not_assessed");
  const topHz = reading.at(-1)?.frequencyHz ?? 0;
  const which =
    skipped.length === reading.length ? "any harmonic" : `harmonics ${ordersText(skipped.map(({ order }) => order))}`;
  return [
    ...(skipped.length > 0
      ? [
          `Clause 3.3 asks for an analyser up to 18 GHz, and clause 3.4 for antennas up to ${formatHz(topHz)}: this post does not cover ${which}.`,
        ]
      : []),
    ...(reading.some(({ probe }) => !isMissing(probe))
      ? [
          "Harmonics were read where the carrier is strongest. A ground null, or a narrower beam, can hide part of one there.",
        ]
      : []),
  ];
}
