// Measures seeded random sites with each swept analyser, and holds the intervals to a gapless hold of the same signal.
// Usage: npx tsx scripts/swept-campaign.ts [sites for each analyser = 50] [hold seconds = 30] [first seed = 1]
import { MODELS } from "../test/support/measure/swept-post.js";
import { covers, isWrong, type SweptOutcome, sweptTrial } from "../test/support/measure/swept-trial.js";

const [sites = 50, holdTimeS = 30, firstSeed = 1] = process.argv.slice(2).map(Number);
const all = new Map<string, SweptOutcome[]>();
let seed = firstSeed;
for (const model of MODELS) {
  for (let site = 0; site < sites; site++, seed++) {
    const { outcomes } = await sweptTrial(model, seed, holdTimeS);
    for (const [name, outcome] of Object.entries(outcomes)) {
      all.set(name, [...(all.get(name) ?? []), outcome]);
      if (outcome.interval && !covers(outcome)) console.error(`${model} ${seed} ${name} misses ${outcome.truth}`);
    }
  }
}

console.log("| Reading | Given | Interval covers | Firm verdict | Wrong firm verdict |\n|---|---|---|---|---|");
for (const [name, outcomes] of all) {
  const count = (test: (outcome: SweptOutcome) => unknown) => outcomes.filter(test).length;
  const firm = count(({ verdict }) => verdict === "pass" || verdict === "fail");
  console.log(
    `| ${name} | ${count(({ interval }) => interval)} of ${outcomes.length} | ${count(covers)} | ${firm} | ${count(isWrong)} |`,
  );
  if (count(isWrong) > 0) process.exitCode = 1;
}
