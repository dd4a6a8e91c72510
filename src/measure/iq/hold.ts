import type { IqTuning } from "../../devices/iq-source.js";
import { chooseGain } from "../../post/iq/gain.js";
import { formatHz } from "../../rf/format.js";
import type { Capture } from "./capture.js";
import { type IqSetup, takeCapture } from "./take-capture.js";
import { tuningOffsetsHz } from "./tunings.js";

const RETRY_STEP_DB = 4;

/** The tunings that cover the scan, each with the gain that suits what it hears. */
export async function planTunings({
  context,
  source,
  capabilities,
  licence,
  linkHz,
}: Omit<IqSetup, "tape">): Promise<IqTuning[]> {
  const tunings: IqTuning[] = [];
  for (const offsetHz of tuningOffsetsHz(licence, capabilities.usableHalfSpanHz)) {
    const centreHz = Math.round(linkHz + offsetHz);
    if (centreHz < capabilities.minHz || centreHz > capabilities.maxHz) continue;
    context.report({ step: "hold", detail: `Choosing the gain at ${formatHz(centreHz)}` });
    tunings.push({ centreHz, gainDb: (await chooseGain(context, source, centreHz)).gainDb });
  }
  return tunings;
}

/** A passing signal can overload a gain that suited the quiet before it. Null if no hold clipped, or none can go lower. */
export function backedOff(
  { capabilities }: Pick<IqSetup, "capabilities">,
  tunings: IqTuning[],
  holds: Capture[],
): IqTuning[] | null {
  const lowered = tunings.map((tuning, i) => {
    const lowerDb = capabilities.gainsDb.findLast((step) => step <= tuning.gainDb - RETRY_STEP_DB);
    return holds[i]?.findings.overloaded ? { ...tuning, gainDb: lowerDb ?? capabilities.gainsDb[0] ?? 0 } : tuning;
  });
  return lowered.some((tuning, i) => tuning.gainDb !== tunings[i]?.gainDb) ? lowered : null;
}

/** Holds each tuning in turn. An empty channel needs no second look. */
export async function holdEach(setup: IqSetup, tunings: IqTuning[], seconds: number): Promise<Capture[]> {
  const holds: Capture[] = [];
  for (const [hold, tuning] of tunings.entries()) {
    const which = tunings.length > 1 ? `, tuning ${hold + 1} of ${tunings.length}` : "";
    const progress = {
      step: "hold" as const,
      hold,
      detail: `Holding for ${Number(seconds.toFixed(1))} s at ${tuning.gainDb} dB of gain${which}`,
    };
    holds.push(await takeCapture(setup, { role: "hold", hold, tuning, seconds, progress }));
    if (holds[0]?.findings.onAir === false) break;
  }
  return holds;
}
