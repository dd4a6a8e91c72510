import { toDb } from "../../../rf/decibels.js";
import { SOURCES } from "../../../spec/result.js";
import { around, contains, overlaps, widthOf } from "../bins.js";
import type { LinkFindings, Sighting } from "../findings.js";
import type { SoundCapture } from "../read-link.js";
import { artefactOf, mayBeIntermodulation } from "./artefacts.js";
import { withBursts } from "./bursts.js";
import type { Candidate } from "./candidate.js";
import { Footprint } from "./footprint.js";
import { gather } from "./gather.js";
import { identify } from "./identify.js";
import { asProduct } from "./products.js";
import { cellsOf } from "./sensitivity.js";
import { type View, viewOf } from "./view.js";

/** Demodulating a broad signal takes time, so only the strongest are identified; the rest stay unknown. */
const MOST_IDENTIFIED = 8;
/** Of each source, the strongest this many are listed. */
const MOST_LISTED = 12;
/** Single-precision arithmetic has lines of its own not far under this. */
const WEAKEST_POWER = 1e-10;
/** The receiver's response is not flat across a tuning to better than this. */
const FLATNESS_DB = 1;

function identified(hump: Candidate, view: View): Candidate {
  const identity = identify(hump, view);
  if (identity.is === "other programme")
    return { ...hump, source: "other", evidence: ["FM with a programme of its own"] };
  if (identity.is === "mixture") return { ...hump, evidence: ["its modulation is partly the link's programme"] };
  if (identity.is === "unclear")
    return { ...hump, evidence: ["a broad signal that does not carry the link's programme"] };
  const { order, hz } = identity;
  const times = Math.abs(order) === 1 ? "" : ` ${Math.abs(order)} times over`;
  const evidence = [`carries the link's programme${times}${order < 0 ? ", inverted" : ""}`];
  // Had it been in step for the whole capture, the matched spectrum would have shown it.
  if (order === 1) return { ...hump, hz, evidence: [`${evidence[0]}, but not steadily`] };
  return { ...hump, hz, kind: "programme", order, source: "transmitter", evidence };
}

function attributed(one: Candidate, all: readonly Candidate[], view: View): Candidate {
  const artefact = one.source === "other" && one.power > 1e-3 ? null : artefactOf(one, all, view);
  if (artefact) return { ...one, source: "instrument", evidence: [artefact] };
  if (one.source !== "transmitter" || !mayBeIntermodulation(one, all)) return one;
  return {
    ...one,
    source: "unknown",
    evidence: [...one.evidence, "a strong third signal could make it in the receiver"],
  };
}

function sightingOf(one: Candidate, { capture: { geometry } }: View): Sighting {
  const { usable, stream } = geometry;
  return {
    frequencyHz: stream.centreHz + one.hz,
    levelDbc: toDb(one.power),
    uncertaintyDb: Math.hypot(FLATNESS_DB, toDb(1 + one.scatter)),
    widthHz: widthOf(one.band),
    kind: one.kind,
    source: one.source,
    evidence: one.evidence,
    order: one.order,
    intermittent: one.intermittent,
    partial: one.band.lowHz < usable.lowHz + 2000 || one.band.highHz > usable.highHz - 2000,
  };
}

/** Clause 4.2 in one capture: what stands outside the channel, whose it is, and what could have been missed. */
export function searchSpurious(
  capture: SoundCapture,
  reference: number,
  basebandHz: number,
): Pick<LinkFindings, "emissions" | "cells" | "skirtDbc"> {
  const { geometry, landscape, carrier } = capture;
  const view = viewOf(capture, reference, basebandHz);
  const footprint = new Footprint(view);
  const products = view.matchedLines.flatMap((line) => asProduct(line, view, footprint) ?? []);
  const { candidates, absorbed } = gather(products, view, footprint);

  const scan = around(geometry.linkOffsetHz, geometry.scanSpanHz / 2);
  const wanted = (one: Candidate) =>
    one.power > WEAKEST_POWER && overlaps(scan, one.band) && !contains(geometry.channel, one.hz);
  const broad = candidates.filter((one) => one.kind === "noise" && wanted(one)).sort((a, b) => b.power - a.power);
  const chosen = new Set(broad.slice(0, MOST_IDENTIFIED));
  const all = withBursts(
    candidates.map((one) => (chosen.has(one) ? identified(one, view) : one)),
    view,
  );
  const listed = all
    .filter(wanted)
    .map((one) => attributed(one, all, view))
    .sort((a, b) => b.power - a.power);

  const { channel } = geometry;
  const skirts = [
    { lowHz: carrier.lowHz, highHz: channel.lowHz },
    { lowHz: channel.highHz, highHz: carrier.highHz },
  ].filter((band) => widthOf(band) > 0);
  const skirt = skirts.reduce((total, band) => total + landscape.excess.total(band), 0);
  return {
    emissions: SOURCES.flatMap((source) => listed.filter((one) => one.source === source).slice(0, MOST_LISTED)).map(
      (one) => sightingOf(one, view),
    ),
    cells: cellsOf(view, footprint, {
      plain: absorbed,
      matched: view.matchedLines.filter((line) => !products.some(({ hz }) => hz === line.hz)),
    }),
    skirtDbc: skirt > 0 ? toDb(skirt / reference) : null,
  };
}
