import { letLoopTurn } from "../base/waiting.js";
import { againIfSamplesLost } from "../post/iq/lost-samples.js";
import { betweenReferences, correctionsOf } from "./corrections.js";
import { measureByIq } from "./iq/run.js";
import type { MeasureOptions } from "./measurement.js";
import type { HoldReader, LiveHold } from "./observation.js";
import { unlessDeaf } from "./receiver-cautions.js";
import { type RunSetup, requireAligned } from "./run-setup.js";
import { holdSwept } from "./swept/hold.js";

/** Listens to the link with the route's instrument. An IQ receiver will `read` its hold, to see what more to capture. */
export async function hold(run: RunSetup, evidence: MeasureOptions["evidence"], read: HoldReader): Promise<LiveHold> {
  const { context, route, link } = run;
  const { instrument } = route;
  let held: LiveHold;
  if (instrument.kind === "iq") {
    held = await againIfSamplesLost(context, () => measureByIq(run, instrument, evidence, read));
    held.seen = await unlessDeaf(run, held);
  } else {
    const sweep = () => holdSwept(context, instrument, link);
    const { outcome: seen, references } = await betweenReferences(run, null, sweep);
    await requireAligned(run);
    held = { seen, ...correctionsOf(run, references, { gainDb: 0, tuningErrorHz: 0, asReference: true }) };
  }
  await letLoopTurn();
  return held;
}
