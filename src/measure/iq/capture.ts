import type { IqCapabilities, IqSource, IqTuning } from "../../devices/iq-source.js";
import type { CaptureFindings, LinkFindings, Sighting } from "../../dsp/link/findings.js";
import type { LinkParams } from "../../dsp/link/params.js";
import { runJob } from "../../post/iq/samples.js";
import type { Progress, RunContext } from "../../post/post.js";
import type { Licence } from "../../spec/licence.js";
import { type Cell, isMissing } from "../../spec/readings.js";
import { scanSpanHz } from "../../spec/rfs37.js";
import type { Tape } from "./evidence.js";

/**
 * Why a capture was made. Readings come from `hold`s; the others each change one thing to see what a suspect
 * emission does, and `control` changes nothing, to show that it did not simply come and go.
 */
export const ROLES = ["hold", "retune", "gain", "reference", "azimuth", "polarisation", "height", "control"] as const;
export type CaptureRole = (typeof ROLES)[number];

export interface Capture {
  role: CaptureRole;
  /** Which hold this is, or tests. */
  hold: number;
  gainDb: number;
  findings: CaptureFindings;
}

export const linkIn = (capture: Capture | undefined): LinkFindings | null =>
  !capture || isMissing(capture.findings.link) ? null : capture.findings.link;

export function linkParams(licence: Licence, linkHz: number): Omit<LinkParams, "stream"> {
  return {
    linkHz,
    channelHz: licence.channelHz,
    designatorHz: licence.emission.bandwidthHz,
    scanSpanHz: scanSpanHz(licence),
  };
}

/** What stays the same for every capture of one run. */
export interface IqReceiver {
  context: RunContext;
  source: IqSource;
  capabilities: IqCapabilities;
  licence: Licence;
  /** The assigned frequency as this receiver indicates it. */
  linkHz: number;
}

export type TapedReceiver = IqReceiver & { tape: Tape | null };

interface CaptureRequest {
  role: CaptureRole;
  hold: number;
  tuning: IqTuning;
  seconds: number;
  progress: Omit<Progress, "fraction">;
}

/** Takes one capture, analysing it as it arrives. */
export async function takeCapture(receiver: TapedReceiver, request: CaptureRequest): Promise<Capture> {
  const { context, source, licence, linkHz, tape } = receiver;
  const { role, hold, tuning, seconds, progress } = request;
  tape?.startCapture({ ...tuning, datetime: context.post.clock.now(), extra: { role, hold } });
  const findings = await runJob(context, source, tuning, "link", linkParams(licence, linkHz), seconds, {
    onBlock: (_, fraction) => context.report({ ...progress, fraction }),
    onTaken: (block) => tape?.write(block),
  });
  return { role, hold, gainDb: tuning.gainDb, findings };
}

/** A tuner's rounding moves every frequency by up to 2 kHz from one tuning to the next. */
export const SAME_FREQUENCY_HZ = 2500;

export function sameSignal(a: Sighting, b: Sighting): boolean {
  const isUnder = (one: Sighting, other: Sighting) => one.beneath && other.levelDbc > one.levelDbc + 10;
  if (isUnder(a, b) || isUnder(b, a)) return false;
  const broad = [a, b].some((one) => one.kind === "noise" || one.kind === "burst");
  const slackHz = Math.max(SAME_FREQUENCY_HZ, broad ? Math.max(a.widthHz, b.widthHz) / 6 : 0);
  return Math.abs(a.frequencyHz - b.frequencyHz) < slackHz;
}

/** The cells must ascend. On the border of two, it is the lower. */
export function cellAt(cells: readonly Cell[], hz: number): Cell | undefined {
  let [low, high] = [0, cells.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((cells[middle]?.toHz ?? hz) < hz) low = middle + 1;
    else high = middle;
  }
  const cell = cells[low];
  return cell && hz >= cell.fromHz ? cell : undefined;
}
