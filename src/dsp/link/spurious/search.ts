import { SOURCES } from "../../../contract/result.js";
import { toDb } from "../../../rf/decibels.js";
import type { SteadyCapture } from "../analysed-capture.js";
import { around, contains, overlaps, widthOf } from "../bins.js";
import type { LinkFindings, Sighting } from "../findings.js";
import { sparingArtefacts } from "./artefacts.js";
import { findBursts, findFlashes } from "./bursts.js";
import { type Candidate, repeatabilityDbOf, uncertaintyDbOf } from "./candidate.js";
import { withHopping } from "./hopping.js";
import { identify } from "./identify.js";
import { findMixes } from "./intermodulation.js";
import { isLeftOver } from "./leftovers.js";
import { accountsFor, fromGlimpse, fromLine, isGlimpse, sortLines, unexplainedHumps } from "./lines-and-humps.js";
import { sparingMirrors } from "./mirrors.js";
import { findMultiples } from "./multiples.js";
import { identifyNeighbours } from "./neighbours.js";
import { findProducts } from "./products.js";
import { cellsOf } from "./sensitivity.js";
import { isLineOf, sparingSidebands } from "./sidebands.js";
import { isOnChannel, type Rival } from "./twins.js";
import { type View, viewOf } from "./view.js";

/** Demodulating a broad signal takes time, so only the strongest are identified; the rest stay unknown. */
const MOST_IDENTIFIED = 8;
/** Of each source, the strongest this many are listed. */
const MOST_LISTED = 12;
/** Single-precision arithmetic has lines of its own not far under this. */
const WEAKEST_POWER = 1e-10;
/** A signal that ends within a bin or two of the tuning's edge may run on beyond it. */
const EDGE_HZ = 2000;

function sightingOf(one: Candidate, all: readonly Candidate[], view: View): Sighting {
  const { usable, stream } = view.capture.geometry;
  const responseDb = view.response.againstLinkDb(one.hz);
  return {
    frequencyHz: stream.centreHz + one.hz,
    levelDbc: toDb(one.power) - responseDb,
    uncertaintyDb: uncertaintyDbOf(one, view),
    repeatabilityDb: repeatabilityDbOf(one, view),
    widthHz: widthOf(one.band),
    kind: one.kind,
    source: one.source,
    evidence: one.evidence,
    identity: one.identity,
    followsLink: one.followsLink,
    coherence: one.coherence,
    parentsHz: one.parentsHz?.map((hz) => stream.centreHz + hz),
    beneath: all.some((other) => other.power > 10 * one.power && !other.intermittent && contains(other.band, one.hz)),
    onChannel: isOnChannel(one.hz, view.capture.geometry),
    order: one.order,
    intermittent: one.intermittent,
    partial: one.band.lowHz < usable.lowHz + EDGE_HZ || one.band.highHz > usable.highHz - EDGE_HZ,
  };
}

/** The strongest are identified, and whatever one of those accounts for is dropped. */
function identified(
  candidates: Candidate[],
  wanted: (one: Candidate) => boolean,
  rivals: Rival[],
  view: View,
): Candidate[] {
  const all: Candidate[] = [];
  let tried = 0;
  for (const one of candidates.toSorted((a, b) => b.power - a.power)) {
    if (all.some((other) => other.identity !== "digital" && accountsFor(other, one.hz, one.power))) continue;
    const band = one.kind === "line" ? around(one.hz, 10e3) : one.band;
    all.push(wanted(one) && tried++ < MOST_IDENTIFIED ? identify(one, "cleared", band, rivals, view) : one);
  }
  return all;
}

/** The link's own power outside its channel. */
function skirtDbcOf({ geometry: { channel }, carrier, landscape }: SteadyCapture, reference: number): number | null {
  const between = (lowHz: number, highHz: number) => (highHz > lowHz ? landscape.excess.total({ lowHz, highHz }) : 0);
  const skirt = between(carrier.lowHz, channel.lowHz) + between(channel.highHz, carrier.highHz);
  return skirt > 0 ? toDb(skirt / reference) : null;
}

/** Clause 4.2 in one capture: what stands outside the channel, whose it is, and what could have been missed. */
export function searchSpurious(
  capture: SteadyCapture,
  reference: number,
  basebandHz: number,
): Pick<LinkFindings, "emissions" | "cells" | "skirtDbc"> {
  const { geometry } = capture;
  const view = viewOf(capture, reference, basebandHz);
  const scan = around(geometry.linkOffsetHz, geometry.scanSpanHz / 2);
  const wanted = (one: Candidate) =>
    one.power > WEAKEST_POWER && overlaps(scan, one.band) && !contains(geometry.channel, one.hz);
  const isSeen = (one: Candidate) => !isLeftOver(one, view);

  // From the surest to the least sure, each step leaving out what an earlier one accounts for.
  const { neighbours, rivals } = identifyNeighbours(view);
  const mixes = findMixes(rivals, scan, view);
  const matched = findProducts([...neighbours.filter((one) => one.source === "transmitter"), ...mixes], rivals, view);
  const bursts = findBursts(view);
  const seenBursts = bursts.filter(isSeen);
  const keyed = [...neighbours, ...bursts].filter((one) => one.identity === "keyed");
  const named = [...mixes, ...matched.products, ...bursts.filter((one) => one.identity && one.identity !== "packets")];
  const humps = identified([...unexplainedHumps(named, view), ...findMultiples(mixes, view)], wanted, rivals, view);
  const broad = humps.filter(isSeen);
  const humpOf = (line: Candidate) => broad.find((hump) => isLineOf(hump, line));
  const products = matched.products.filter((one) => !humpOf(one) && (one.source !== "other" || isSeen(one)));
  const ofHumps = matched.products.filter((one) => humpOf(one) && humpOf(one)?.kind !== "programme");
  const plain = sortLines(neighbours, [...mixes, ...products, ...broad, ...bursts], view);
  const glimpses = plain.lines.filter((line) => isGlimpse(line, view)).map((line) => fromGlimpse(line, view));
  const lines = plain.lines.filter((line) => !isGlimpse(line, view)).map((line) => fromLine(line, view));
  const steady = [...mixes, ...products, ...broad, ...identified(lines, wanted, rivals, view)];
  // A neighbour shows through for a moment each time that it is keyed.
  const showing = neighbours.filter((one) => one.intermittent || one.identity === "keyed");
  const brief = seenBursts.filter(
    (one) => ![...steady, ...showing].some((other) => accountsFor(other, one.hz, one.power / 2)),
  );
  const flashes = findFlashes([...steady, ...glimpses, ...seenBursts, ...showing], keyed, view).filter(isSeen);
  const passing = withHopping([...brief, ...flashes, ...glimpses], view);
  const all = [...neighbours, ...steady, ...passing];
  const listed = all
    .filter(wanted)
    .map((one) => sparingArtefacts(sparingSidebands(one, steady, view), all, view))
    .map((one) => sparingMirrors(one, neighbours, view))
    .sort((a, b) => b.power - a.power);

  return {
    emissions: SOURCES.flatMap((source) => listed.filter((one) => one.source === source).slice(0, MOST_LISTED)).map(
      (one) => sightingOf(one, all, view),
    ),
    cells: cellsOf(view, {
      plain: plain.absorbed,
      matched: [...matched.ignored, ...ofHumps, ...listed.filter((one) => one.mirrored)],
      keyed,
      bursts: [...seenBursts, ...flashes, ...glimpses],
    }),
    skirtDbc: skirtDbcOf(capture, reference),
  };
}
