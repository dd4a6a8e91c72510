import { DeviceError } from "../../base/errors.js";
import type { AntennaScan } from "../../contract/traces.js";
import type { IqTuning } from "../../devices/iq-source.js";
import { AXES, type AxisName, type AxisRange } from "../../devices/positioner.js";
import type { Sighting } from "../../dsp/link/findings.js";
import { referenceFor, withReference } from "../../post/reference.js";
import { inconclusive } from "../../spec/readings.js";
import { restingPlace } from "../align/axes.js";
import { afterMove, requirePointed } from "../align/read-back.js";
import type { Observation } from "../observation.js";
import { afterHold, type RunSetup } from "../run-setup.js";
import { type Capture, type CaptureRole, linkIn, type TapedReceiver, takeCapture } from "./capture.js";
import { antennaCanTell, crossExamine, reactionOf } from "./cross-examine.js";
import { observe } from "./observe.js";

interface TrialPlan {
  tunings: IqTuning[];
  /** One for each tuning that was held. */
  holds: Capture[];
  /** Of each hold. */
  seconds: number;
  /** Whether an emission could stand in the way of a pass. */
  matters(emission: Sighting): boolean;
}

export const LONGEST_TRIAL_S = 4;
/** No multiple of a common channel spacing, so nothing lands where something else was. */
const RETUNE_HZ = 67_300;
const GAIN_STEP_DB = 6;
/** Enough to take about 6 dB off the carrier with a usual Yagi, and so keep a weak emission in view. */
const TURN_DEG: Record<Exclude<AxisName, "height">, number> = { azimuth: 35, polarisation: 60 };

function turnedTo(axis: AxisName, range: AxisRange, from: number, scans: readonly AntennaScan[]): number | undefined {
  if (axis === "height") {
    const scan = scans.find((one) => one.axis === "height");
    const lowest = scan?.positions[scan.levels_db.indexOf(Math.min(...scan.levels_db))];
    return lowest === undefined ? undefined : Math.min(range.max, Math.max(range.min, lowest));
  }
  if (range.stops) return range.stops.find((stop) => Math.abs(stop - from) > range.tolerance);
  return from - range.min > range.max - from
    ? Math.max(range.min, from - TURN_DEG[axis])
    : Math.min(range.max, from + TURN_DEG[axis]);
}

/** The emissions of a hold that matter, and that the trials so far have not explained. */
const suspectsOf = (hold: Capture, trials: readonly Capture[], matters: TrialPlan["matters"]): Sighting[] =>
  (linkIn(hold)?.emissions ?? [])
    .filter((one) => !one.intermittent && matters(one))
    .filter((one) => !trials.some((trial) => trial.role !== "reference" && reactionOf(one, trial) === "changed"))
    .map((one) => crossExamine(one, hold, trials))
    .filter((one) => one.source === "transmitter" || one.source === "unknown");

/** Clause 4.2: tries each hold's suspects, and observes anew. `untried` says why, if a fault cut the trials short. */
export async function trySuspects(
  run: RunSetup,
  receiver: TapedReceiver,
  seen: Observation,
  plan: TrialPlan,
): Promise<{ seen: Observation; untried?: string }> {
  const { holds, matters } = plan;
  if (holds.every((hold) => suspectsOf(hold, [], matters).length === 0)) return { seen };
  const tryEach = async () => {
    const captures = [...holds];
    for (const hold of holds) captures.push(...(await runTrials(run, receiver, hold, plan)));
    return { seen: observe(captures) };
  };
  // Untried, even a signal that carries the link's programme may be the receiver's own making.
  return afterHold(run, tryEach, ({ message }) => {
    const untried = `A suspect signal could not be tried, because a device failed (${message}).`;
    return { seen: { ...seen, spurious: inconclusive(untried) }, untried };
  });
}

/** Changes one thing at a time to see whose a suspect emission is, and stops once nothing is left to ask. */
async function runTrials(run: RunSetup, receiver: TapedReceiver, hold: Capture, plan: TrialPlan): Promise<Capture[]> {
  const { context, capabilities, linkHz } = receiver;
  const { post, signal } = context;
  const { positioner } = post;
  // Every trial starts from the aligned position and returns there, so that moves which stop short do not add up.
  const { position: home, scans } = run.alignment;
  const tuning = plan.tunings[hold.hold];
  if (!tuning) return [];
  const seconds = Math.min(plan.seconds, LONGEST_TRIAL_S);
  const trials: Capture[] = [];
  const suspects = () => suspectsOf(hold, trials, plan.matters);
  const listen = async (role: CaptureRole, detail: string, at = tuning, position = home) => {
    const progress = { step: "attribute" as const, detail: `Whose signal is it? ${detail}` };
    trials.push(await takeCapture(receiver, { role, hold: hold.hold, tuning: at, seconds, progress }));
    await requirePointed(positioner, position, signal);
  };

  if (suspects().length === 0) return trials;
  const towardsLink = Math.sign(linkHz - tuning.centreHz) || 1;
  await listen("retune", "Retuning", { ...tuning, centreHz: tuning.centreHz + towardsLink * RETUNE_HZ });

  // An attenuator comes before every stage that could distort; the gain comes before most.
  const lowerDb = capabilities.gainsDb.findLast((step) => step <= tuning.gainDb - GAIN_STEP_DB);
  if (suspects().length > 0 && post.switchgear.attenuatorDb !== null) {
    try {
      await post.switchgear.attenuate(true);
      await listen("gain", "Attenuating");
    } finally {
      await post.switchgear.attenuate(false);
    }
  } else if (suspects().length > 0 && lowerDb !== undefined)
    await listen("gain", "Lowering the gain", { ...tuning, gainDb: lowerDb });

  if (suspects().length > 0 && referenceFor(post, run.route)) {
    await withReference(context, run.route, run.link.frequencyHz, () =>
      listen("reference", "Listening to the reference"),
    );
  }

  for (const axis of AXES) {
    const range = positioner?.axes[axis];
    if (!positioner || !range || !suspects().some(antennaCanTell)) continue;
    const from = restingPlace(range, home[axis] ?? range.min);
    const to = turnedTo(axis, range, from, scans);
    if (to === undefined) continue;
    const onPosition = () => context.report({ step: "attribute", detail: `Whose signal is it? Moving in ${axis}` });
    const turnTo = (place: number) => positioner.moveTo({ [axis]: place }, { signal, onPosition });
    const turned = afterMove(home, { [axis]: to }, await turnTo(to));
    try {
      await listen(axis, `Listening at another ${axis}`, tuning, turned);
    } catch (error) {
      // If it was the receiver that failed, another may yet measure harmonics from where the link is.
      if (!signal.aborted && !(error instanceof DeviceError && error.device === "positioner"))
        await turnTo(from).catch((err) => post.log.error({ err }, "could not turn the antenna back after a trial"));
      throw error;
    }
    await turnTo(from);
  }

  const changed = linkIn(hold)?.emissions.some(
    (one) => plan.matters(one) && trials.some((trial) => reactionOf(one, trial) === "changed"),
  );
  if (changed) await listen("control", "Listening as at first");
  return trials;
}
