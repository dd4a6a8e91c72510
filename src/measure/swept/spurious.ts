import { neighbourAt } from "../../config/neighbours.js";
import type { RunContext } from "../../post/post.js";
import { ATTENUATOR_STEP_DB, mostAttenuationDb } from "../../post/swept/attenuation.js";
import { HeldTrace } from "../../post/swept/held-trace.js";
import { gridAbout, NOISE_WIDTH, pointAt, type Sweeper, type SweepSettings } from "../../post/swept/sweeper.js";
import { fromDb, toDb } from "../../rf/decibels.js";
import { between, sum } from "../../rf/series.js";
import type { Cell, Emission, SpuriousReading } from "../../spec/readings.js";
import { scanSpanHz } from "../../spec/rfs37.js";
import { listedEvidence } from "../spurious.js";
import type { ScanSignals, SweptSignal } from "./emissions.js";
import { type Channel, type HeldSweeps, isWithin } from "./locate.js";

/** Each test takes more sweeps, so only the strongest few are tested. */
const MOST_TESTED = 4;
const UNTIED = "only an IQ receiver can match it to the link's programme";

type Origin = Pick<Emission, "source" | "evidence">;

/** Looks for a change of the analyser's own settings that a signal from outside would not notice. */
async function testOrigin(sweeper: Sweeper, signal: SweptSignal, settings: SweepSettings): Promise<Origin> {
  const grid = gridAbout(signal.frequencyHz, Math.min(signal.widthHz / 2, 4 * settings.rbwHz), settings.rbwHz / 2);
  const peakWith = async (change: Partial<SweepSettings>) =>
    Math.max(...(await new HeldTrace(grid, { ...settings, ...change }).fill(sweeper, 12)).peak);
  const tests: [change: Partial<SweepSettings>, clearDb: number, what: string][] = [];
  if (sweeper.capabilities.images) tests.push([{ rejectImages: true }, 20, "the analyser's mixing changes"]);
  const attenuationDb = settings.attenuationDb + ATTENUATOR_STEP_DB;
  if (attenuationDb <= mostAttenuationDb(sweeper))
    tests.push([{ attenuationDb }, 30, `attenuation rises by ${ATTENUATOR_STEP_DB} dB`]);
  const evidence: string[] = [];
  for (const [change, clearDb, what] of tests) {
    if (signal.kind === "burst" || signal.peak < signal.floor * fromDb(clearDb)) continue;
    // A signal that only comes and goes would have to do so in step with two changes.
    const lostDb: number[] = [];
    while (lostDb.length < 2) lostDb.push(toDb((await peakWith({})) / (await peakWith(change))));
    if (lostDb.every((db) => db > 8)) return { source: "instrument", evidence: [`it falls away when ${what}`] };
    // The other mixing may move an image by only 2 MHz, so that of a wide signal keeps its level too.
    if (!change.rejectImages && lostDb.every((db) => Math.abs(db) < 4))
      evidence.push(`it keeps its level when ${what}`);
  }
  return { source: "unknown", evidence: [...evidence, UNTIED] };
}

function cellsOf(link: Channel, scan: ScanSignals, stepHz: number, referenceMw: number): Cell[] {
  const [innerHz, outerHz] = [link.channelHz / 2, scanSpanHz(link) / 2];
  const count = Math.max(0, Math.ceil((outerHz - innerHz) / stepHz));
  const widthHz = (outerHz - innerHz) / count;
  return [-outerHz, innerHz].flatMap((offsetHz) =>
    Array.from({ length: count }, (_, n) => {
      const fromHz = link.frequencyHz + offsetHz + n * widthHz;
      const middleHz = fromHz + widthHz / 2;
      const hidden = scan.hidden(middleHz);
      // What hides under a signal is weaker than the two together.
      const over = scan.signals.find((one) => isWithin(one, middleHz) && one.power > hidden.burst / 2);
      const dbc = (power: number) => toDb(Math.min(power, 0.99 * (over?.power ?? power * 2)) / referenceMw);
      const sensitivityDbc = {
        programme: dbc(hidden.programme),
        line: dbc(hidden.line),
        noise: dbc(hidden.noise),
        burst: dbc(hidden.burst),
      };
      return { fromHz, toHz: fromHz + widthHz, sensitivityDbc };
    }),
  );
}

/** Clause 4.2. A sweep cannot show that a signal is the transmitter's, so none here is ever blamed on it. */
export async function spuriousOf(
  context: RunContext,
  sweeper: Sweeper,
  link: Channel,
  { survey, where, referenceMw }: HeldSweeps,
  scan: ScanSignals,
): Promise<SpuriousReading> {
  const outside = scan.signals.filter(({ frequencyHz, widthHz }) => {
    const offsetHz = Math.abs(frequencyHz - link.frequencyHz);
    return offsetHz > link.channelHz / 2 && offsetHz - widthHz / 2 < scanSpanHz(link) / 2;
  });
  const emissions: Emission[] = [];
  let tested = 0;
  for (const signal of outside) {
    const { frequencyHz, widthHz, kind, uncertaintyDb } = signal;
    const listed = neighbourAt(link.neighbours, frequencyHz);
    let origin: Origin = { source: "unknown", evidence: [UNTIED] };
    if (listed) origin = { source: "other", evidence: [listedEvidence(listed)] };
    else if (tested++ < MOST_TESTED) {
      context.report({ step: "attribute", detail: `Testing signal ${tested} for the analyser's own products` });
      origin = await testOrigin(sweeper, signal, survey.settings);
    }
    const levelDbc = toDb(signal.power / referenceMw);
    emissions.push({ frequencyHz, levelDbc, uncertaintyDb, widthHz, kind, ...origin });
  }

  const { grid } = survey;
  const mean = survey.mean();
  const beyond = (edgeHz: number, coreHz: number, way: number) =>
    way * (coreHz - edgeHz) > 0 ? sum(between(mean, pointAt(grid, edgeHz), pointAt(grid, coreHz))) : 0;
  const skirt =
    beyond(link.frequencyHz - link.channelHz / 2, where.core.fromHz, -1) +
    beyond(link.frequencyHz + link.channelHz / 2, where.core.toHz, 1);
  const skirtDbc = skirt > 0 ? toDb((skirt * grid.stepHz) / (NOISE_WIDTH * survey.settings.rbwHz * referenceMw)) : null;
  return { emissions, cells: cellsOf(link, scan, grid.stepHz, referenceMw), skirtDbc };
}
