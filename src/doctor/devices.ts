import { withDeadline } from "../base/clock.js";
import { DeviceError, messageOf } from "../base/errors.js";
import type { PathConfig } from "../config/analysers.js";
import type { LinkConfig } from "../config/links.js";
import type { StationConfig } from "../config/station.js";
import { describeUnit } from "../contract/receiver-unit.js";
import type { IqCapabilities } from "../devices/iq-source.js";
import type { ReceiverFacts } from "../devices/receiver.js";
import { LiveLevel } from "../measure/align/live-level.js";
import { chooseGain } from "../post/iq/gain.js";
import { openPost, type PostOptions } from "../post/open-post.js";
import type { Instrument, Post, Route, RunContext } from "../post/post.js";
import { readReference, referenceFor } from "../post/reference.js";
import { describeRoute, openRoute } from "../post/routes.js";
import { formatHz, formatValue } from "../rf/format.js";
import { isMissing } from "../spec/readings.js";
import { type DoctorFinding, fault, faultOf, ok, unchecked, warning } from "./finding.js";
import { hearingFindings } from "./hearing.js";
import { mechanicsFindings } from "./mechanics.js";
import { tunerFindings } from "./tuner.js";

const LISTEN_MS = 30_000;

/** What the hardware showed. Anything absent from the maps was not seen. */
export interface DeviceSurvey {
  findings: DoctorFinding[];
  /** Another stlmon holds the hardware. */
  busy: boolean;
  /** Null for an analyser that failed. */
  ranges: Map<string, ReceiverFacts | null>;
  /** The IQ receivers that gave samples. */
  receivers: Map<string, IqCapabilities>;
  /** By link, at the analyser's input, where the antenna points now. */
  levelsDbm: Map<string, number>;
  /** The analysers that read the reference. */
  referenced: Set<string>;
  /** The paths for harmonics or clause 5 that heard no known signal, though the antenna cannot be pointing away. */
  unproved: Set<PathConfig>;
}

export async function surveyDevices(
  config: StationConfig,
  options: PostOptions,
  signal: AbortSignal,
): Promise<DeviceSurvey> {
  const survey: DeviceSurvey = {
    findings: [],
    busy: false,
    ranges: new Map(),
    receivers: new Map(),
    levelsDbm: new Map(),
    referenced: new Set(),
    unproved: new Set(),
  };
  // With no positioner nothing can move, and with no power cycling a fault stays as it was found.
  const gpio = config.gpio && { ...config.gpio, powerCycle: [], heartbeat: undefined };
  let post: Post;
  try {
    post = await openPost({ ...config, positioner: undefined, gpio }, options);
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    const { subject, message, fix } = faultOf("devices", error, "correct the faults above");
    return { ...survey, busy: error.code === "busy", findings: [unchecked(subject, message, fix)] };
  }
  try {
    const context = { post, signal, report() {} };
    survey.findings.push(...(await mechanicsFindings(config, options, signal)));
    for (const instrument of post.instruments.values())
      survey.findings.push(...(await analyserFindings(context, instrument, survey)));
    survey.findings.push(...(await referenceFindings(context, survey)));
    const works = (id: string) => Boolean(survey.ranges.get(id));
    const turns = config.positioner !== undefined;
    survey.findings.push(...(await hearingFindings(context, works, turns, survey.unproved)));
    for (const link of config.links) survey.findings.push(...(await signalFindings(context, link, turns, survey)));
    return survey;
  } finally {
    await post.close();
  }
}

