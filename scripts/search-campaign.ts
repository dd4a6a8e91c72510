// Runs the antenna search on seeded simulated sites, on a virtual clock, and holds it to its targets.
//   npx tsx scripts/search-campaign.ts [SITES=200] [FIRST_SEED=1]
import { runTrial, type Trial } from "../test/support/antenna/search-trial.js";

const [sites = 200, firstSeed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(sites) || sites < 1 || !Number.isInteger(firstSeed)) {
  console.error("usage: search-campaign.ts [SITES] [FIRST_SEED], both whole numbers");
  process.exit(2);
}

const trials: Trial[] = [];
for (let seed = firstSeed; seed < firstSeed + sites; seed++) trials.push(await runTrial(seed));

const UNITS = { dB: { scale: 1, decimals: 2 }, "%": { scale: 100, decimals: 1 }, s: { scale: 1, decimals: 0 } };

function spread(value: (trial: Trial) => number, unit: keyof typeof UNITS, among = trials): string {
  const { scale, decimals } = UNITS[unit];
  const sorted = among.map(value).sort((a, b) => a - b);
  const at = (share: number) =>
    ((sorted[Math.ceil(share * sorted.length) - 1] ?? Number.NaN) * scale).toFixed(decimals);
  return `median ${at(0.5)}, 95 % ${at(0.95)}, worst ${at(1)} ${unit}`;
}

/** Prints a row. The target is the share of `among` that must hold. */
function row(title: string, among: Trial[], holds: (trial: Trial) => boolean, target: number, detail = ""): void {
  const missed = among.filter((trial) => !holds(trial)).map(({ site }) => site.seed);
  const met = among.length - missed.length >= target * among.length;
  if (!met) process.exitCode = 1;
  console.log(
    `| ${title} | ${among.length - missed.length} of ${among.length} | ${target * 100} %${met ? "" : " MISSED"} | ${detail} |`,
  );
  if (missed.length > 0) console.error(`  not on seeds ${missed.slice(0, 20).join(", ")}`);
}

const rayed = trials.filter(({ directRay }) => directRay);
const rayErrorDb = ({ directRay }: Trial) => Math.abs(directRay?.errorDb ?? 0);
const rayWidthDb = ({ directRay }: Trial) => directRay?.halfWidthDb ?? 0;

console.log("| Figure | Sites | Target | Spread |\n|---|---|---|---|");
row(
  "Ends within 0.5 dB of the true maximum",
  trials,
  (t) => t.missDb <= 0.5,
  0.99,
  spread((t) => t.missDb, "dB"),
);
row(
  "Takes at most a fifth of the grid's time",
  trials,
  (t) => t.gridShare <= 0.2,
  1,
  spread((t) => t.gridShare, "%"),
);
row(
  "Repeat run ends within 0.5 dB",
  trials,
  (t) => t.repeatMissDb <= 0.5,
  0.99,
  spread((t) => t.repeatMissDb, "dB"),
);
row(
  "Repeat run uses under a quarter of the travel",
  trials,
  (t) => t.travelShare < 0.25,
  0.99,
  spread((t) => t.travelShare, "%"),
);
row(
  "Gives a direct ray, where the mast spans a lobe",
  trials.filter((t) => t.showsLobe),
  (t) => t.directRay !== null,
  0.95,
);
row("Direct ray within 1 dB", rayed, (t) => rayErrorDb(t) <= 1, 0.99, spread(rayErrorDb, "dB", rayed));
row(
  "Its interval holds the truth",
  rayed,
  (t) => rayErrorDb(t) <= rayWidthDb(t),
  0.95,
  `half-width ${spread(rayWidthDb, "dB", rayed)}`,
);
row(
  "Pointing loss reaches the maximum and the direct ray",
  trials,
  (t) => t.lossCovered,
  0.95,
  `stated ${spread((t) => t.first.pointingLossDb, "dB")}`,
);
console.log(`\nFirst search: ${spread((t) => t.first.tookS, "s")}. Repeat: ${spread((t) => t.repeat.tookS, "s")}.`);
