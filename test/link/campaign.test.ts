import { expect, it } from "vitest";
import { drawSite } from "../../scripts/campaign/sites.js";
import { meetsTargets, table, tally } from "../../scripts/campaign/tally.js";
import { measureSite, outcomesOf } from "../../scripts/campaign/trial.js";

it("the first sites of the campaign meet its targets", { timeout: 600_000 }, async () => {
  const outcomes = [];
  for (let seed = 1; seed <= 30; seed++) {
    const site = drawSite(seed);
    const { result, holdsS } = await measureSite(site);
    outcomes.push(...outcomesOf(site, result, holdsS));
  }
  expect(tally(outcomes).violations).toBeGreaterThan(10);
  expect(meetsTargets(outcomes), table(outcomes)).toBe(true);
});

it.each([
  [559, "two limited programmes keep falling into step"],
  [749, "a weaker neighbour does the same"],
  [812, "a hump is one bin wide"],
  [1366, "a bass note at one end pulls the count"],
  [2938, "the link is silent beside a neighbour's comb of lines"],
])("site %d gets no wrong verdict, where %s", async (seed) => {
  const site = drawSite(seed);
  const { result, holdsS } = await measureSite(site);
  expect(tally(outcomesOf(site, result, holdsS))).toMatchObject({ falsePasses: 0, falseFails: 0 });
});
