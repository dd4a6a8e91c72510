import type { Source } from "../../contract/result.js";
import type { Trace } from "../../contract/traces.js";
import type { Bandwidth } from "../../dsp/link/bandwidth.js";
import type { LinkFindings, Sighting } from "../../dsp/link/findings.js";
import { sum } from "../../rf/series.js";
import { cellSensitivity } from "../../spec/clauses/4.2-coverage.js";
import { type Cell, inconclusive, isMissing, type Reading } from "../../spec/readings.js";
import { nothingRead, type Observation } from "../observation.js";
import { type Capture, cellAt, linkIn, sameSignal } from "./capture.js";
import { crossExamine } from "./cross-examine.js";
import { sparingTunerSpurs } from "./sidebands.js";

/** Where two tunings disagree on one signal, the view that says most against the link stands. */
const PRECEDENCE: readonly Source[] = ["transmitter", "unknown", "other", "instrument"];
const SENSITIVITY_STEP_HZ = 10e3;
/** A smaller loss than this shows only in `observed`. */
const WHOLE_SHARE = 0.995;

const lossNote = (share: number) =>
  `${share < 0.01 ? "Under 1" : `Only ${Math.floor(100 * share)}`} % of the hold time was seen.`;

function cutNotes(holds: Capture[]): string[] {
  const causes = {
    clipped: "because the receiver clipped",
    broken: "around breaks in the samples, such as lost USB blocks, sparks or jumps in a transmitter's phase leave",
  };
  return (["clipped", "broken"] as const).flatMap((cause) => {
    const ms = 1000 * sum(holds.map(({ findings }) => findings.cutS[cause]));
    return ms > 0 ? `${Math.ceil(ms)} ms of the hold was cut out ${causes[cause]}.` : [];
  });
}

/** A weak sighting does not explain a much stronger one that has another source, so both are then kept. */
function accountsFor(kept: Sighting, one: Sighting): boolean {
  const stronger = one.levelDbc - kept.levelDbc > Math.hypot(one.repeatabilityDb, kept.repeatabilityDb);
  return sameSignal(kept, one) && (!stronger || one.source === "instrument");
}

function emissionsOf(holds: Capture[], captures: readonly Capture[], links: LinkFindings[]): Sighting[] {
  const wholeElsewhere = (one: Sighting, own: LinkFindings) =>
    links
      .flatMap((link) => (link === own ? [] : link.emissions))
      .some((other) => !other.partial && Math.abs(other.frequencyHz - one.frequencyHz) < other.widthHz / 2);
  const all = holds.flatMap((hold) => {
    const link = linkIn(hold);
    if (!link) return [];
    return link.emissions
      .filter((one) => !one.partial || one.source === "transmitter" || one.beneath || !wholeElsewhere(one, link))
      .map((one) => ({ hold, one: crossExamine(one, hold, captures) }));
  });
  all.sort(
    (a, b) => PRECEDENCE.indexOf(a.one.source) - PRECEDENCE.indexOf(b.one.source) || b.one.levelDbc - a.one.levelDbc,
  );
  return all
    .filter(
      ({ hold, one }, i) => !all.slice(0, i).some((earlier) => earlier.hold !== hold && accountsFor(earlier.one, one)),
    )
    .map(({ one }) => one);
}

function bestCells(links: LinkFindings[]): Cell[] {
  const rank = (cell: Cell | undefined) => (cell && cellSensitivity(cell)) ?? Number.POSITIVE_INFINITY;
  return (links[0]?.cells ?? []).map((first, i) =>
    links.reduce((best, { cells }) => (rank(cells[i]) < rank(best) ? (cells[i] ?? best) : best), first),
  );
}

function spuriousOf(holds: Capture[], captures: readonly Capture[], links: LinkFindings[], cells: Cell[]) {
  const emissions = sparingTunerSpurs(emissionsOf(holds, captures, links), links[0]?.carrierHz ?? 0, cells, captures);
  const spoilt = holds.map((hold) => hold.findings.link).find((link) => isMissing(link));
  // What one tuning proves against the link stands, whatever became of the other.
  if (spoilt && !emissions.some((one) => one.source === "transmitter")) return spoilt;
  return { emissions, cells, skirtDbc: links[0]?.skirtDbc ?? null };
}

