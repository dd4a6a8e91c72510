import { DeviceError } from "../../base/errors.js";
import type { AntennaScan } from "../../contract/traces.js";
import type { IqTuning } from "../../devices/iq-source.js";
import type { AxisName, AxisRange } from "../../devices/positioner.js";
import type { Sighting } from "../../dsp/link/findings.js";
import type { Route } from "../../post/post.js";
import { referenceFor, withReference } from "../../post/reference.js";
import type { Alignment } from "../align/align.js";
import { restingPlace } from "../align/axes.js";
import { afterMove, requirePointed } from "../align/read-back.js";
import { type Capture, type CaptureRole, linkIn } from "./capture.js";
import { antennaCanTell, crossExamine, reactionOf } from "./cross-examine.js";
import { type IqSetup, takeCapture } from "./take-capture.js";

export interface TrialPlan {
  route: Route;
  hold: Capture;
  tuning: IqTuning;
  seconds: number;
  /** Every trial starts from its position and returns there, so that moves which stop short do not add up. */
  alignment: Pick<Alignment, "position" | "scans">;
  /** Whether an emission could stand in the way of a pass. */
  matters(emission: Sighting): boolean;
}

/** No multiple of a common channel spacing, so nothing lands where something else was. */
const RETUNE_HZ = 67_300;
const GAIN_STEP_DB = 6;
/** Enough to take about 6 dB off the carrier with a usual Yagi, and so keep a weak emission in view. */
const TURN: Record<Exclude<AxisName, "height">, number> = { azimuth: 35, polarisation: 60 };

function turnedTo(axis: AxisName, range: AxisRange, from: number, scans: readonly AntennaScan[]): number | undefined {
  if (axis === "height") {
    const scan = scans.find((one) => one.axis === "height");
    const lowest = scan?.positions[scan.levels_db.indexOf(Math.min(...scan.levels_db))];
    return lowest === undefined ? undefined : Math.min(range.max, Math.max(range.min, lowest));
  }
  if (range.stops) return range.stops.find((stop) => Math.abs(stop - from) > range.tolerance);
  return from - range.min > range.max - from
    ? Math.max(range.min, from - TURN[axis])
    : Math.min(range.max, from + TURN[axis]);
}

/** The emissions of a hold that matter, and that the trials so far have not explained. */
export const suspectsOf = (hold: Capture, looks: readonly Capture[], matters: TrialPlan["matters"]): Sighting[] =>
  (linkIn(hold)?.emissions ?? [])
    .filter((one) => !one.intermittent && matters(one))
    .filter((one) => !looks.some((look) => look.role !== "reference" && reactionOf(one, look) === "changed"))
    .map((one) => crossExamine(one, hold, looks))
    .filter((one) => one.source === "transmitter" || one.source === "unknown");

/** Changes one thing at a time to see whose a suspect emission is, and stops once nothing is left to ask. */
export async function runTrials(setup: IqSetup, plan: TrialPlan): Promise<Capture[]> {
  const { context, capabilities, linkHz } = setup;
  const { post, signal } = context;
  const { positioner } = post;
  const { hold, tuning, route } = plan;
  const { position: home, scans } = plan.alignment;
  const looks: Capture[] = [];
  const suspects = () => suspectsOf(hold, looks, plan.matters);
  const look = async (role: CaptureRole, detail: string, at = tuning, position = home) => {
    const progress = { step: "attribute" as const, detail: `Whose signal is it? ${detail}` };
    looks.push(await takeCapture(setup, { role, hold: hold.hold, tuning: at, seconds: plan.seconds, progress }));
    await requirePointed(positioner, position, signal);
  };

  if (suspects().length === 0) return looks;
  const towardsLink = Math.sign(linkHz - tuning.centreHz) || 1;
  await look("retune", "Retuning", { ...tuning, centreHz: tuning.centreHz + towardsLink * RETUNE_HZ });

  // An attenuator comes before every stage that could distort; the gain comes before most.
  const lowerDb = capabilities.gainsDb.findLast((step) => step <= tuning.gainDb - GAIN_STEP_DB);
  if (suspects().length > 0 && post.switchgear.attenuatorDb !== null) {
    try {
      await post.switchgear.attenuate(true);
      await look("gain", "Attenuating");
    } finally {
      await post.switchgear.attenuate(false);
    }
  } else if (suspects().length > 0 && lowerDb !== undefined)
    await look("gain", "Lowering the gain", { ...tuning, gainDb: lowerDb });

  if (suspects().length > 0 && referenceFor(post, route)) {
    await withReference(context, route, setup.licence.frequencyHz, () =>
      look("reference", "Listening to the reference"),
    );
  }

  for (const axis of ["azimuth", "polarisation", "height"] as const) {
    const range = positioner?.axes[axis];
    if (!positioner || !range || !suspects().some(antennaCanTell)) continue;
    const from = restingPlace(range, home[axis] ?? range.min);
    const to = turnedTo(axis, range, from, scans);
    if (to === undefined) continue;
    const onPosition = () => context.report({ step: "attribute", detail: `Whose signal is it? Moving in ${axis}` });
    const turnTo = (place: number) => positioner.moveTo({ [axis]: place }, { signal, onPosition });
    const turned = afterMove(home, { [axis]: to }, await turnTo(to));
    try {
      await look(axis, `Listening at another ${axis}`, tuning, turned);
    } catch (error) {
      // If it was the receiver that failed, another may yet measure harmonics from where the link is.
      if (!signal.aborted && !(error instanceof DeviceError && error.device === "positioner"))
        await turnTo(from).catch((err) => post.log.error({ err }, "could not turn the antenna back after a trial"));
      throw error;
    }
    await turnTo(from);
  }

  const changed = linkIn(hold)?.emissions.some(
    (one) => plan.matters(one) && looks.some((test) => reactionOf(one, test) === "changed"),
  );
  if (changed) await look("control", "Listening as at first");
  return looks;
}
