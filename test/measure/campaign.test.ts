import { describe, expect, it } from "vitest";
import { parseStation } from "../../src/config/load.js";
import { CHECK_NAMES } from "../../src/contract/check-names.js";
import type { Result } from "../../src/contract/result.js";
import { describeSite } from "../support/campaign/describe.js";
import { othersInScan, type Site } from "../support/campaign/site.js";
import { drawSite } from "../support/campaign/sites.js";
import { stationFileOf } from "../support/campaign/station-file.js";
import { missedTargets, table, tally } from "../support/campaign/tally.js";
import { measureSite, type Outcome, outcomesOf } from "../support/campaign/trial.js";

it("the first sites of the campaign meet its targets", { timeout: 1_200_000 }, async () => {
  const outcomes = [];
  for (let seed = 1; seed <= 30; seed++) {
    const site = drawSite(seed);
    const { result, holdsS } = await measureSite(site);
    outcomes.push(...outcomesOf(site, result, holdsS));
  }
  expect(tally(outcomes).violations).toBeGreaterThan(10);
  expect(missedTargets(outcomes), table(outcomes)).toEqual([]);
});

it.each([
  [559, "two limited programmes keep falling into step"],
  [749, "a weaker neighbour does the same"],
  [812, "a hump is one bin wide"],
  [1366, "a bass note at one end pulls the count"],
  [2938, "the link is silent beside a neighbour's comb of lines"],
])("plain site %d gets no wrong verdict, where %s", async (seed) => {
  const site = drawSite(seed, { hardships: false });
  const { result, holdsS } = await measureSite(site);
  expect(holdsS).not.toEqual([]);
  expect(tally(outcomesOf(site, result, holdsS))).toMatchObject({ falsePasses: 0, falseFails: 0 });
});

it.each([
  [80, "what is left of a twin on test tone matches the link"],
  [5186, "a keyed repeater lies over a product during the trials"],
  [5195, "the other of the tuner's pair of sidebands falls in the channel"],
  [7002, "a line just over the limit reads just under it, beside a neighbour's carrier"],
  [10086, "an echo that the link does not show takes 1.6 dB from a product"],
])("site %d gets no wrong verdict, where %s", async (seed) => {
  const site = drawSite(seed);
  const { result, holdsS } = await measureSite(site);
  expect(tally(outcomesOf(site, result, holdsS))).toMatchObject({ falsePasses: 0, falseFails: 0 });
});

it.each([
  [7136, 2, "the tones of a packet too weak to be seen as a burst"],
  [7174, 2, "a repeater's key clicks"],
  [7256, 5, "a weak neighbour that swings out of the band from which it is removed"],
  [7318, 5, "a stronger link on the next 75 kHz channel"],
])("clean site %d passes a %d s hold in spite of %s", async (seed, holdS) => {
  expect((await measureSite({ ...drawSite(seed), holdS })).result.checks.spurious.verdict).toBe("pass");
});

it("takes no packet's tone for a product, where a far stronger carrier lies beside it", {
  timeout: 600_000,
}, async () => {
  const { result } = await measureSite({ ...drawSite(7459), holdS: 30 });
  expect(result.checks.spurious.emissions.filter(({ source }) => source === "transmitter")).toEqual([]);
});

