import type { LinkConfig } from "../config/links.js";
import type { WatchConfig } from "../config/watch.js";
import { type Decimation, Decimator } from "../devices/iq/decimator.js";
import type { IqCapabilities } from "../devices/iq-source.js";
import type { DspLoad } from "../doctor/processor.js";
import { JOBS } from "../dsp/registry.js";
import { linkParams } from "../measure/iq/capture.js";
import { streamInfo } from "../post/iq/samples.js";
import { quantile } from "../rf/series.js";
import { knownZones, packTunings, watchedLink } from "../watch/channel-plan.js";
import { CLEAN_DONGLE } from "./iq/receiver.js";
import { IqSynthesiser } from "./iq/synthesiser.js";
import type { Arrival } from "./scene/scene.js";

const PASS_S = 0.25;
/** The first passes find the carrier and compile the code. */
const WARM_UP_PASSES = 3;
const TIMED_PASSES = 5;
const LEVEL_DBFS = -18;
/** As a pipe hands them over. */
const PIECE_BYTES = 1 << 16;

/** By the median pass. */
function loadOf(pass: () => void): number {
  const passesS = Array.from({ length: WARM_UP_PASSES + TIMED_PASSES }, () => {
    const startMs = performance.now();
    pass();
    return (performance.now() - startMs) / 1000;
  });
  return quantile(passesS.slice(WARM_UP_PASSES), 0.5) / PASS_S;
}

function decimationLoad(decimation: Decimation): number {
  const decimator = new Decimator(decimation);
  const piece = Uint8Array.from({ length: PIECE_BYTES }, (_, n) => 40 * Math.sin(n));
  try {
    return loadOf(() => {
      for (let bytes = 0; bytes < 2 * PASS_S * decimation.rateHz; bytes += PIECE_BYTES) decimator.push(piece);
    });
  } finally {
    decimator.dispose();
  }
}

/** Times both jobs on simulated links in this receiver's fullest tuning. Null if no link fits one. */
export function measureDspLoad(receiver: IqCapabilities, links: LinkConfig[], settings: WatchConfig): DspLoad | null {
  const watched = links.map((link) => watchedLink(link, 1, receiver.usableHalfSpanHz, true));
  const [tuning] = packTunings(watched, receiver).sort((a, b) => b.links.length - a.links.length);
  const lead = links.find(({ id }) => id === tuning?.links[0]?.id);
  if (!tuning || !lead) return null;

  // Converting the samples is a small part of the cost, so one format stands for them all.
  const { rateHz } = receiver;
  const format = CLEAN_DONGLE.format;
  const arrivals = tuning.links.map(
    ({ frequencyHz, deviationHz }, seed): Arrival => ({
      frequencyHz,
      levelDbm: CLEAN_DONGLE.fullScaleDbm + LEVEL_DBFS - 10 * Math.log10(tuning.links.length),
      modulation: { kind: "mono", seed, deviationHz: 0.7 * deviationHz },
      order: 1,
      gates: [],
    }),
  );
  const synthesiser = new IqSynthesiser({ ...CLEAN_DONGLE, rateHz }, 1);
  const bytes = synthesiser.render(arrivals, { centreHz: tuning.centreHz, gainDb: 0 }, Math.round(PASS_S * rateHz));

  const stream = streamInfo({ ...receiver, format }, tuning.centreHz);
  const linkJob = JOBS.link({ ...linkParams(lead, lead.frequencyHz), stream });
  const measuring = loadOf(() => linkJob.push(bytes));
  const { onAir } = linkJob.finish();
  const state = { links: {}, balance: null, background: null, announced: [] };
  const watchJob = JOBS.watch({ stream, links: tuning.links, zones: knownZones(links, 1), scale: 1, settings, state });
  const watching = loadOf(() => watchJob.push(bytes));
  watchJob.finish();
  // A job that finds no carrier skips most of its work, so its time would flatter.
  if (!onAir) return null;
  const decimating = receiver.decimation && decimationLoad(receiver.decimation);
  return { measuring, watching, links: tuning.links.length, decimating };
}
