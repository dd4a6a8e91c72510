import { messageOf } from "../../base/errors.js";
import { letLoopTurn } from "../../base/waiting.js";
import { CHECK_NAMES } from "../../contract/check-names.js";
import type { Checks } from "../../contract/result.js";
import { isFailure } from "../../contract/verdicts.js";
import type { IqSource } from "../../devices/iq-source.js";
import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { indicatedHz } from "../../post/conditions.js";
import { evaluate, noReadings } from "../../spec/evaluate.js";
import { notAssessed } from "../../spec/readings.js";
import { isMilder } from "../../spec/verdict.js";
import type { MeasureOptions } from "../measurement.js";
import type { HoldReader, LiveHold } from "../observation.js";
import { afterHold, type RunSetup } from "../run-setup.js";
import { diskTape, memoryTape } from "./evidence.js";
import { holdIq } from "./hold.js";
import { LONGEST_TRIAL_S } from "./trials.js";

/** The reference, gain, retune and control captures that may follow each hold. */
const USUAL_TRIALS = 4;

const withNote = (held: LiveHold, note: string): LiveHold => ({ ...held, notes: [...held.notes, note] });

/** Whether a second run says less against the link than the first did, on any check that the first did not pass. */
const isWeaker = (again: Checks, first: Checks): boolean =>
  CHECK_NAMES.some(
    (name) => !isMilder(first[name].verdict, "inconclusive") && isMilder(again[name].verdict, first[name].verdict),
  );

/**
 * Measures with an IQ receiver. Samples stay in memory, so that passing runs do not wear the SD card. If the link
 * fails and they did not all fit, it is measured again straight to disk, and that run stands if it says no less.
 */
export async function measureByIq(
  run: RunSetup,
  source: IqSource,
  evidence: MeasureOptions["evidence"],
  read: HoldReader,
): Promise<LiveHold> {
  const { context, link, route } = run;
  const capabilities = await source.open(context.signal);
  const linkHz = indicatedHz(link.frequencyHz, context.post.calibration(route.analyser).frequency);
  const receiver = { context, source, capabilities, licence: link, linkHz };
  const { format, rateHz } = capabilities;
  const tapeSetup = evidence && { ...evidence, format, rateHz, description: `Evidence of link ${link.id}` };
  const checksOf = (held: LiveHold) => evaluate(link, { ...noReadings(notAssessed("")), ...read(held) }).checks;

  let holds = 1;
  const inMemory = (count: number) => {
    holds = count;
    return tapeSetup && memoryTape(tapeSetup, count, link.holdTimeS);
  };
  const first = await holdIq(run, receiver, link.holdTimeS, inMemory, read);
  await letLoopTurn();
  const checks = checksOf(first);
  const failed = CHECK_NAMES.filter((name) => isFailure(checks[name].verdict));
  if (failed.length === 0 || !tapeSetup) return { ...first, samples: undefined };

  if (first.samples?.tape.complete) return first;
  if (tapeSetup.brief) return withNote(first, "The evidence is cut short: this link has used its evidence_per_day.");

  const roomS = tapeSetup.maxBytes / (rateHz * SAMPLE_BYTES[format] * holds);
  const trials = failed.includes("spurious") ? USUAL_TRIALS : 0;
  const seconds = Math.min(link.holdTimeS, Math.max(roomS - trials * LONGEST_TRIAL_S, roomS / (1 + trials)));
  if (seconds < 1) return first;
  // The first run is a result in its own right, and must not be lost to the second.
  const unrepeated = (error: unknown) =>
    withNote(first, `The link could not be measured again for evidence: ${messageOf(error)}`);
  const repeat = async () => {
    const again = await holdIq(run, receiver, seconds, () => diskTape(tapeSetup), read);
    const repeated = checksOf(again);
    const stands = !run.routeFault && !isWeaker(repeated, checks);
    await (stands ? first : again).samples?.tape.discard();
    if (stands) return again;
    if (run.routeFault) return unrepeated(run.routeFault);
    const recurred = failed.every((name) => isFailure(repeated[name].verdict));
    const how = recurred ? "The findings were milder" : "The failure did not recur";
    return withNote(first, `${how} when the link was measured again for evidence.`);
  };
  return afterHold(run, repeat, unrepeated).catch(unrepeated);
}
