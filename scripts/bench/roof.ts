import type { CaptureFindings } from "../../src/dsp/link/findings.js";
import { JOBS } from "../../src/dsp/registry.js";
import { cellAt, linkParams } from "../../src/measure/iq/capture.js";
import { tuningOffsetsHz } from "../../src/measure/iq/tunings.js";
import { streamInfo } from "../../src/post/iq/samples.js";
import { REAL_DONGLE } from "../../src/sim/iq/receiver.js";
import { IqSynthesiser } from "../../src/sim/iq/synthesiser.js";
import { isMissing } from "../../src/spec/readings.js";
import { RATE_HZ } from "./contenders.js";
import { judge, quantile, show } from "./figures.js";
import { DONGLE, stationWith } from "./post.js";
import { ROOF_LICENCE, ROOF_LINK_HZ, ROOF_NEIGHBOURS, roofArrivals } from "./roof-site.js";

const HOLD_S = 10;
const ROUNDS = 3;
/** A quarter of the core is left for the agent's own thread, and for a machine that is slower today. */
const MOST_MS_PER_S = 750;
/** Puts the five carriers' joint peak about 4 dB under full scale. */
const GAIN_DB = 25;
const BLOCK_S = 0.05;
/** The job gathers a quarter of a second, surveys it, and then analyses it. */
const SURVEY_S = 0.25;
/** A neighbour left in place hides a product some 40 dB under it. */
const LEAST_DEPTH_DB = 50;

function cpuMsOf(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** A job that left a neighbour in place would be quicker, and its time would flatter. */
function checkSawThrough({ link }: CaptureFindings): void {
  if (isMissing(link)) throw new Error(`the roof's link was not measured: ${link.reason}`);
  const neighbours = link.emissions.filter(({ identity }) => identity === "fm_link");
  if (neighbours.length !== ROOF_NEIGHBOURS) throw new Error(`${neighbours.length} FM neighbours were identified`);
  for (const { frequencyHz, levelDbc } of neighbours) {
    const floorDbc = cellAt(link.cells, frequencyHz)?.sensitivityDbc?.programme ?? 0;
    if (floorDbc > levelDbc - LEAST_DEPTH_DB)
      throw new Error(`the neighbour at ${frequencyHz} Hz was not seen through`);
  }
}

/** The measuring job of one hold on the roof, from its first sample to its findings. */
export async function benchRoof(folder: string): Promise<void> {
  console.log(`A run on a four-neighbour roof at 2.4 MS/s: CPU time of a ${HOLD_S} s hold, median of ${ROUNDS} rounds`);
  const [licence] = stationWith([ROOF_LICENCE], folder).links;
  const [offsetHz, ...others] = licence ? tuningOffsetsHz(licence, DONGLE.usableHalfSpanHz) : [];
  if (!licence || offsetHz === undefined || others.length > 0) throw new Error("the roof does not fit one tuning");
  const tuning = { centreHz: ROOF_LINK_HZ + offsetHz, gainDb: GAIN_DB };
  const synthesiser = new IqSynthesiser(REAL_DONGLE, 1);
  const blocks = Array.from({ length: Math.round(HOLD_S / BLOCK_S) }, () =>
    synthesiser.render(roofArrivals(), tuning, Math.round(BLOCK_S * RATE_HZ)),
  );
  const surveyed = Math.round(SURVEY_S / BLOCK_S);

  const rounds = Array.from({ length: ROUNDS }, () => {
    const job = JOBS.link({ ...linkParams(licence, ROOF_LINK_HZ), stream: streamInfo(DONGLE, tuning.centreHz) });
    const push = (part: Uint8Array[]) =>
      cpuMsOf(() => {
        for (const block of part) job.push(block);
      });
    const survey = push(blocks.slice(0, surveyed));
    const stream = push(blocks.slice(surveyed));
    const conclusions = cpuMsOf(() => checkSawThrough(job.finish()));
    return { survey, stream, conclusions, whole: survey + stream + conclusions };
  });
  const median = (part: keyof (typeof rounds)[number]) =>
    quantile(
      rounds.map((round) => round[part]),
      0.5,
    );
  show("Survey, once", `${median("survey").toFixed(0)} ms`);
  show("Conclusions, once", `${median("conclusions").toFixed(0)} ms`);
  judge("Between them, per second of signal", median("stream") / (HOLD_S - SURVEY_S), MOST_MS_PER_S, " ms");
  judge("The whole hold, per second of signal", median("whole") / HOLD_S, MOST_MS_PER_S, " ms");
}
