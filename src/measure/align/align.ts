import type { LinkConfig } from "../../config/links.js";
import { AXES } from "../../devices/positioner.js";
import type { Route, RunContext } from "../../post/post.js";
import type { AlignmentMemory } from "../measurement.js";
import { formatPosition } from "./axes.js";
import { openAimingMeter } from "./open-aiming-meter.js";
import { Pointer } from "./pointer.js";
import { type Alignment, search } from "./search.js";

const REPORT_EVERY_MS = 500;

/** Every wait of the search has its own deadline, so these reports cannot outlive its progress for long. */
async function keepReporting({ post, report }: RunContext, pointer: Pointer, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const { detail, fraction } = pointer.activity;
    const place = formatPosition(pointer.position);
    report({ step: "align", detail: place ? `${detail}: ${place}` : detail, fraction });
    await post.clock.sleep(REPORT_EVERY_MS, signal).catch(() => {});
  }
}

/** Leaves the antenna at rest on the link's maximum (clause 3.6). A fault of the post is thrown. */
export async function alignAntenna(
  context: RunContext,
  route: Route,
  link: LinkConfig,
  previous: AlignmentMemory | null,
): Promise<Alignment> {
  const { positioner, clock } = context.post;
  if (!positioner) {
    const notes = ["This post has no positioner: the antenna was not turned to the maximum, as clause 3.6 asks."];
    return { position: {}, found: true, groundGain: null, scans: [], pointingLossDb: 0, memory: null, notes };
  }
  context.report({ step: "align", detail: "Setting up the level meter", fraction: 0 });
  const meter = await openAimingMeter({ ...context, report: () => {} }, route, link, { gainDb: previous?.gainDb });
  const pointer = new Pointer(positioner, meter, clock, context.signal);
  const reports = new AbortController();
  const reporting = keepReporting(context, pointer, reports.signal);
  try {
    const alignment = await search(pointer, link, previous, clock.now());
    const fixed = AXES.filter((name) => !positioner.axes[name]);
    const unsearched = fixed.length > 0 ? [`This post cannot search ${fixed.join(" or ")} (clause 3.6).`] : [];
    return { ...alignment, notes: [...alignment.notes, ...unsearched] };
  } finally {
    reports.abort(null);
    await reporting;
    await meter.close();
  }
}
