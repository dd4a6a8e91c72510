import { describe, expect, test } from "vitest";
import type { LinkConfig } from "../../../src/config/links.js";
import { tracesSchema } from "../../../src/contract/traces.js";
import { holdSwept } from "../../../src/measure/swept/hold.js";
import { sweptLevelDb } from "../../../src/measure/swept/level.js";
import { combine } from "../../../src/rf/uncertainty.js";
import { seededRandom } from "../../../src/sim/random.js";
import type { Arrival, Feed, Modulation } from "../../../src/sim/scene/scene.js";
import { spuriousCheck } from "../../../src/spec/clauses/4.2-spurious.js";
import {
  arrival,
  CARRIER_HZ,
  linkOf,
  MODELS,
  type Model,
  PROGRAMME,
  postOf,
  present,
  SILENCE,
  sweptAnalyser,
} from "../../support/measure/swept-post.js";
import { covers, gaplessWidthsHz, isWrong, sweptTrial } from "../../support/measure/swept-trial.js";

const TONE: Modulation = { kind: "tone", toneHz: 700, deviationHz: 45e3 };
const carrier = (modulation: Modulation = TONE, levelDbm = -30) => arrival(CARRIER_HZ, levelDbm, modulation);
const inconclusive = (reason: RegExp) => ({ missing: "inconclusive", reason: expect.stringMatching(reason) });

function hold(model: Model, arrivals: Arrival[] | Feed, link: Partial<Omit<LinkConfig, "emission">> = {}) {
  const feed = Array.isArray(arrivals) ? () => arrivals : arrivals;
  const { context, route } = postOf([[sweptAnalyser(model, { feed })]]);
  return holdSwept(context, route.instrument, linkOf({ holdTimeS: 1, ...link }));
}
const verdictAt = (limitDbc: number, { spurious }: Awaited<ReturnType<typeof hold>>) =>
  spuriousCheck(linkOf(), spurious, { nominal: limitDbc, strict: limitDbc, lenient: limitDbc }).verdict;

test.each([
  ["tinysa", 2],
  ["tinysa", 9],
  ["siglent", 34],
  ["rigol", 37],
] as const)("%s, random site %d: every interval covers the truth of a gapless hold", async (model, seed) => {
  const { outcomes } = await sweptTrial(model, seed, 3);
  expect(Object.entries(outcomes).filter(([, one]) => !covers(one) || isWrong(one))).toEqual([]);
});

describe.each(MODELS)("%s", (model) => {
  test("a clean link: the reference is its whole power, and nothing is found or claimed beyond the noise", async () => {
    const seen = await hold(model, [carrier()]);
    expect(Math.abs(present(seen.level).indicatedDb + 30)).toBeLessThan(0.4);
    expect(present(seen.spurious).emissions).toEqual([]);
    expect([verdictAt(-70, seen), verdictAt(-40, seen)]).toEqual(["inconclusive", "pass"]);
    expect(present(seen.bandwidth26db).high).toBeLessThan(160e3);
    expect(seen.envelope).toMatchObject({ missing: "not_assessed" });
    expect(tracesSchema.parse({ ...seen.traces, scans: [] }).peak?.dbc.length).toBeGreaterThan(1700);
  });

  test("silence gives no bandwidth verdict, and the best frequency", async () => {
    const seen = await hold(model, [arrival(CARRIER_HZ + 4321, -30, SILENCE)]);
    expect(present(seen.bandwidth6db).withheld).toEqual(inconclusive(/silent/));
    const { indicatedHz, terms, method } = present(seen.frequency);
    expect(method).toBe(model === "tinysa" ? "marker in programme breaks" : "marker counter in programme breaks");
    expect(Math.abs(indicatedHz - CARRIER_HZ - 4321)).toBeLessThan(combine(terms));
    expect(combine(terms)).toBeLessThan(model === "tinysa" ? 400 : 60);
  });

  test("off air is off air, even beside a strong neighbour", async () => {
    const seen = await hold(model, [arrival(CARRIER_HZ + 500e3, -15, TONE)]);
    expect(seen).toMatchObject({ onAir: false, level: inconclusive(/off air/) });
  });

  test("the search's reading follows the link, not a stronger neighbour, and is null for noise", async () => {
    let arrivals: Arrival[] = [];
    const { context, route } = postOf([[sweptAnalyser(model, { feed: () => arrivals })]]);
    for (let n = 0; n < 10; n++) expect(await sweptLevelDb(context, route, linkOf())).toBeNull();
    for (const levelDbm of [-55, -5, -30]) {
      arrivals = [carrier(PROGRAMME, levelDbm), arrival(CARRIER_HZ + 500e3, -20, TONE)];
      expect(Math.abs((await sweptLevelDb(context, route, linkOf()))! - levelDbm)).toBeLessThan(1);
    }
  });
});

