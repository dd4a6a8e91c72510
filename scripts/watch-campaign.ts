// Checks watch mode against the simulator: short bursts of over-deviation are caught, and clean programme is quiet.
// Usage: npx tsx scripts/watch-campaign.ts [--trials 100] [--within 60] [--clean-minutes 60] [--rate 2400000]
import { parseArgs } from "node:util";
import { burstTrial, cleanTrial } from "../test/support/watch/trials.js";

const CLEAN_STRETCH_MINUTES = 6;

const { values } = parseArgs({
  options: {
    trials: { type: "string", default: "100" },
    within: { type: "string", default: "60" },
    "clean-minutes": { type: "string", default: "60" },
    rate: { type: "string", default: "2400000" },
  },
});
const [trials, minutes, rateHz] = [Number(values.trials), Number(values["clean-minutes"]), Number(values.rate)];

let [caught, strays, slowestS] = [0, 0, 0];
for (let seed = 1; seed <= trials; seed++) {
  const { startS, burst, hit, strays: others } = await burstTrial(seed, Number(values.within), rateHz);
  const what = `${(burst.deviationHz / 1000).toFixed(0)} kHz with a ${burst.toneHz.toFixed(0)} Hz tone`;
  console.log(`burst ${seed}: ${what} at ${startS.toFixed(2)} s: ${hit?.detail ?? "MISSED"}`);
  for (const event of others) console.log(`  STRAY at ${event.atS.toFixed(2)} s: ${event.detail}`);
  if (hit) caught++;
  strays += others.length;
  slowestS = Math.max(slowestS, hit ? hit.raisedS - startS : 0);
}

let raised = 0;
for (let done = 0, seed = 201; done < minutes; done += CLEAN_STRETCH_MINUTES, seed++) {
  const { events, status } = await cleanTrial(seed, 60 * Math.min(CLEAN_STRETCH_MINUTES, minutes - done), rateHz);
  console.log(`clean ${seed}: ${events.length} events; share heard ${status[0]?.share}`);
  for (const event of events) console.log(`  FALSE at ${event.atS.toFixed(2)} s: ${event.detail}`);
  raised += events.length;
}

console.log(
  `\nBursts caught: ${caught} of ${trials}, at worst ${slowestS.toFixed(2)} s late, with ${strays} other events`,
);
console.log(`Events in ${minutes} min of clean programme: ${raised}`);
process.exitCode = caught === trials && strays + raised === 0 ? 0 : 1;
