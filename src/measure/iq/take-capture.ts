import type { IqCapabilities, IqSource, IqTuning } from "../../devices/iq-source.js";
import { runJob } from "../../post/iq/samples.js";
import type { Progress, RunContext } from "../../post/post.js";
import type { Licence } from "../../spec/licence.js";
import { type Capture, type CaptureRole, linkParams } from "./capture.js";
import type { Tape } from "./evidence.js";

/** What stays the same for every capture of one run. */
export interface IqSetup {
  context: RunContext;
  source: IqSource;
  capabilities: IqCapabilities;
  licence: Licence;
  /** The assigned frequency as this receiver indicates it. */
  linkHz: number;
  tape: Tape | null;
}

export interface Shot {
  role: CaptureRole;
  hold: number;
  tuning: IqTuning;
  seconds: number;
  progress: Omit<Progress, "fraction">;
}

/** Takes one capture, analysing it as it arrives. */
export async function takeCapture(setup: IqSetup, { role, hold, tuning, seconds, progress }: Shot): Promise<Capture> {
  const { context, source, licence, linkHz, tape } = setup;
  tape?.startCapture({ ...tuning, datetime: context.post.clock.now(), extra: { role, hold } });
  const findings = await runJob(context, source, tuning, "link", linkParams(licence, linkHz), seconds, {
    onBlock: (_, fraction) => context.report({ ...progress, fraction }),
    onTaken: (block) => tape?.write(block),
  });
  return { role, hold, gainDb: tuning.gainDb, findings };
}
