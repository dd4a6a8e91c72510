import type { Trace } from "../../contract/traces.js";
import type { Canvas } from "./plot.js";
import { pathThrough } from "./scale.js";

/**
 * The weakest product that the search would have found, as steps, since each level holds for its whole stretch. The
 * room between it and the limit is shaded: one way where the floor is under the limit, and another where it is over.
 */
export function Floor({ trace, limitDbc, canvas }: { trace: Trace; limitDbc: number | null; canvas: Canvas }) {
  const { x, y } = canvas;
  const edge = (bin: number) => x(trace.start_hz + (bin - 0.5) * trace.step_hz);
  const steps = trace.dbc.map((dbc, bin) => (dbc === null ? null : { dbc, from: edge(bin), to: edge(bin + 1) }));
  const room = (limit: number, over: boolean) =>
    steps
      .map((step) =>
        step && step.dbc > limit === over ? `M${step.from} ${y(limit)}V${y(step.dbc)}H${step.to}V${y(limit)}z` : "",
      )
      .join("");
  const corners = steps.flatMap((step) =>
    step ? [step.from, step.to].map((at): [number, number] | null => [at, y(step.dbc)]) : null,
  );
  return (
    <>
      {limitDbc !== null && <path class="reached" d={room(limitDbc, false)} />}
      {limitDbc !== null && <path class="short" d={room(limitDbc, true)} />}
      <path class="line sensitivity" d={pathThrough(corners)} />
    </>
  );
}