/** The holds are one peak hold, taken in turns. */
function widest(links: LinkFindings[], which: "bandwidth6db" | "bandwidth26db"): Reading<Bandwidth> | undefined {
  const readings = links.map((link) => link[which]).filter((one): one is Bandwidth => !isMissing(one));
  return readings.sort((a, b) => b.value - a.value)[0];
}

function joined(traces: (Trace | undefined)[]): Trace | null {
  const present = traces.filter((trace) => trace !== undefined);
  const [first] = present;
  return first
    ? { ...first, dbc: first.dbc.map((_, i) => present.find(({ dbc }) => dbc[i] !== null)?.dbc[i] ?? null) }
    : null;
}

function sensitivityTrace(cells: Cell[]): Trace | null {
  const [first, last] = [cells[0], cells.at(-1)];
  if (!first || !last) return null;
  const startHz = first.fromHz + SENSITIVITY_STEP_HZ / 2;
  const dbc = Array.from({ length: Math.round((last.toHz - first.fromHz) / SENSITIVITY_STEP_HZ) }, (_, i) => {
    const cell = cellAt(cells, startHz + i * SENSITIVITY_STEP_HZ);
    const level = cell ? cellSensitivity(cell) : null;
    return level === null ? null : Math.round(10 * level) / 10;
  });
  return { start_hz: startHz, step_hz: SENSITIVITY_STEP_HZ, dbc };
}

const edgesOf = (reading: Reading<Bandwidth>) =>
  isMissing(reading) || !reading.edges ? null : [reading.edges.lowHz, reading.edges.highHz];

/** Puts the captures of one run together. The same captures give the same observation, live or from a file. */
export function observe(captures: readonly Capture[]): Observation {
  const holds = captures.filter((capture) => capture.role === "hold");
  const lead = holds.find((hold) => linkIn(hold)) ?? holds[0];
  const link = lead?.findings.link ?? inconclusive("Nothing was captured.");
  const seconds = sum(holds.map(({ findings }) => findings.seconds));
  const spanned = sum(holds.map(({ findings }) => (findings.share > 0 ? findings.seconds / findings.share : 0)));
  const share = spanned > 0 ? seconds / spanned : 0;
  const common = { onAir: lead?.findings.onAir ?? null, gainDb: lead?.gainDb ?? 0, observed: { seconds, share } };
  const losses = [...(spanned > 0 && share < WHOLE_SHARE ? [lossNote(share)] : []), ...cutNotes(holds)];
  const spectra = {
    peak: joined(holds.map((hold) => hold.findings.traces?.peak)),
    average: joined(holds.map((hold) => hold.findings.traces?.average)),
  };
  if (isMissing(link)) {
    const traces = { ...spectra, sensitivity: null, edges_6db_hz: null, edges_26db_hz: null };
    return { ...common, ...nothingRead(link), traces, notes: losses };
  }

  const links = holds.flatMap((hold) => linkIn(hold) ?? []);
  const cells = bestCells(links);
  const bandwidth6db = widest(links, "bandwidth6db") ?? link.bandwidth6db;
  const bandwidth26db = widest(links, "bandwidth26db") ?? link.bandwidth26db;
  return {
    ...common,
    level: { indicatedDb: link.levelDbfs, terms: link.levelTerms, passbandDb: link.passbandDb },
    frequency: {
      indicatedHz: link.carrierHz,
      terms: link.frequencyTerms,
      method: "mean instantaneous frequency",
      peakHoldCentreHz: link.peakHoldCentreHz,
      programmeBreaksHz: link.programmeBreaksHz,
    },
    bandwidth6db,
    bandwidth26db,
    envelope: link.envelope,
    multiplex: link.multiplex,
    spurious: spuriousOf(holds, captures, links, cells),
    traces: {
      ...spectra,
      sensitivity: sensitivityTrace(cells),
      edges_6db_hz: edgesOf(bandwidth6db),
      edges_26db_hz: edgesOf(bandwidth26db),
    },
    notes: [...link.notes, ...losses],
  };
}
