import { h } from "preact";
import { renderToString } from "preact-render-to-string";
import { expect, it } from "vitest";
import { systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { formatResult } from "../../src/cli/result-table.js";
import { parseStation } from "../../src/config/load.js";
import { IDENTITIES, type Result } from "../../src/contract/result.js";
import { summaryOf } from "../../src/contract/summary.js";
import { topicSpec } from "../../src/contract/topics.js";
import { spectrumOf } from "../../src/mqtt/spectrum.js";
import { decode } from "../../src/noc/decode.js";
import { csvLines } from "../../src/report/csv.js";
import { Emissions } from "../../src/report/parts/spurious.js";
import { Spectrum } from "../../src/report/pictures/spectrum.js";
import { identityText, worstGaps } from "../../src/report/signals.js";
import { Store } from "../../src/store/store.js";
import { sampleCrowd } from "../support/noc/sample-crowd.js";
import { sampleResult, sampleTraces } from "../support/noc/sample-results.js";
import { stationText } from "../support/noc/station-text.js";
import { scratchFolder } from "../support/scratch.js";

const crowded = sampleResult({ crowd: sampleCrowd() });
const { emissions } = crowded.checks.spurious;

const tableOf = (result: Result) => renderToString(h(Emissions, { result }));
const pictureOf = (result: Result, width = 900, traces = sampleTraces(result)) =>
  renderToString(h(Spectrum, { result, traces, width, height: 300 }));
const withSpurious = (spurious: Partial<Result["checks"]["spurious"]>): Result => ({
  ...crowded,
  checks: { ...crowded.checks, spurious: { ...crowded.checks.spurious, ...spurious } },
});

it("says what each signal is, with its parents and what it lies beneath", () => {
  expect(new Set(emissions.flatMap(({ identity }) => identity ?? []))).toEqual(new Set(IDENTITIES));
  expect(emissions.map((one) => identityText(one, crowded))).toEqual([
    "Digital signal",
    "Packets",
    null,
    "Keyed transmitter",
    "Intermodulation product, 2 × 931.25 MHz (this link) - 931.75 MHz",
    "A twin or the link's own product",
    "Twin: another transmitter with the link's programme",
    "The link's own product, found beneath the signal at 932.25 MHz",
    "FM link",
    "A neighbour's product, from 932.25 MHz",
  ]);
});

it("names no signal on top when the one that was there is not listed", () => {
  const abridged = withSpurious({ emissions: emissions.filter(({ identity }) => identity !== "fm_link") });
  expect(tableOf(abridged)).toContain("own product, found beneath a stronger signal");
});

it("prints the link's weak product however many neighbours are stronger, and each gap's sensitivity", () => {
  const text = formatResult(crowded, false);
  expect(text).toMatch(/932.23 MHz +-58.0 dBc +transmitter: The link's own product, found beneath/);
  expect(text).toContain("and 2 more");
  expect(text).toMatch(/929.95 MHz to 930.25 MHz +searched to -55.0 dBc +another signal/);
});

it("keeps the least sensitive gaps when there are too many to list", () => {
  const gaps = [-60, null, -68, -40].map((level, i) => ({
    from_hz: i,
    to_hz: i + 1,
    cause: "",
    sensitivity_dbc: level,
  }));
  expect(worstGaps(gaps, 2)).toEqual({ shown: [gaps[1], gaps[3]], more: 2 });
});

it("explains a gap whose floor is under the stated limit, and no other", () => {
  const said = (limit: number) =>
    [tableOf(withSpurious({ limit })), formatResult(withSpurious({ limit }), false)].map((text) =>
      text.includes("moves with the eirp"),
    );
  expect([said(-54), said(-56)]).toEqual([
    [true, true],
    [false, false],
  ]);
});

it("shows a result whose signals have no identities with nothing added", () => {
  const old = withSpurious({
    emissions: emissions.map(({ identity, beneath, parents_hz, coherence, ...rest }) => rest),
    gaps: crowded.checks.spurious.gaps.map(({ sensitivity_dbc, ...rest }) => rest),
  });
  const [table, text] = [tableOf(old), formatResult(old, false)];
  expect(table).toContain('<td data-title="Evidence">made up</td>');
  expect(table).toContain("Gaps: another signal.");
  expect(text).toMatch(/-58.0 dBc +transmitter: made up\n/);
  expect(table + text).not.toMatch(/Not searched|undefined|null/);
  expect(pictureOf(old)).not.toContain('class="beneath"');
});

it("marks a product beneath a neighbour at its own level, and shades the floor on its side of the limit", () => {
  const result = withSpurious({ limit: -70 });
  const sensitivity = { start_hz: 932.2e6, step_hz: 20e3, dbc: [-82, -58, null] };
  const svg = pictureOf(result, 900, { ...sampleTraces(result), sensitivity });
  const found = (pattern: RegExp) => pattern.exec(svg)!.slice(1).map(Number);
  const [limitY] = found(/class="limit" d="M0 ([\d.]+)/);
  const [markY] = found(/translate\([\d.]+ ([\d.]+)\)"><circle class="beneath"/);
  const [reachedFrom, reachedTo] = found(/class="reached" d="M[\d.]+ ([\d.]+)V([\d.]+)[^M"]*"/);
  const [shortFrom, shortTo] = found(/class="short" d="M[\d.]+ ([\d.]+)V([\d.]+)[^M"]*"/);
  expect([reachedFrom, shortFrom, shortTo]).toEqual([limitY, limitY, markY]);
  expect(reachedTo! - limitY!).toBeCloseTo(limitY! - markY!, 0);
});

it("drops names from a narrow picture, never numbers, and names the link's product first", () => {
  const labels = (width: number) =>
    [...pictureOf(crowded, width).matchAll(/class="note"[^>]*"middle">([^<]*)</g)].map(([, text]) => text!);
  expect(labels(1200)).toEqual(expect.arrayContaining(["1 Digital", "7 Twin", "8 Own product", "9 FM link"]));
  expect(labels(320).map((text) => Number.parseInt(text, 10))).toEqual(emissions.map((_, index) => index + 1));
  expect([320, 1200].map((width) => pictureOf(crowded, width).includes("-6 dB: "))).toEqual([false, true]);
  expect(labels(320).join("").length).toBeLessThan(labels(1200).join("").length);
});

it("carries identities and gaps through the store, both topics and the decoder, and adds no column to the CSV", () => {
  const { station, storage } = parseStation(stationText(), scratchFolder());
  const store = new Store(station.dataDir, storage, { clock: systemClock, log: silentLog });
  store.addResult(crowded, sampleTraces(crowded), false);
  const [stored] = store.results({ limit: 1 });
  store.close();
  const sent = (name: "result" | "spectrum", payload: unknown) =>
    decode(topicSpec(name), Buffer.from(JSON.stringify(payload)), { station: "north", link: "city-fm" });
  const { gaps } = crowded.checks.spurious;
  expect(sent("result", stored)).toMatchObject({ payload: crowded });
  expect(sent("spectrum", spectrumOf(stored!, sampleTraces(crowded)))).toMatchObject({
    payload: { result: { checks: { spurious: { emissions: emissions.map(({ coherence, ...rest }) => rest), gaps } } } },
  });
  const [crowdedRow, plainRow] = [...csvLines([crowded, sampleResult()].map(summaryOf))].slice(1);
  expect(crowdedRow!.split(",")).toHaveLength(plainRow!.split(",").length);
});
