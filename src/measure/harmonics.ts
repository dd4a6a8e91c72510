import { neighbourAt } from "../config/neighbours.js";
import { type Detection, detectBand } from "../post/detect.js";
import type { Route } from "../post/post.js";
import type { SpectrumView } from "../post/power-spectrum.js";
import { describeRoute } from "../post/routes.js";
import { toDb } from "../rf/decibels.js";
import { formatHz } from "../rf/format.js";
import { pathLossDb } from "../rf/propagation.js";
import { spuriousLimitOf } from "../spec/clauses/4.2-limit.js";
import { ordersText } from "../spec/orders.js";
import {
  type Hearing,
  isMissing,
  type Missing,
  notAssessed,
  type Probe,
  type Reading,
  type Readings,
} from "../spec/readings.js";
import { HARMONIC_ORDERS, SPURIOUS_LIMIT_DBC } from "../spec/rfs37.js";
import { type KnownCarrier, viewOf } from "./probe/carrier.js";
import { isClear } from "./probe/choose.js";
import { proveHearing } from "./probe/hearing.js";
import { openListener } from "./probe/listener.js";
import { isotropicOffset, Reach } from "./probe/reach.js";
import { type Stepped, stepTest } from "./probe/step-test.js";
import { type RoutedLink, type RunSetup, requireAligned } from "./run-setup.js";
import { listedEvidence } from "./spurious.js";

/** The antenna stands where the ground helps the carrier most; at a harmonic the reflection has another phase. */
const GROUND_DB = 6;
/** Programme may be this many times louder or softer from one capture to the next. */
const LOUDNESS_RANGE = 2;

export const NO_CARRIER_EIRP = notAssessed("The carrier's eirp is not known, so there is nothing to compare with.");

/** No harmonic is sought of a carrier that was not read, or that is in doubt. */
export function whyUnsought(frequency: Readings["frequency"]): Missing | null {
  if (isMissing(frequency)) return frequency;
  return frequency.withheld?.missing === "inconclusive" ? frequency.withheld : null;
}

/** Clause 4.2 at each harmonic up to the tenth (clause 3.4), by whichever analyser and antenna reach it. */
export async function measureHarmonics(
  run: RunSetup,
  carrier: KnownCarrier,
  { eirp, frequency }: Pick<Readings, "eirp" | "frequency">,
): Promise<Readings["harmonics"]> {
  if (run.routeFault) throw run.routeFault;
  // A receiver that failed in a trial may have left the antenna turned away.
  await requireAligned(run);
  const unsought = whyUnsought(frequency);
  if (unsought) return unsought;

  const { context, link } = run;
  const limit = spuriousLimitOf(link, eirp)?.strict ?? SPURIOUS_LIMIT_DBC;
  const sought = { carrierHz: carrier.frequencyHz, limit, settles: (probe: Probe) => isClear(probe, limit) };
  const reach = new Reach(context);
  const reading: Readings["harmonics"] = [];
  const proofs = new Map<Route["path"], Hearing>();
  const hearingOf = async (route: Route) => {
    const hearing = proofs.get(route.path) ?? (await proveHearing(context, route, link, carrier));
    proofs.set(route.path, hearing);
    return hearing;
  };
  try {
    for (const order of HARMONIC_ORDERS) {
      const frequencyHz = order * carrier.frequencyHz;
      const work = (route: Route) => probeHarmonic(run, carrier, order, route, hearingOf);
      reading.push({ order, frequencyHz, probe: await reach.probe({ ...sought, frequencyHz }, work) });
    }
  } finally {
    await reach.returnTo(run.route);
  }
  await requireAligned(run);
  return reading;
}

async function probeHarmonic(
  run: RoutedLink,
  carrier: KnownCarrier,
  order: number,
  route: Route,
  hearingOf: (route: Route) => Promise<Hearing>,
): Promise<Reading<Probe>> {
  const { context, link } = run;
  if (carrier.eirpDbm === null) return NO_CARRIER_EIRP;
  const frequencyHz = order * carrier.frequencyHz;
  context.report({
    step: "harmonics",
    detail: `Harmonic ${order}, by ${describeRoute(route)}`,
    fraction: HARMONIC_ORDERS.indexOf(order) / HARMONIC_ORDERS.length,
  });
  const view = viewOf(context, route, link, carrier, order);
  const listener = await openListener(context, route, view, carrier.frequencyHz);
  if (isMissing(listener)) return listener;
  const seen = await stepTest(listener, detectBand);
  if (isMissing(seen)) return seen;
  const band = seen.signal && seen.origin === "outside" ? { centreHz: view.centreHz, widthHz: view.halfSpanHz } : null;
  const path = await isotropicOffset(context, route, frequencyHz, listener.gainDb, band);
  if (isMissing(path)) return path;

  const hearing = await hearingOf(route);
  const toDbcDb = path.offsetDb + pathLossDb(frequencyHz, link.distanceM) - carrier.eirpDbm;
  const listed = neighbourAt(link.neighbours, frequencyHz, view.halfSpanHz / 2);
  const origin = async () =>
    listed
      ? { source: "other" as const, evidence: [listedEvidence(listed)] }
      : originOf(seen, view, order, () => carrierSpread(run, carrier));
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
  const likeness = `it has ${order} times the carrier's frequency and width`;
  return { source: "transmitter", evidence: [likeness, seen.evidence] };
}

/** The carrier's RMS deviation now, or null. Leaves the carrier's port selected. */
async function carrierSpread({ context, route, link }: RoutedLink, carrier: KnownCarrier): Promise<Detection | null> {
  await context.post.switchgear.selectPort(route.path.port);
  const view = viewOf(context, route, link, carrier, 1);
  const listener = await openListener(context, route, view, carrier.frequencyHz);
  return isMissing(listener) ? null : detectBand(await listener.listen());
}

export function harmonicNotes(reading: Readings["harmonics"]): string[] {
  if (isMissing(reading)) return [];
  const skipped = reading.filter(({ probe }) => isMissing(probe) && probe.missing === "not_assessed");
  const topHz = reading.at(-1)?.frequencyHz ?? 0;
  const which =
    skipped.length === reading.length ? "any harmonic" : `harmonics ${ordersText(skipped.map(({ order }) => order))}`;
  return [
    skipped.length > 0 &&
      `Clause 3.3 asks for an analyser up to 18 GHz, and clause 3.4 for antennas up to ${formatHz(topHz)}: this post does not cover ${which}.`,
    reading.some(({ probe }) => !isMissing(probe)) &&
      "Harmonics were read where the carrier is strongest. A ground null, or a narrower beam, can hide part of one there.",
  ].filter((note) => note !== false);
}
