import { messageOf } from "../../base/errors.js";
import { letLoopTurn } from "../../base/wakeup.js";
import { isFailure } from "../../contract/failure.js";
import { CHECK_NAMES, type Checks } from "../../contract/result.js";
import type { IqSource } from "../../devices/iq-source.js";
import type { Sighting } from "../../dsp/link/findings.js";
import { SAMPLE_BYTES } from "../../dsp/samples.js";
import { indicatedHz } from "../../post/conditions.js";
import { evaluate } from "../../spec/evaluate.js";
import { inconclusive, notAssessed } from "../../spec/readings.js";
import { spuriousLimitOf } from "../../spec/spurious-limit.js";
import { isMilder } from "../../spec/verdict.js";
import { afterHold } from "../run-setup.js";
import { requirePointed } from "../align/read-back.js";
import { betweenReferences, type Corrections, correctionsOf, type RunSetup } from "../corrections.js";
import type { MeasureOptions } from "../measurement.js";
import type { Observation } from "../observation.js";
import { type LinkReadings, listClears, listedAs, readingsOf } from "../spurious.js";
import { type Capture, linkIn } from "./capture.js";
import { diskTape, type EvidenceRun, memoryTape, type Tape } from "./evidence.js";
import { backedOff, holdEach, planTunings } from "./hold.js";
import { levelOfHold, uncompressed, unmeasuredLevel } from "./linearity.js";
import { observe } from "./observe.js";
import type { IqSetup } from "./take-capture.js";
import { runTrials, suspectsOf } from "./trials.js";

/** The link as one run saw it, by either kind of instrument. */
export interface HoldOutcome extends Corrections {
  seen: Observation;
  /** The samples of a failing run, still to be written or dropped. */
  iq?: { tape: Tape; run: Pick<EvidenceRun, "linkHz" | "usableHalfSpanHz" | "untried"> };
}

const LONGEST_TRIAL_S = 4;
/** A second attempt at a lower gain is usual; a third means the overload will not go. */
const MOST_ATTEMPTS = 3;
/** The reference, gain, retune and control captures that may follow each hold. */
const USUAL_TRIALS = 4;

const readingsFor = ({ link, route }: RunSetup, { seen, conditions }: HoldOutcome): LinkReadings =>
  readingsOf(link, seen, conditions, route.path.antenna.sizeM);

const withNote = (sitting: HoldOutcome, note: string): HoldOutcome => ({ ...sitting, notes: [...sitting.notes, note] });

function checksOf(bench: RunSetup, sitting: HoldOutcome): Checks {
  const later = notAssessed("");
  return evaluate(bench.link, {
    ...readingsFor(bench, sitting),
    harmonics: later,
    receiverRadiation: later,
  }).checks;
}

/** Whether a second run says less against the link than the first did, on any check that the first did not pass. */
const isWeaker = (again: Checks, first: Checks): boolean =>
  CHECK_NAMES.some(
    (name) => !isMilder(first[name].verdict, "inconclusive") && isMilder(again[name].verdict, first[name].verdict),
  );