/** Some dead instruments still greet, so each must also give samples or a sweep. */
async function analyserFindings(
  context: RunContext,
  instrument: Instrument,
  survey: DeviceSurvey,
): Promise<DoctorFinding[]> {
  const { post, signal } = context;
  const subject = `analyser ${instrument.id}`;
  try {
    // Only the first opening finds what its last user left.
    const facts = await instrument.open(signal);
    const { model, minHz, maxHz, unit, cautions = [], unread, hiddenDeafness } = facts;
    const hz =
      post.config.links.map((link) => link.frequencyHz).find((one) => one > minHz && one < maxHz - 1e6) ??
      (minHz + maxHz) / 2;
    if (instrument.kind === "iq") {
      await chooseGain(context, instrument, Math.round(hz));
      survey.receivers.set(instrument.id, await instrument.open(signal));
    } else {
      const { rbwsHz, maxAttenuationDb: attenuationDb } = await instrument.open(signal);
      const rbwHz = rbwsHz.findLast((one) => one <= 100e3) ?? rbwsHz[0] ?? 0;
      await instrument.sweep({ startHz: hz, stopHz: hz + 1e6, rbwHz, points: 101, attenuationDb }, signal);
    }
    survey.ranges.set(instrument.id, facts);
    const gives = `${instrument.kind === "iq" ? "samples" : "sweeps"}${unit ? ` (${describeUnit(unit)})` : ""}`;
    return [
      ok(subject, `${model}, ${formatHz(minHz)} to ${formatHz(maxHz)}, gives ${gives}`),
      ...cautions.map(({ message, fix }) => warning(subject, message, fix)),
      ...[unread, hiddenDeafness].flatMap((doubt) => (doubt ? unchecked(subject, doubt.message, doubt.fix) : [])),
    ];
  } catch (error) {
    signal.throwIfAborted();
    survey.ranges.set(instrument.id, null);
    return [faultOf(subject, error, "check its power, its cable and its settings under analysers")];
  }
}

async function referenceFindings(context: RunContext, survey: DeviceSurvey): Promise<DoctorFinding[]> {
  const { post, signal } = context;
  const [link] = post.config.links;
  if (!post.config.reference || !link) return [];
  const findings: DoctorFinding[] = [];
  try {
    await post.generator?.open(signal);
    for (const analyser of post.config.analysers) {
      const [instrument, path] = [post.instruments.get(analyser.id), analyser.paths[0]];
      const route = instrument && path && survey.ranges.get(analyser.id) ? { instrument, analyser, path } : null;
      if (!route || !referenceFor(post, route)) continue;
      const reading = await readReference(context, route, link, null);
      if (!isMissing(reading)) {
        survey.referenced.add(analyser.id);
        const error = formatValue(reading.errorPpm, "ppm");
        findings.push(ok("reference", `${analyser.id} reads the ${reading.description}, with an error of ${error}`));
      } else {
        const grade = reading.missing === "inconclusive" ? fault : warning;
        findings.push(
          grade("reference", `${analyser.id}: ${reading.reason}`, "check the reference section against the wiring"),
        );
      }
    }
  } catch (error) {
    signal.throwIfAborted();
    findings.push(faultOf("reference", error, "check its power, its cable and the reference section"));
  }
  return findings.length > 0 ? findings : [unchecked("reference", "no working analyser can be switched to it")];
}

/** An antenna that `turns` may be pointing elsewhere now. */
async function signalFindings(context: RunContext, link: LinkConfig, turns: boolean, survey: DeviceSurvey) {
  const { post, signal } = context;
  const subject = `link ${link.id}`;
  // A dead analyser, or a link out of reach, has a finding of its own.
  if (![...survey.ranges.values()].some(Boolean)) return [];
  let opened: Route;
  try {
    opened = await openRoute(context, link);
  } catch (error) {
    signal.throwIfAborted();
    return error instanceof DeviceError && error.device === "gpio"
      ? [faultOf("gpio", error, "check gpio.rf_switch")]
      : [];
  }

  const route = describeRoute(opened);
  const level = new LiveLevel(post, link);
  const done = new AbortController();
  const listening = level.run(done.signal);
  const late = () => new Error(`no steady level in ${LISTEN_MS / 1000} s`);
  const problem = await withDeadline(post.clock, LISTEN_MS, signal, late, (scope) => level.fresh(scope)).then(
    () => level.fault,
    messageOf,
  );
  done.abort(null);
  await listening;
  signal.throwIfAborted();

  if (problem) return [warning(subject, `its level could not be read: ${problem}`, "run stlmon move to watch it")];
  if (level.overloaded)
    return [fault(subject, `overloads ${route}`, "fit an attenuator or a filter, and add its loss to the antenna")];
  if (level.levelDb === null) {
    const fix = "check that it is on air, and the antenna's cable; stlmon move helps to aim";
    return [(turns ? unchecked : warning)(subject, `not heard by ${route} where the antenna points now`, fix)];
  }
  if (level.unit === "dBm") survey.levelsDbm.set(link.id, level.levelDb);
  const at = level.unit === "dBm" ? ` at ${formatValue(level.levelDb, "dBm")}` : "";
  const doubt = level.stepDoubtDb > 0 ? `, give or take ${level.stepDoubtDb.toFixed(0)} dB` : "";
  return [ok(subject, `a signal is heard by ${route}${at}${doubt}`), ...(await tunerFindings(context, opened, link))];
}
