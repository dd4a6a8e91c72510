import type { LinkConfig } from "../config/links.js";
import { neighbourAt } from "../config/neighbours.js";
import type { AxisRange, Position } from "../devices/positioner.js";
import { detectLine } from "../post/detect.js";
import type { Route, RunContext } from "../post/post.js";
import { describeRoute, routesFor } from "../post/routes.js";
import { toDb } from "../rf/decibels.js";
import { pathLossDb } from "../rf/propagation.js";
import { inconclusive, isMissing, notAssessed, type Probe, type Reading } from "../spec/readings.js";
import { RECEIVER_LIMIT_DBM } from "../spec/rfs37.js";
import { restingPlace } from "./align/axes.js";
import { afterMove, requirePointed } from "./align/read-back.js";
import type { KnownCarrier } from "./probe/carrier.js";
import { isProved, type KnownLink, proveHearing } from "./probe/hearing.js";
import { openListener } from "./probe/listener.js";
import { indicated, isotropicOffset, Reach } from "./probe/reach.js";
import { stepTest } from "./probe/step-test.js";
import { listedEvidence } from "./spurious.js";

type ReceivedLink = KnownLink & Pick<LinkConfig, "receiver" | "bearingDeg" | "neighbours">;

/** How far a receiver's oscillator may be from its stated frequency. */
const OSCILLATOR_PPM = 30;
/** Holds a line whole behind the 10 kHz filter with which a gain step is measured. */
const LINE_BAND_HZ = 30e3;
/** Bearings closer than this lie in one beam. */
const SAME_BEAM_DEG = 20;
/** A source on the bearing is this much weaker with the antenna turned this far to either side. */
const TURN_DEG = 45;
const TURN_DROP_DB = 3;

/** How a line is tied to the receiver: it is heard at `azimuth`, and must be weaker at each of `asides`. */
interface BearingTest {
  azimuth?: number;
  asides: number[];
  /** Why even that would not tie it; null if it would. */
  doubt: string | null;
}

const apartDeg = (a: number, b: number) => Math.abs(((((a - b) % 360) + 540) % 360) - 180);

/** What an azimuth axis, or the lack of one, can show of a receiver on this bearing, with the link on that one. */
export function bearingTestOf(
  receiverDeg: number | undefined,
  linkDeg: number | undefined,
  axis: Pick<AxisRange, "min" | "max"> | undefined,
): Reading<BearingTest> {
  const azimuthFor = (bearingDeg: number) =>
    axis && [0, 360, -360].map((turn) => bearingDeg + turn).find((deg) => deg >= axis.min && deg <= axis.max);
  const untied = { asides: [], doubt: "nothing ties it to the receiver: that needs its bearing and an azimuth axis" };
  if (receiverDeg === undefined) return untied;
  const azimuth = azimuthFor(receiverDeg);
  if (azimuth === undefined) {
    const inBeam = linkDeg !== undefined && apartDeg(receiverDeg, linkDeg) <= SAME_BEAM_DEG;
    return inBeam ? untied : notAssessed("The antenna cannot be turned to the receiver's bearing.");
  }
  if (linkDeg === undefined || apartDeg(azimuth, linkDeg) < TURN_DEG)
    return { azimuth, asides: [], doubt: "the receiver's bearing cannot be told from the transmitter's" };
  const asides: number[] = [];
  for (const turnDeg of [-TURN_DEG, TURN_DEG]) {
    const aside = azimuthFor(azimuth + turnDeg);
    if (aside === undefined) return { azimuth, asides, doubt: "the antenna cannot turn to both sides of the receiver" };
    asides.push(aside);
  }
  return { azimuth, asides, doubt: null };
}

/** Clause 5, where the station file gives the receiver's oscillator. The antenna is put back afterwards. */
export async function measureReceiverRadiation(
  context: RunContext,
  link: ReceivedLink,
  carrier: KnownCarrier,
): Promise<Reading<Probe>> {
  const { receiver } = link;
  if (!receiver) return notAssessed("The station file does not give the receiver's oscillator frequency and distance.");
  const { post, signal } = context;
  const bearingTest = bearingTestOf(receiver.bearingDeg, link.bearingDeg, post.positioner?.axes.azimuth);
  if (isMissing(bearingTest)) return bearingTest;
  const interlock = post.positioner?.interlock();
  if (interlock) return inconclusive(`The antenna cannot be turned to the receiver: ${interlock}.`);

  const reach = new Reach(context);
  const home = (await post.positioner?.position(signal)) ?? {};
  const back = (["azimuth", "polarisation"] as const).flatMap((name) => {
    const [range, at] = [post.positioner?.axes[name], home[name]];
    return range && at !== undefined ? [[name, restingPlace(range, at)]] : [];
  });
  const turnBack = () => move(context, Object.fromEntries(back));
  let turned = false;
  const probe = async (route: Route) => {
    // Each proof of hearing needs the antenna on the link.
    if (turned) await turnBack();
    turned = true;
    return probeOscillator(context, link, { ...receiver, bearingTest }, route, carrier, home);
  };
  try {
    const sought = { frequencyHz: receiver.oscillatorHz, carrierHz: link.frequencyHz, limit: RECEIVER_LIMIT_DBM };
    const reading = await reach.probe({ ...sought, settles: ({ hearing }) => isProved(hearing) }, probe);
    await turnBack();
    return reading;
  } finally {
    await reach.returnTo(routesFor(post, link.frequencyHz)[0]);
  }
}

