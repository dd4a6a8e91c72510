// Holds the verdicts to the truth on random simulated sites:
//   npx tsx scripts/campaign.ts [--sites N] [--first SEED] [--jobs N] [--hold SECONDS] [--plain] [--verbose]
// --plain leaves out the hardships of a real site. --verbose lists the weak verdicts as well as the wrong ones.
import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { describeSite } from "../test/support/campaign/describe.js";
import { drawSite } from "../test/support/campaign/sites.js";
import { isFalseFail, isFalsePass, isFirm, missedTargets, table } from "../test/support/campaign/tally.js";
import { measureSite, type Outcome, outcomesOf } from "../test/support/campaign/trial.js";

const { values } = parseArgs({
  options: {
    sites: { type: "string", default: "1000" },
    first: { type: "string", default: "1" },
    jobs: { type: "string", default: String(availableParallelism()) },
    hold: { type: "string" },
    share: { type: "string" },
    plain: { type: "boolean", default: false },
    verbose: { type: "boolean", default: false },
  },
});
const [sites, first, jobs] = [Number(values.sites), Number(values.first), Number(values.jobs)];
if (![sites, first, jobs].every((number) => Number.isInteger(number) && number > 0)) {
  console.error("--sites, --first and --jobs each take a whole number above 0");
  process.exit(2);
}

const holdS = values.hold === undefined ? undefined : Number(values.hold);
if (holdS !== undefined && !(holdS >= 0.5 && holdS <= 60)) {
  console.error("--hold takes from 0.5 to 60 seconds");
  process.exit(2);
}

async function runShare(share: number): Promise<void> {
  for (let seed = first + share; seed < first + sites; seed += jobs) {
    const drawn = drawSite(seed, { hardships: !values.plain });
    const site = { ...drawn, holdS: holdS ?? drawn.holdS };
    const { result, holdsS } = await measureSite(site);
    const outcomes = outcomesOf(site, result, holdsS);
    const lines = outcomes.flatMap((one) => {
      const wrong = (isFalsePass(one) && "FALSE PASS") || (isFalseFail(one) && "FALSE FAIL");
      const weak = [one.decidable && !isFirm(one) && one.verdict, one.covered === false && "interval misses the truth"];
      const complaint = wrong || (values.verbose && weak.filter(Boolean).join(", "));
      if (!complaint) return [];
      const { value, low, high, reason } = result.checks[one.check];
      return `  ${one.check}: ${complaint}.${value === null ? "" : ` Read ${value} (${low} to ${high}).`} ${reason ?? ""}`;
    });
    // In one write, so that the lines of two jobs do not mix.
    if (lines.length > 0) console.error([`site ${seed}: ${describeSite(site)}`, ...lines].join("\n"));
    await new Promise((sent) => process.send?.(outcomes, sent));
  }
}

if (values.share === undefined) {
  const outcomes: Outcome[] = [];
  const statuses = await Promise.all(
    Array.from({ length: Math.min(jobs, sites) }, async (_, share) => {
      const child = fork(fileURLToPath(import.meta.url), [...process.argv.slice(2), "--share", String(share)]);
      child.on("message", (some: Outcome[]) => outcomes.push(...some));
      return (await once(child, "close"))[0];
    }),
  );
  console.log(table(outcomes));
  const missed = missedTargets(outcomes);
  for (const target of missed) console.error(target);
  process.exitCode = statuses.every((status) => status === 0) && missed.length === 0 ? 0 : 1;
} else await runShare(Number(values.share));
