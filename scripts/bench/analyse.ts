import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { contendersFor, RATE_HZ } from "./contenders.js";
import { judge, quantile, show } from "./figures.js";
import { startProbed } from "./probed.js";
import { benchSeconds, benchSignal, CARRIER_OFFSET_HZ } from "./signal.js";
import { PASS_S } from "./spectrum.js";

const LINK_HZ = 931e6;
/** A shorter recording mostly times the start of Node, which SciPy's figure leaves out for Python. */
const STEADY_S = 30;
/** Time that is linear in the length gives at most 1. The rest allows for the scatter of two timings. */
const MOST_GROWTH = 1.15;
const FLAGS = [
  ...["--format", "cu8", "--rate", `${RATE_HZ}Hz`, "--centre", `${LINK_HZ - CARRIER_OFFSET_HZ}Hz`],
  ...["--frequency", `${LINK_HZ}Hz`, "--emission", "256KF8EHF", "--channel", "500kHz", "--json"],
];

export async function benchAnalyse(folder: string, lengthsS: number[]): Promise<void> {
  console.log("stlmon analyse: the whole process, with SciPy's spectrum job timed alongside it");
  const nextSecond = benchSeconds();
  const scipy = contendersFor(folder, benchSignal("cu8", PASS_S)).scipy();
  const path = join(folder, "recording.cu8");
  await scipy.run();

  let writtenS = 0;
  const ratios: number[] = [];
  for (const seconds of lengthsS) {
    for (; writtenS < seconds; writtenS++) appendFileSync(path, nextSecond());
    const { child, cost } = startProbed(folder, ["analyse", path, ...FLAGS]);
    child.stderr.pipe(process.stderr);
    const output = text(child.stdout);
    const scipyMs: number[] = [];
    for (; child.exitCode === null && child.signalCode === null; await setTimeout(500))
      scipyMs.push((await scipy.run()) / PASS_S);
    const { cpuMs, peakMb } = await cost;
    // An analysis that gave up early would be quick and small. This one must have found the planted product.
    if (JSON.parse(await output).checks.spurious.verdict === "pass") throw new Error("analyse missed the spur");
    const ratio = cpuMs / seconds / quantile(scipyMs, 0.5);
    const perSecond = `${(cpuMs / seconds).toFixed(0)} ms per second, ${ratio.toFixed(2)} of SciPy`;
    show(`${seconds} s of signal, CPU with start-up`, `${(cpuMs / 1000).toFixed(1)} s: ${perSecond}`);
    ratios.push(ratio);
    if (seconds >= Math.min(STEADY_S, Math.max(...lengthsS)))
      judge(`${seconds} s of signal, analyse / SciPy`, ratio, 2, "");
    judge(`${seconds} s of signal, peak memory`, peakMb, 150, " MB");
  }
  const growths = ratios.slice(1).map((ratio, i) => ratio / (ratios[i] ?? Number.NaN));
  if (growths.length > 0) judge("Worst growth in the cost of a second", Math.max(...growths), MOST_GROWTH, "");
  scipy.close();
  rmSync(path);
}