/** Gain, reference, holds, reference, then trials of whatever is suspect. */
async function sit(
  bench: RunSetup,
  base: Omit<IqSetup, "tape">,
  seconds: number,
  newTape: (holds: number) => Tape | null,
): Promise<HoldOutcome> {
  const { link, route, alignment } = bench;
  let { tunings, compression } = await uncompressed(bench, base, await planTunings(base));
  for (let attempt = 1; ; attempt++) {
    const setup = { ...base, tape: newTape(tunings.length) };
    try {
      const planned = tunings;
      const { outcome: holds, references } = await betweenReferences(bench, planned[0] ?? null, () =>
        holdEach(setup, planned, seconds),
      );
      const lower = attempt < MOST_ATTEMPTS && !bench.upset ? backedOff(base, planned, holds) : null;
      if (lower) {
        tunings = lower;
        await setup.tape?.discard();
        continue;
      }

      const lead = Math.max(
        0,
        holds.findIndex((hold) => linkIn(hold)),
      );
      const { centreHz = link.frequencyHz, gainDb = 0 } = planned[lead] ?? {};
      const held = observe(holds);
      const faults: string[] = [];
      const level = await afterHold(
        bench,
        () => levelOfHold(bench, base, planned[lead], held),
        ({ message }) => {
          faults.push(
            `A device failed after the hold (${message}), so the gain step and the passband were not measured.`,
          );
          return unmeasuredLevel(bench, gainDb);
        },
      );
      const corrections = correctionsOf(bench, references, {
        gainDb,
        tuningErrorHz: base.capabilities.tuningErrorHz(centreHz),
        asReference: lead === 0,
        level,
        compression,
      });
      const limit = spuriousLimitOf(link, readingsFor(bench, { ...corrections, seen: held }).eirp);
      const matters = (one: Sighting) =>
        limit !== null &&
        one.levelDbc + one.uncertaintyDb > limit.strict &&
        !(listClears(one) && listedAs(link, one, corrections.conditions));

      await requirePointed(bench.context.post.positioner, alignment.position, bench.context.signal);
      await letLoopTurn();
      const looks: Capture[] = [...holds];
      const trials = async () => {
        for (const [i, tuning] of planned.entries()) {
          const hold = holds[i];
          const trialS = Math.min(seconds, LONGEST_TRIAL_S);
          if (hold)
            looks.push(...(await runTrials(setup, { route, hold, tuning, seconds: trialS, alignment, matters })));
        }
        return looks.length > holds.length ? observe(looks) : held;
      };
      // Untried, even a signal that carries the link's programme may be the receiver's own making.
      let untried: string | undefined;
      const unsettled = ({ message }: Error) => {
        untried = `A suspect signal could not be tried, because a device failed (${message}).`;
        return { ...held, spurious: inconclusive(untried) };
      };
      const suspect = holds.some((hold) => suspectsOf(hold, [], matters).length > 0);
      const seen = suspect ? await afterHold(bench, trials, unsettled) : held;
      const run = { linkHz: base.linkHz, usableHalfSpanHz: base.capabilities.usableHalfSpanHz, untried };
      const notes = [...corrections.notes, ...faults];
      return { ...corrections, notes, seen, iq: setup.tape ? { tape: setup.tape, run } : undefined };
    } catch (error) {
      await setup.tape?.discard();
      throw error;
    }
  }
}

/**
 * Measures with an IQ receiver. Samples stay in memory, so that passing runs do not wear the SD card. If the link
 * fails and they did not all fit, it is measured again straight to disk, and that run stands if it says no less.
 */
export async function measureByIq(
  bench: RunSetup,
  source: IqSource,
  evidence: MeasureOptions["evidence"],
): Promise<HoldOutcome> {
  const { context, link, route } = bench;
  const capabilities = await source.open(context.signal);
  const linkHz = indicatedHz(link.frequencyHz, context.post.calibration(route.analyser).frequency);
  const base = { context, source, capabilities, licence: link, linkHz };
  const { format, rateHz } = capabilities;
  const tapeSetup = evidence && { ...evidence, format, rateHz, description: `Evidence of link ${link.id}` };

  let holds = 1;
  const first = await sit(bench, base, link.holdTimeS, (count) => {
    holds = count;
    return tapeSetup && memoryTape(tapeSetup, count, link.holdTimeS);
  });
  await letLoopTurn();
  const checks = checksOf(bench, first);
  const failed = CHECK_NAMES.filter((name) => isFailure(checks[name].verdict));
  if (failed.length === 0 || !tapeSetup) return { ...first, iq: undefined };

  if (first.iq?.tape.complete) return first;
  if (tapeSetup.brief) return withNote(first, "The evidence is cut short: this link has used its evidence_per_day.");

  const roomS = tapeSetup.maxBytes / (rateHz * SAMPLE_BYTES[format] * holds);
  const trials = failed.includes("spurious") ? USUAL_TRIALS : 0;
  const seconds = Math.min(link.holdTimeS, Math.max(roomS - trials * LONGEST_TRIAL_S, roomS / (1 + trials)));
  if (seconds < 1) return first;
  // The first run is a result in its own right, and must not be lost to the second.
  const unrepeated = (error: unknown) =>
    withNote(first, `The link could not be measured again for evidence: ${messageOf(error)}`);
  const repeat = async () => {
    const again = await sit(bench, base, seconds, () => diskTape(tapeSetup));
    const repeated = checksOf(bench, again);
    const stands = !bench.upset && !isWeaker(repeated, checks);
    await (stands ? first : again).iq?.tape.discard();
    if (stands) return again;
    if (bench.upset) return unrepeated(bench.upset);
    const recurred = failed.every((name) => isFailure(repeated[name].verdict));
    const how = recurred ? "The findings were milder" : "The failure did not recur";
    return withNote(first, `${how} when the link was measured again for evidence.`);
  };
  return afterHold(bench, repeat, unrepeated).catch(unrepeated);
}
