import type { IqSource, IqTuning } from "../../devices/iq-source.js";
import { Converter } from "../../dsp/engine/converter.js";
import type { SampleFormat } from "../../dsp/samples.js";
import type { RunContext } from "../post.js";
import { takeSamples } from "./samples.js";

const TARGET_DBFS = -4;
const CAPTURE_S = 0.04;
/** Gain steps are nominal and peaks vary between captures, so the choice may end this far over the target. */
const SLACK_DB = 0.5;
/** A step may be 8 dB from its name, so an aim can miss. Five captures halve 29 steps to one; this leaves room for misses. */
const MOST_CAPTURES = 9;

/**
 * The highest gain that keeps the peaks of everything in the passband near -4 dBFS, or `headroomDb` under that.
 * It climbs from the lowest gain, because a clipped capture does not say by how much it is over.
 * `overloaded` if it clips even at the lowest gain.
 */
export async function chooseGain(
  context: RunContext,
  source: IqSource,
  centreHz: number,
  { headroomDb = 0 }: { headroomDb?: number } = {},
): Promise<{ gainDb: number; overloaded: boolean }> {
  const { gainsDb, format } = await source.open(context.signal);
  const targetDbfs = TARGET_DBFS - headroomDb;
  const [lowestDb = 0] = gainsDb;
  let goodDb = lowestDb;
  let tooHighDb = Infinity;
  let gainDb: number | undefined = lowestDb;
  for (let capture = 0; capture < MOST_CAPTURES && gainDb !== undefined; capture++) {
    const { peakDbfs, clipped } = await readPeak(context, source, format, { centreHz, gainDb });
    if (peakDbfs <= targetDbfs + SLACK_DB) goodDb = gainDb;
    else if (gainDb === lowestDb) return { gainDb, overloaded: clipped };
    else tooHighDb = gainDb;
    const untried = gainsDb.filter((step) => step > goodDb && step < tooHighDb);
    const aimDb: number = clipped ? (goodDb + gainDb) / 2 : gainDb + targetDbfs - peakDbfs;
    // Where the steps are larger than their names, an aim from above falls under steps that would still do.
    const fallback: number | undefined = gainDb === tooHighDb ? untried[0] : undefined;
    gainDb = untried.findLast((step) => step <= aimDb) ?? fallback;
  }
  return { gainDb: goodDb, overloaded: false };
}

async function readPeak(context: RunContext, source: IqSource, format: SampleFormat, tuning: IqTuning) {
  const converter = new Converter(format);
  try {
    for await (const { bytes } of takeSamples(context, source, tuning, CAPTURE_S)) converter.convert(bytes);
    // The signal turns through every phase, so the largest I or Q is its envelope's peak.
    return { peakDbfs: 20 * Math.log10(converter.peak), clipped: converter.clipped > 0 };
  } finally {
    converter.dispose();
  }
}