async function move({ post, signal, report }: RunContext, target: Position): Promise<Position> {
  const onPosition = () => report({ step: "receiver", detail: "Turning the antenna" });
  return (await post.positioner?.moveTo(target, { signal, onPosition })) ?? {};
}

async function probeOscillator(
  context: RunContext,
  link: ReceivedLink,
  { oscillatorHz, distanceM, bearingTest }: { oscillatorHz: number; distanceM: number; bearingTest: BearingTest },
  route: Route,
  carrier: KnownCarrier,
  home: Position,
): Promise<Reading<Probe>> {
  context.report({ step: "receiver", detail: `Listening for the receiver's oscillator, by ${describeRoute(route)}` });
  const { hz, toleranceHz } = indicated(context, route, oscillatorHz);
  const view = { centreHz: hz, halfSpanHz: Math.max(30e3, toleranceHz + (hz * OSCILLATOR_PPM) / 1e6), rbwHz: 1000 };
  const { azimuth, asides } = bearingTest;
  const hearing = await proveHearing(context, route, link, carrier);
  let position = home;
  const turnTo = async (target: Position) => {
    position = afterMove(position, target, await move(context, target));
  };
  await turnTo(azimuth === undefined ? {} : { azimuth });
  const readBack = () => requirePointed(context.post.positioner, position, context.signal);
  const listener = await openListener(context, route, view, link.frequencyHz);
  if (isMissing(listener)) return listener;
  const strength = async (target: Position) => {
    await turnTo(target);
    const { signal, sensitivity } = detectLine(await listener.listen());
    await readBack();
    return signal?.power ?? sensitivity;
  };

  // Stray radiation has no set polarisation.
  const axis = context.post.positioner?.axes.polarisation;
  if (axis) {
    const [one, other] = [axis.min, axis.stops ? axis.max : Math.min(axis.max, axis.min + 90)];
    const first = await strength({ polarisation: one });
    if (first > (await strength({ polarisation: other }))) await turnTo({ polarisation: one });
  }
  const seen = await stepTest(listener, detectLine);
  if (isMissing(seen)) return seen;
  const line = seen.origin === "outside" ? seen.signal : null;
  const band = line && { centreHz: line.frequencyHz, widthHz: LINE_BAND_HZ };
  const path = await isotropicOffset(context, route, oscillatorHz, listener.gainDb, band);
  if (isMissing(path)) return path;
  await readBack();

  const doubt = async (power: number): Promise<string | null> => {
    if (!seen.plain) return "it is not a plain line";
    if (seen.origin !== "outside") return seen.evidence;
    for (const aside of asides) {
      if (toDb(power / (await strength({ azimuth: aside }))) < TURN_DROP_DB)
        return "it does not peak on the receiver's bearing";
    }
    return bearingTest.doubt;
  };
  const toEirpDb = path.offsetDb + pathLossDb(oscillatorHz, distanceM);
  const found = async (power: number): Promise<Probe["found"]> => {
    const level = toDb(power) + toEirpDb;
    const listed = neighbourAt(link.neighbours, oscillatorHz);
    if (listed) return { level, source: "other", evidence: [listedEvidence(listed)] };
    const why = await doubt(power);
    if (why) return { level, source: seen.origin === "instrument" ? "instrument" : "unknown", evidence: [why] };
    const isLine = "it is a plain line at the oscillator's frequency";
    return { level, source: "transmitter", evidence: [isLine, seen.evidence, "it peaks on the receiver's bearing"] };
  };
  return {
    found: seen.signal && (await found(seen.signal.power)),
    sensitivity: toDb(seen.sensitivity) + toEirpDb,
    terms: [
      ...path.terms,
      { name: "ground reflection", halfWidth: 6 },
      { name: "polarisation", halfWidth: axis ? 3 : 10 },
    ],
    hearing,
    path: describeRoute(route),
  };
}
