// Usage: npx tsx scripts/year.ts [--days 365]
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type DaySample, simulateYear } from "../test/support/endurance/year.js";

// So that the heap is weighed with no garbage in it, however this script was started.
setFlagsFromString("--expose-gc");
globalThis.gc ??= runInNewContext("gc");

const { values } = parseArgs({ options: { days: { type: "string", default: "365" } } });
const days = Number(values.days);
const COLUMNS = ["day", "heapMB", "rssMB", "handles", "databaseMB", "queued", "writtenMB"] as const;
const line = (cells: readonly (string | number)[]) =>
  console.log(cells.map((cell) => String(typeof cell === "number" ? +cell.toFixed(1) : cell).padStart(11)).join(""));

line(COLUMNS);
const { samples, problems, ...counts } = await simulateYear({
  days,
  outage: { fromDay: Math.floor(days / 3), days: Math.min(30, Math.floor(days / 3)) },
  quotaMB: 50,
  onDay: (sample) => sample.day % 15 === 0 && line(COLUMNS.map((column) => sample[column])),
});

const mean = (some: DaySample[], figure: keyof DaySample) => some.reduce((sum, s) => sum + s[figure], 0) / some.length;
const sixth = Math.ceil(days / 6);
const growth = (figure: keyof DaySample) =>
  mean(samples.slice(-sixth), figure) - mean(samples.slice(0, Math.floor(days / 3)).slice(-sixth), figure);
const figures = {
  heapGrowthMB: growth("heapMB"),
  rssGrowthMB: growth("rssMB"),
  handleGrowth: growth("handles"),
  largestDatabaseMB: Math.max(...samples.map(({ databaseMB }) => databaseMB)),
  writtenMBADay: mean(samples, "writtenMB"),
  writtenMBADayWhilePruning: mean(samples.slice(-sixth), "writtenMB"),
};
if (figures.heapGrowthMB > 2 || figures.rssGrowthMB > 20) problems.push("memory grew");
if (figures.handleGrowth > 1) problems.push("handles grew");
if (figures.writtenMBADay === 0) problems.push("this file system does not count writes: set TMPDIR to a real disk");
if (figures.writtenMBADayWhilePruning > 20) problems.push("more than 20 MB a day was written");
console.table({ ...counts, ...Object.fromEntries(Object.entries(figures).map(([name, n]) => [name, +n.toFixed(1)])) });
console.log(problems.join("\n") || "Every result arrived in order, the new alarm first; memory and handles are flat.");
process.exitCode = problems.length > 0 ? 1 : 0;
