import type { Coherence } from "../../../spec/readings.js";
import { folded } from "../bins.js";
import type { Geometry } from "../params.js";
import { type Candidate, ruled } from "./candidate.js";
import { coherenceByPhase } from "./coherence.js";
import { type Cutting, type Match, type PhaseReference, productOf } from "./phase-match.js";
import type { View } from "./view.js";

/** Another transmitter that was heard well enough to take its phase. */
export interface Rival {
  reference: PhaseReference;
  candidate: Candidate;
}

/** A difference counts from 2.5 times its 95 % uncertainty: five standard deviations. */
const SIGNIFICANT = 2.5;
/** Analogue modulators are not set this closely, and no echo moves a true product's ratio by a tenth of it. */
const LEAST_RATIO = 5e-4;
/** An echo 14 dB down and 5 µs late moves each signal's delay by 1.25 µs, and a transmitter's filter adds 1 µs. */
const LEAST_DELAY_S = 4e-6;
/** A link on the same roof is seldom weaker than this, even through a side lobe and in the other polarisation. */
const LINK_LEVEL = 1e-4;
/** A product over -15 dBc would take 3 % of the power. That is more likely a second link, whatever the channel plan. */
const EQUAL_LEVEL = 0.03;
/** Over -30 dBc, a signal without the link's phase is more likely another transmitter than a fault of this one. */
export const TRANSMITTER_LEVEL = 1e-3;

/**
 * Whether another link could be licensed here: a whole number of channels away, within the 25 ppm of clause 4.3.2, or
 * where a narrower channel of the 900 MHz bands could be centred, within what a synthesiser holds.
 */
export function isOnChannel(hz: number, { linkOffsetHz, channelHz }: Geometry): boolean {
  const off = (stepHz: number) => Math.abs(folded(hz - linkOffsetHz, stepHz));
  return off(channelHz) < Math.min(25e3, channelHz / 10) || (channelHz % 125e3 === 0 && off(125e3) < 6e3);
}

const ratioDiffers = (one: Coherence, from: number) =>
  Math.abs(one.deviationRatio - from) > Math.max(SIGNIFICANT * one.ratioUncertainty, LEAST_RATIO * Math.abs(from));

/** An echo of -10 dB and 10 µs can part two signals' delays by 9 µs. It shows as about 3 dB, which allows 16 µs. */
const delayDiffers = (one: Coherence, { echoDb }: View) =>
  Math.abs(one.delayS) > Math.max(SIGNIFICANT * one.delayUncertaintyS, LEAST_DELAY_S * (1 + echoDb));

/** A divider in the transmitter gives a half, a third or a quarter of its deviation, or a multiple of one. */
const isFraction = (one: Coherence) =>
  [2, 3, 4].some(
    (by) =>
      Math.round(one.deviationRatio * by) % by !== 0 && !ratioDiffers(one, Math.round(one.deviationRatio * by) / by),
  );

function figuresOf({ deviationRatio, ratioUncertainty, delayS, delayUncertaintyS, ownNoiseRad }: Coherence): string {
  const ratio = `${deviationRatio.toFixed(4)} ± ${Math.max(1e-4, ratioUncertainty).toFixed(4)}`;
  const delay = `${(Math.round(1e7 * delayS) / 10 + 0).toFixed(1)} ± ${Math.max(0.1, 1e6 * delayUncertaintyS).toFixed(1)} µs`;
  const noise =
    ownNoiseRad === null
      ? "no synthesiser noise of its own shows"
      : `it has ${(1e3 * ownNoiseRad).toFixed(1)} mrad of phase noise of its own`;
  return `its deviation is ${ratio} times the link's, its delay is ${delay}, and ${noise}`;
}

/** Whose is a signal that carries the link's programme `order` times over, by how its phase fits the link's? */
export function byCoherence(one: Candidate, order: number, coherence: Coherence | null, view: View): Candidate {
  const onChannel = isOnChannel(one.hz, view.capture.geometry);
  const told = ruled(
    one,
    { kind: "programme", order, followsLink: true, coherence: coherence ?? undefined },
    ...(coherence ? [figuresOf(coherence)] : []),
  );
  const couldBeLink = one.power > (onChannel ? LINK_LEVEL : EQUAL_LEVEL);
  const asTwin = (why: string) =>
    ruled(
      told,
      { source: "other", identity: "twin", order: null, followsLink: false },
      `${why}, so this is another transmitter`,
    );
  const outOfStep = ruled(
    told,
    { source: "unknown", order: null },
    "it is out of step with the link, but may be no link itself",
  );
  if (coherence && (ratioDiffers(coherence, order) || delayDiffers(coherence, view))) {
    const isLink = ratioDiffers(coherence, order)
      ? (onChannel || one.power > TRANSMITTER_LEVEL) && !isFraction(coherence)
      : couldBeLink;
    return isLink ? asTwin("a product would have the link's phase exactly") : outOfStep;
  }
  if (coherence?.ownNoiseRad) return couldBeLink ? asTwin("a product would share the link's synthesiser") : outOfStep;
  return couldBeLink
    ? ruled(
        told,
        { source: "unknown", identity: "twin_or_product" },
        "its place and level are those of a second transmitter of this programme",
      )
    : ruled(told, { source: "transmitter", identity: "product" });
}

/** It carries the link's programme, whether or not it has been shown to be another transmitter. */
export const isTwin = ({ candidate }: Rival): boolean =>
  candidate.identity === "twin" || candidate.followsLink === true;

/** Which of two nearly equal phases a signal has: 1 for the link's, -1 for the twin's, and 0 if it cannot be told. */
function sideOf(asLink: Match, asTwin: Match, own: Coherence | null, twins: Coherence | undefined): number {
  const lead = asLink.power - asTwin.power;
  // The lead's variance is 4 · floor · lead / averages, so this is three deviations. Echoes can move it by 3 %.
  const least = Math.max((36 * Math.min(asLink.floor, asTwin.floor)) / asLink.averages, 0.03 * asLink.power);
  if (Math.abs(lead) > least) return Math.sign(lead);
  return own && twins
    ? Number(ratioDiffers(own, twins.deviationRatio) && !ratioDiffers(own, 1)) - Number(ratioDiffers(own, 1))
    : 0;
}

/** The ruling on a signal that the link's phase gathers into `line`. A twin's own products do that too. */
export function whoseProduct(
  one: Candidate,
  order: number,
  cutting: Cutting,
  line: Match,
  rivals: Rival[],
  view: View,
): Candidate {
  const { matcher } = view;
  const coherence = line.seen ? coherenceByPhase(matcher, cutting, order, line) : null;
  const ruling = byCoherence(one, order, coherence, view);
  if (ruling.source === "other" || one.power > LINK_LEVEL) return ruling;
  for (const twin of rivals.filter(isTwin)) {
    const asTwin = matcher.match(cutting, productOf(twin.reference, order), one.hz, 2e3);
    const side = sideOf(line, asTwin, order === 1 ? coherence : null, twin.candidate.coherence);
    const figures = ruled(ruling, { order: null, identity: undefined });
    if (side < 0) return neighboursProduct(figures, twin);
    if (side === 0) return ruled(figures, { source: "unknown" }, "it could as well be a product of the link's twin");
  }
  return ruling;
}

export const neighboursProduct = (one: Candidate, { reference }: Rival): Candidate =>
  ruled(
    one,
    { source: "other", identity: "neighbours_product", followsLink: false, parentsHz: [reference.hz] },
    "has a neighbour's phase, and not the link's",
  );
