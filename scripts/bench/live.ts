import { measureDspLoad } from "../../src/sim/dsp-load.js";
import { contendersFor } from "./contenders.js";
import { quantile, show } from "./figures.js";
import { DONGLE, stationWith } from "./post.js";
import { benchSignal } from "./signal.js";
import { PASS_S } from "./spectrum.js";

const ROUNDS = 9;

const COMPOSITE = ["frequency: 931 MHz, emission: 256KF8EHF, channel: 500 kHz, programme: composite"];
const MONOS = [410, 410.25, 410.5].map(
  (mhz) => `frequency: ${mhz} MHz, emission: 110KF3EGN, channel: 250 kHz, programme: mono`,
);

/** What the DSP thread costs once it is running, timed as `stlmon doctor` times it. */
export async function benchLive(folder: string): Promise<void> {
  console.log(`The DSP thread at 2.4 MS/s: ms per second of signal, median of ${ROUNDS} rounds`);
  const scipy = contendersFor(folder, benchSignal("cu8", PASS_S)).scipy();
  await scipy.run();
  for (const [label, links, job] of [
    ["Measuring a composite link", COMPOSITE, "measuring"],
    ["Watching a composite link", COMPOSITE, "watching"],
    ["Watching three mono links", MONOS, "watching"],
  ] as const) {
    const config = stationWith(links, folder);
    const [costsMs, ratios]: [number[], number[]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const load = measureDspLoad(DONGLE, config.links, config.watch);
      if (load?.links !== links.length) throw new Error("the links were not all heard in one tuning");
      costsMs.push(1000 * load[job]);
      ratios.push((1000 * load[job]) / ((await scipy.run()) / PASS_S));
    }
    show(label, `${quantile(costsMs, 0.5).toFixed(0)}, ${quantile(ratios, 0.5).toFixed(2)} of SciPy`);
  }
  scipy.close();
}
