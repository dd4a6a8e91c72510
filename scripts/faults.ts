// Usage: npm run build && npx tsx scripts/faults.ts [--kills 200] [--seed 1]
import { parseArgs } from "node:util";
import { runFaults } from "../test/support/endurance/faults.js";

const { values } = parseArgs({
  options: { kills: { type: "string", default: "200" }, seed: { type: "string", default: "1" } },
});
const { problems, ...figures } = await runFaults(Number(values.kills), Number(values.seed));
console.table(figures);
console.log(problems.join("\n") || "Every committed result arrived, in order, and the database is sound.");
process.exitCode = problems.length > 0 ? 1 : 0;
