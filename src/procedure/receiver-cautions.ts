import type { Caution } from "../devices/receiver.js";
import { inconclusive } from "../spec/readings.js";
import type { Bench } from "./corrections.js";
import type { Observation } from "./observation.js";
import type { Instrument } from "./post.js";

/** The receivers that have heard a link since the post started. */
const haveHeard = new WeakSet<Instrument>();

const sentenceOf = (id: string, { message, fix }: Caution) => `The post's ${id}: ${message}; ${fix}.`;

/**
 * Adds what an IQ receiver's driver found amiss. One that may be deaf, and has yet to hear a link or a calibration's
 * standard, cannot say that a link is off air.
 */
export async function withCautions({ context, route }: Bench, seen: Observation): Promise<Observation> {
  const { instrument, analyser } = route;
  const { cautions = [], hiddenDeafness } = await instrument.open(context.signal);
  const notes = [...seen.notes, ...cautions.map((caution) => sentenceOf(analyser.id, caution))];
  if (seen.onAir) haveHeard.add(instrument);
  const proved = haveHeard.has(instrument) || context.post.calibration(analyser).citation.source === "record";
  if (seen.onAir !== false || !hiddenDeafness || proved) return { ...seen, notes };
  const why = inconclusive(
    `No carrier was heard, but the receiver has not yet heard any link. ${sentenceOf(analyser.id, hiddenDeafness)}`,
  );
  const readings = { level: why, frequency: why, bandwidth6db: why, bandwidth26db: why, spurious: why };
  return { ...seen, ...readings, envelope: why, multiplex: why, onAir: null, notes };
}
