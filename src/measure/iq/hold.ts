import { letLoopTurn } from "../../base/waiting.js";
import type { IqTuning } from "../../devices/iq-source.js";
import type { Sighting } from "../../dsp/link/findings.js";
import type { Compression } from "../../post/gain-steps/compression.js";
import { chooseGain } from "../../post/iq/gain.js";
import { formatHz } from "../../rf/format.js";
import { spuriousLimitOf } from "../../spec/clauses/4.2-limit.js";
import { isMissing } from "../../spec/readings.js";
import { betweenReferences, correctionsOf, type ReferencePair } from "../corrections.js";
import type { HoldReader, LiveHold } from "../observation.js";
import { afterHold, type RunSetup, requireAligned } from "../run-setup.js";
import { isClearedByList } from "../spurious.js";
import { type Capture, type IqReceiver, linkIn, type TapedReceiver, takeCapture } from "./capture.js";
import type { Tape } from "./evidence.js";
import { levelOfHold, uncompressed } from "./linearity.js";
import { observe } from "./observe.js";
import { trySuspects } from "./trials.js";
import { tuningOffsetsHz } from "./tunings.js";

const RETRY_STEP_DB = 4;
/** A second attempt at a lower gain is usual; a third means the overload will not go. */
const MOST_ATTEMPTS = 3;

/** Gain, reference, holds, reference, then trials of whatever is suspect. */
export async function holdIq(
  run: RunSetup,
  receiver: IqReceiver,
  seconds: number,
  newTape: (holds: number) => Tape | null,
  read: HoldReader,
): Promise<LiveHold> {
  let { tunings, compression } = await uncompressed(run, receiver, await planTunings(receiver));
  for (let attempt = 1; ; attempt++) {
    const tape = newTape(tunings.length);
    const taped = { ...receiver, tape };
    try {
      const { outcome: holds, references } = await betweenReferences(run, tunings[0] ?? null, () =>
        holdEach(taped, tunings, seconds),
      );
      const lower = attempt < MOST_ATTEMPTS && !run.routeFault ? backedOff(receiver, tunings, holds) : null;
      if (lower) {
        tunings = lower;
        await tape?.discard();
        continue;
      }

      const held = await corrected(run, receiver, { tunings, holds, references, compression });
      const limit = spuriousLimitOf(run.link, read(held).eirp);
      const matters = (one: Sighting) =>
        limit !== null &&
        one.levelDbc + one.uncertaintyDb > limit.strict &&
        !isClearedByList(run.link, one, held.conditions);
      await requireAligned(run);
      await letLoopTurn();
      const { seen, untried } = await trySuspects(run, taped, held.seen, { tunings, holds, seconds, matters });
      const kept = { linkHz: receiver.linkHz, usableHalfSpanHz: receiver.capabilities.usableHalfSpanHz, untried };
      return { ...held, seen, samples: tape ? { ...kept, tape, conditions: held.conditions } : undefined };
    } catch (error) {
      await tape?.discard();
      throw error;
    }
  }
}

/** The tunings that cover the scan, each with the gain that suits what it hears. */
export async function planTunings({ context, source, capabilities, licence, linkHz }: IqReceiver): Promise<IqTuning[]> {
  const tunings: IqTuning[] = [];
  for (const offsetHz of tuningOffsetsHz(licence, capabilities.usableHalfSpanHz)) {
    const centreHz = Math.round(linkHz + offsetHz);
    if (centreHz < capabilities.minHz || centreHz > capabilities.maxHz) continue;
    context.report({ step: "hold", detail: `Choosing the gain at ${formatHz(centreHz)}` });
    tunings.push({ centreHz, gainDb: (await chooseGain(context, source, centreHz)).gainDb });
  }
  return tunings;
}

/** Holds each tuning in turn. An empty channel needs no second hold. */
async function holdEach(receiver: TapedReceiver, tunings: IqTuning[], seconds: number): Promise<Capture[]> {
  const holds: Capture[] = [];
  for (const [hold, tuning] of tunings.entries()) {
    const which = tunings.length > 1 ? `, tuning ${hold + 1} of ${tunings.length}` : "";
    const detail = `Holding for ${Number(seconds.toFixed(1))} s at ${tuning.gainDb} dB of gain${which}`;
    const progress = { step: "hold" as const, hold, detail };
    holds.push(await takeCapture(receiver, { role: "hold", hold, tuning, seconds, progress }));
    if (holds[0]?.findings.onAir === false) break;
  }
  return holds;
}

/** A passing signal can overload a gain that suited the quiet before it. Null if no hold clipped, or none can go lower. */
function backedOff({ capabilities }: IqReceiver, tunings: IqTuning[], holds: Capture[]): IqTuning[] | null {
  const lowered = tunings.map((tuning, i) => {
    const lowerDb = capabilities.gainsDb.findLast((step) => step <= tuning.gainDb - RETRY_STEP_DB);
    return holds[i]?.findings.overloaded ? { ...tuning, gainDb: lowerDb ?? capabilities.gainsDb[0] ?? 0 } : tuning;
  });
  return lowered.some((tuning, i) => tuning.gainDb !== tunings[i]?.gainDb) ? lowered : null;
}

/** What the holds saw, with the corrections for the first tuning that heard the link. */
async function corrected(
  run: RunSetup,
  receiver: IqReceiver,
  taken: { tunings: IqTuning[]; holds: Capture[]; references: ReferencePair; compression?: Compression },
): Promise<LiveHold> {
  const { tunings, holds, references, compression } = taken;
  const lead = Math.max(0, holds.findIndex(linkIn));
  const { centreHz = run.link.frequencyHz, gainDb = 0 } = tunings[lead] ?? {};
  const seen = observe(holds);
  const faults: string[] = [];
  // The calibration alone, with its allowance for a gain step taken at its name and for the passband.
  const unmeasured = ({ message }: Error) => {
    faults.push(`A device failed after the hold (${message}), so the gain step and the passband were not measured.`);
    const atName = run.context.post.calibration(run.route.analyser).level(run.link.frequencyHz, gainDb);
    return isMissing(atName) ? atName : { ...atName, passbandFromFloor: true };
  };
  const level = await afterHold(run, () => levelOfHold(run, receiver, tunings[lead], seen), unmeasured);
  const tuningErrorHz = receiver.capabilities.tuningErrorHz(centreHz);
  const setting = { gainDb, tuningErrorHz, asReference: lead === 0, level, compression };
  const corrections = correctionsOf(run, references, setting);
  return { ...corrections, seen, notes: [...corrections.notes, ...faults] };
}
