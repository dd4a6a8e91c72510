import { withDeadline } from "../base/clock.js";
import { DeviceError } from "../base/errors.js";
import type { WatchEvent } from "../contract/watch-event.js";
import type { Position } from "../devices/positioner.js";
import { SAMPLE_BYTES } from "../dsp/samples.js";
import type { DetectedEvent, WatchWindow } from "../dsp/watch/params.js";
import { samePosition } from "../measure/align/read-back.js";
import { chooseGain } from "../post/iq/gain.js";
import { streamInfo, takeSamples } from "../post/iq/samples.js";
import type { Post } from "../post/post.js";
import type { WatchMemory } from "./memory.js";
import { antennaPosition, type WatchTuning } from "./plan.js";
import type { Recorder } from "./recorder.js";

/** Room for a rise of this size to be measured before the receiver clips. */
const HEADROOM_DB = 6;
/** Long enough for a change of level to be confirmed at the old gain, before a new one is chosen. */
const NEW_GAIN_AFTER_S = 1.75;
const FINISH_WITHIN_MS = 10_000;
/** How often the antenna's position is read back while there is nothing to report. */
const READ_BACK_EVERY_MS = 5000;
const UNITS = { off_air: "dB", dead_air: "s", level_change: "dB", over_deviation: "Hz", new_emission: "dBc" } as const;

export interface Listening {
  post: Post;
  signal: AbortSignal;
  memory: WatchMemory;
  recorder: Recorder | null;
  onEvent(event: WatchEvent): void;
  onWindow(tuning: WatchTuning, window: WatchWindow): void;
}

/** Listens at one tuning for up to `seconds`. Resolves to false if the antenna is no longer at `position`. */
export async function visit(listening: Listening, tuning: WatchTuning, position: Position, seconds: number) {
  const { post, signal, memory, recorder } = listening;
  const { route, capabilities, centreHz, links, zones, scale } = tuning;
  const context = { post, signal, report() {} };
  const isHere = (other: Position | null) => other !== null && samePosition(post.positioner, position, other);

  let gainDb = memory.gainDb(tuning, isHere);
  if (gainDb === null) {
    ({ gainDb } = await chooseGain(context, route.instrument, centreHz, { headroomDb: HEADROOM_DB }));
    memory.begin(tuning, position, gainDb);
  }
  const mayLowerGain = gainDb > (capabilities.gainsDb[0] ?? gainDb);
  const stream = streamInfo(capabilities, centreHz);
  let [receivedS, clippingS, newGainAtS, needsNewGain, stayed] = [0, 0, Infinity, false, true];
  const unconfirmed: [DetectedEvent, number][] = [];

  function raise({ link, kind, agoS, value, detail }: DetectedEvent, endS: number): void {
    if (!memory.mayRaise({ link, kind }, post.clock.monotonicMs(), post.config.watch.repeatAfterS)) return;
    // The DSP thread may be seconds behind the receiver.
    const at = new Date(post.clock.now().getTime() - 1000 * (receivedS - endS + agoS)).toISOString();
    const rounded = value === null ? null : Number(value.toFixed(1));
    const event = { link, kind, at, detail, value: rounded, unit: UNITS[kind] };
    listening.onEvent({ ...event, evidence: recorder?.keep(event, endS - agoS, endS) ?? null });
  }

  /** No event is raised until a later reading shows the antenna where it was: a controller may home by itself. */
  async function confirm(scope: AbortSignal): Promise<void> {
    const found = unconfirmed.length;
    try {
      stayed &&= isHere(await antennaPosition(post, scope, found > 0 ? 0 : READ_BACK_EVERY_MS));
    } catch (error) {
      if (!scope.aborted) stayed = false;
      throw error;
    }
    if (stayed) for (const [detected, endS] of unconfirmed.splice(0, found)) raise(detected, endS);
  }

  function onWindow(window: WatchWindow): void {
    // A mast being stowed in a gale changes every level, and none of that is the link's doing.
    if (!stayed) return;
    for (const detected of window.events) unconfirmed.push([detected, window.endS]);
    clippingS = window.clipping ? clippingS + window.heardS : 0;
    if (window.events.some(({ kind }) => kind === "level_change")) newGainAtS = window.endS + NEW_GAIN_AFTER_S;
    needsNewGain ||= window.endS >= newGainAtS || (mayLowerGain && clippingS >= NEW_GAIN_AFTER_S);
    listening.onWindow(tuning, window);
  }

  const params = { stream, links, zones, scale, settings: post.config.watch, state: memory.recall(tuning) };
  const job = post.dsp.start("watch", params, onWindow);
  recorder?.start({ ...stream, gainDb, tuningErrorHz: capabilities.tuningErrorHz(centreHz) });
  try {
    for await (const block of takeSamples(context, route.instrument, { centreHz, gainDb }, seconds)) {
      await confirm(signal);
      if (!stayed) break;
      receivedS += (block.droppedSamples + block.bytes.length / SAMPLE_BYTES[stream.format]) / stream.rateHz;
      recorder?.add(block);
      job.push(block);
      if (needsNewGain || job.failed) break;
    }
  } finally {
    // Whatever ended the stream, what was heard until then is still judged.
    try {
      const late = () => new DeviceError("dsp", "timeout", "the watch's job did not finish");
      const { state, last } = await withDeadline(post.clock, FINISH_WITHIN_MS, undefined, late, () => job.finish());
      onWindow(last);
      if (unconfirmed.length > 0) await confirm(new AbortController().signal);
      if (stayed) memory.remember(tuning, state);
    } finally {
      if (needsNewGain || newGainAtS < Infinity || !stayed) memory.forget(tuning);
      await recorder?.stop();
    }
  }
  return stayed;
}