describe("the targets", () => {
  /** 100 sites, half of them crowded, with every check right and firm until `change` says otherwise. */
  const outcomesWith = (change: (one: Outcome) => Partial<Outcome> | false) =>
    Array.from({ length: 100 }, (_, seed) => seed).flatMap((seed) =>
      CHECK_NAMES.map((check) => {
        const facts = { violation: false, covered: true, decidable: true, crowded: seed < 50 };
        const one: Outcome = { seed, check, verdict: "pass", ...facts };
        return { ...one, ...change(one) };
      }),
    );
  const spuriousWeakAt = (fromSeed: number, count: number) =>
    outcomesWith(
      ({ check, seed }) =>
        check === "spurious" && seed >= fromSeed && seed < fromSeed + count && { verdict: "conditional_pass" },
    );

  it("are met with 86 % of either kind of spurious check firm", () => {
    expect([spuriousWeakAt(0, 7), spuriousWeakAt(50, 7)].flatMap(missedTargets)).toEqual([]);
  });

  it.each<[string, Outcome[]]>([
    ["every verdict is inconclusive", outcomesWith(() => ({ verdict: "inconclusive" }))],
    ["nothing is decidable", outcomesWith(() => ({ decidable: false }))],
    ["no result has an interval", outcomesWith(() => ({ covered: null }))],
    ["no site was run", []],
    ["no site has a neighbour", outcomesWith(() => ({ crowded: false }))],
    ["spurious is 84 % firm among neighbours", spuriousWeakAt(0, 8)],
    ["spurious is 84 % firm with the scan clear", spuriousWeakAt(50, 8)],
    [
      "one compliant link is failed",
      outcomesWith(({ seed, check }) => seed === 0 && check === "eirp" && { verdict: "fail" }),
    ],
  ])("are missed when %s", (_, outcomes) => {
    expect(missedTargets(outcomes)).not.toEqual([]);
  });
});

describe("the draw", () => {
  const sites = Array.from({ length: 2000 }, (_, n) => drawSite(n + 1));
  const share = <T>(all: T[], has: (one: T) => unknown) => all.filter(has).length / all.length;
  const roofOf = ({ scene }: Site) => scene.transmitters.filter(({ id }) => /^(roof|twin|digital)-/.test(id));

  it("puts two in three 900 MHz links on a shared roof, where about one neighbour in eight is a twin", () => {
    const high = sites.filter(({ licence }) => licence.frequencyHz > 900e6);
    expect(share(high, (site) => roofOf(site).length > 0)).toBeCloseTo(2 / 3, 1);
    expect(share(high.flatMap(roofOf), ({ id }) => id.startsWith("twin"))).toBeCloseTo(1 / 8, 1);
    expect(share(sites, ({ link }) => link.echoes)).toBeCloseTo(1 / 2, 1);
  });

  it("hides products beneath neighbours, and keeps every product in the scan", () => {
    const faulty = sites.flatMap((site) => (site.link.products ?? []).map(({ offsetHz }) => ({ site, offsetHz })));
    const hidden = ({ site, offsetHz }: (typeof faulty)[number]) =>
      roofOf(site).some(({ frequencyHz }) => Math.abs(site.link.frequencyHz + offsetHz - frequencyHz) < 50e3);
    expect(
      share(
        faulty.filter(({ site }) => roofOf(site).length > 0),
        hidden,
      ),
    ).toBeGreaterThan(0.4);
    expect(share(faulty, ({ site, offsetHz }) => Math.abs(offsetHz) < site.licence.halfScanHz)).toBe(1);
  });

  it("gives station files that load, and a line of description with every figure in it", () => {
    for (const site of sites.slice(0, 100)) {
      expect(parseStation(stationFileOf(site), ".").links[0]?.neighbours).toHaveLength(site.listed.length);
      expect(describeSite(site)).not.toMatch(/NaN|undefined|\n/);
    }
  });

  it("asks for no firm spurious pass beside QAM, but still for a firm failure", () => {
    const open = { verdict: "inconclusive", low: null, high: null };
    const result = { checks: Object.fromEntries(CHECK_NAMES.map((name) => [name, open])) } as Result;
    const decidable = (site: Site) => outcomesOf(site, result, []).find(({ check }) => check === "spurious")?.decidable;
    const site = sites.find(
      (one) =>
        othersInScan(one).some(({ modulation }) => modulation.kind === "qam") &&
        one.inputDbm > -60 &&
        one.link.modulation.kind === "mono",
    )!;
    const clean = { ...site, link: { ...site.link, products: [] } };
    expect(decidable(clean)).toBe(false);
    expect(decidable({ ...clean, scene: { ...site.scene, transmitters: [clean.link] } })).toBe(true);
    expect(decidable({ ...site, link: { ...site.link, products: [{ offsetHz: 4e5, levelDbc: -30, order: 1 }] } })).toBe(
      true,
    );
  });
});
