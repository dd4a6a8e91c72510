import type { Verdict } from "../../contract/result.js";
import { isFailure, isPass } from "../../contract/verdicts.js";
import { Plot, type PlotAxis } from "./plot.js";
import type { Range } from "./scale.js";
import { timeAxis } from "./time-axis.js";

const LANES = [
  { text: "Pass", kind: "passed", holds: isPass },
  { text: "?", kind: "unjudged", holds: (verdict: Verdict) => verdict === "inconclusive" },
  { text: "Fail", kind: "failed", holds: isFailure },
];

interface TimelineProps {
  title: string;
  runs: readonly { atMs: number; verdict: Verdict }[];
  range: Range;
  width: number;
  timeZone: string;
}

/** A tick for every run, in the lane of its verdict. Where there is no tick, nothing was measured. */
export function Timeline({ title, runs, range, width, timeZone }: TimelineProps) {
  const up: PlotAxis = { range: [-0.5, 2.5], title, ticks: () => [0, 1, 2], format: (lane) => LANES[lane]?.text ?? "" };
  return (
    <figure>
      <Plot
        label={`${title}: the verdict of each run`}
        width={width}
        height={100}
        across={timeAxis(range, timeZone)}
        up={up}
      >
        {({ x, y }) =>
          LANES.map(({ kind, holds }, lane) => {
            const places = new Set(runs.filter(({ verdict }) => holds(verdict)).map(({ atMs }) => Math.round(x(atMs))));
            return <path key={kind} class={kind} d={[...places].map((at) => `M${at} ${y(lane) - 5}v10`).join("")} />;
          })
        }
      </Plot>
    </figure>
  );
}
