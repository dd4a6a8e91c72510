import type { LinkConfig } from "../config/links.js";
import { planTunings } from "../measure/iq/hold.js";
import { levelOfHold, uncompressed } from "../measure/iq/linearity.js";
import { indicatedHz } from "../post/conditions.js";
import { describeCompression } from "../post/gain-steps/compression.js";
import type { Route, RunContext } from "../post/post.js";
import { isMissing } from "../spec/readings.js";
import { type DoctorFinding, fault, faultOf, ok, unchecked, warning } from "./finding.js";

const FILTER = "fit a band filter or a pad, and add its loss to the antenna";

async function tryTuner(context: RunContext, route: Route, link: LinkConfig): Promise<DoctorFinding[]> {
  const { instrument: source, analyser } = route;
  if (source.kind !== "iq") return [];
  const subject = `link ${link.id}`;
  const linkHz = indicatedHz(link.frequencyHz, context.post.calibration(analyser).frequency);
  const receiver = { context, source, capabilities: await source.open(context.signal), licence: link, linkHz };
  const run = { context, route, link };
  const { tunings, compression } = await uncompressed(run, receiver, await planTunings(receiver));
  const findings: DoctorFinding[] = [];

  const found = compression && describeCompression(compression);
  if (found) findings.push((compression.leftDb === null ? fault : warning)(subject, found, FILTER));
  else if (compression?.triedBy === "attenuator")
    findings.push(ok(subject, `${analyser.id}'s tuner is not compressed`));
  else {
    const message = `compression ahead of ${analyser.id}'s gain control is not checked`;
    findings.push(unchecked(subject, message, "fit a switched attenuator of 6 dB or more, as gpio.attenuator"));
  }

  const level = await levelOfHold(run, receiver, tunings[0]);
  const step = level && !isMissing(level) ? level.gainStep : undefined;
  if (!step) return findings;
  const uncalibrated = `${analyser.id}'s ${step.gainDb} dB gain step has no calibration`;
  if (step.kind === "measured") {
    const error = `${Math.abs(step.errorDb).toFixed(1)} dB ${step.errorDb < 0 ? "less" : "more"} than its name`;
    return [...findings, ok(subject, `${uncalibrated}, but can be measured on air: it gives ${error}`)];
  }
  const message = `${uncalibrated}, and cannot be measured on this signal, so eirp is ${step.doubtDb} dB less sure`;
  return [...findings, warning(subject, message, `stlmon calibrate --analyser ${analyser.id}`)];
}

/** Tries an IQ receiver on the link as a run would: for compression, and for the true size of the gain step. */
export async function tunerFindings(context: RunContext, route: Route, link: LinkConfig): Promise<DoctorFinding[]> {
  try {
    return await tryTuner(context, route, link);
  } catch (error) {
    context.signal.throwIfAborted();
    return [faultOf(`link ${link.id}`, error, "check the analyser's power and cable")];
  }
}