test("a stronger neighbour narrows the reference filter and moves nothing; listed, it is `other`", async () => {
  const neighbours = [{ name: "Hill", frequencyHz: CARRIER_HZ + 500e3, bandwidthHz: 256e3 }];
  const seen = await hold("tinysa", [carrier(), arrival(CARRIER_HZ + 500e3, -20, { ...TONE, toneHz: 450 })], {
    neighbours,
  });
  expect(Math.abs(present(seen.level).indicatedDb + 30)).toBeLessThan(0.6);
  expect(seen.notes[0]).toMatch(/narrowed/);
  expect(present(seen.bandwidth26db).high).toBeLessThan(160e3);
  const { emissions } = present(seen.spurious);
  expect(emissions).toMatchObject([{ source: "other" }]);
  expect(Math.abs(emissions[0]!.levelDbc - 10)).toBeLessThan(emissions[0]!.uncertaintyDb);
});

test.each([
  ["programme", arrival(CARRIER_HZ + 600e3, -70, TONE)],
  ["line", arrival(CARRIER_HZ - 800e3, -70)],
  ["noise", { ...arrival(CARRIER_HZ + 700e3, -70), noiseWidthHz: 40e3 }],
])("a %s at -40 dBc is found, at its whole power, and neither blamed nor cleared", async (kind, product) => {
  const seen = await hold("tinysa", [carrier(), product]);
  const { emissions } = present(seen.spurious);
  expect(emissions).toMatchObject([{ kind, source: "unknown" }]);
  expect(Math.abs(emissions[0]!.levelDbc + 40)).toBeLessThan(emissions[0]!.uncertaintyDb);
  expect(Math.abs(emissions[0]!.frequencyHz - product.frequencyHz)).toBeLessThan(15e3);
  expect(verdictAt(-45, seen)).toBe("inconclusive");
});

test.each([TONE, SILENCE])("a product just over the stated sensitivity never passes: %o", async (modulation) => {
  const frequencyHz = CARRIER_HZ + 900e3;
  const { cells } = present((await hold("tinysa", [carrier()])).spurious);
  const { programme, line } = cells.find((cell) => cell.toHz > frequencyHz)!.sensitivityDbc!;
  const levelDbc = (modulation === TONE ? programme : line) + 2;
  const { emissions } = present(
    (await hold("tinysa", [carrier(), arrival(frequencyHz, levelDbc - 30, modulation)])).spurious,
  );
  expect(emissions).toHaveLength(1);
});

test("an image of a far signal is the instrument's", async () => {
  const seen = await hold("tinysa", [carrier(), arrival(CARRIER_HZ + 700e3 + 2 * 977.4e6, -55)]);
  expect(present(seen.spurious).emissions).toMatchObject([{ source: "instrument" }]);
});

test("a second signal on the channel gives no reading, where it would have given a false failure", async () => {
  const seen = await hold("tinysa", [carrier(), arrival(CARRIER_HZ + 90e3, -33, { ...TONE, toneHz: 450 })]);
  expect(seen).toMatchObject({ onAir: true, bandwidth6db: inconclusive(/second signal/) });
});

test("a separate signal inside the channel can neither fail nor pass the bandwidth", async () => {
  const seen = await hold("tinysa", [carrier({ ...TONE, deviationHz: 30e3 }), arrival(CARRIER_HZ + 235e3, -50)], {
    limits: { bandwidth26dbHz: 200e3 },
  });
  expect(present(seen.bandwidth26db).low).toBeLessThan(100e3);
  expect(present(seen.bandwidth26db).withheld).toEqual(inconclusive(/separate signal/));
});

test("programme with rare loud passages is not cleared on the quiet ones", async () => {
  const random = seededRandom(5);
  let sweeps = 0;
  const programme = (deviationHz: number) => carrier({ kind: "mono", seed: 1, deviationHz });
  const { bandwidth6db } = await hold("tinysa", () => [
    programme(++sweeps % 25 === 0 ? 75e3 : 8e3 + 20e3 * random() ** 2),
  ]);
  const [loudHz] = gaplessWidthsHz(programme(75e3).modulation, 0.3);
  expect(loudHz).toBeGreaterThan(126e3);
  expect(present(bandwidth6db).high).toBeGreaterThan(loudHz!);
});

test("a weak link has no -26 dB bandwidth", async () => {
  expect((await hold("tinysa", [carrier(TONE, -72)])).bandwidth26db).toEqual(inconclusive(/too weak/));
});

test("a blocker outside the sweep raises the attenuation; too much input is an overload", async () => {
  expect(present((await hold("tinysa", [carrier(), arrival(98e6, 3)])).level).indicatedDb).toBeGreaterThan(-30.6);
  expect(await hold("tinysa", [carrier(TONE, 5)])).toMatchObject({ onAir: null, level: inconclusive(/overloaded/) });
});

test("a carrier that goes off air during the hold gives no reading", async () => {
  let sweeps = 0;
  const seen = await hold("tinysa", () => (sweeps++ < 40 ? [carrier()] : []));
  expect(seen.frequency).toEqual(inconclusive(/during the hold/));
});
