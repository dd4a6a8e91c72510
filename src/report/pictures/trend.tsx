import { CHECK_TITLES } from "../../contract/check-names.js";
import type { CheckName } from "../../contract/result.js";
import { isFailure } from "../../contract/verdicts.js";
import { type Figures, isTwoSided } from "../figures.js";
import { Key, Plot } from "./plot.js";
import { extent, pathThrough } from "./scale.js";
import { MINUTE_MS, timeAxis } from "./time-axis.js";

/** The checks whose values are worth following over time. */
export const TREND_CHECKS = ["frequency", "eirp", "bandwidth_6db", "bandwidth_26db", "spurious"] as const;

export interface TrendPoint extends Figures {
  atMs: number;
}

interface TrendProps {
  name: CheckName;
  /** Oldest first. */
  points: readonly TrendPoint[];
  width: number;
  /** Default: the reader's own. */
  timeZone?: string;
}

/** Runs are missing where the wait is over this many times the usual one, taken as the upper quartile. */
const MISSING_AFTER_WAITS = 4;

/** The points, with a null wherever runs are missing, so that no line claims to know what happened there. */
function withGaps(points: readonly TrendPoint[]): (TrendPoint | null)[] {
  const gapsMs = points.map(({ atMs }, index) => atMs - (points[index - 1]?.atMs ?? atMs));
  const usualMs = gapsMs.toSorted((a, b) => a - b)[Math.floor(gapsMs.length * 0.75)] ?? 0;
  return points.flatMap((point, index) =>
    (gapsMs[index] ?? 0) > MISSING_AFTER_WAITS * usualMs ? [null, point] : [point],
  );
}

const square = (x: number, y: number) => `M${x - 3} ${y - 3}h6v6h-6z`;

/** One check over time: values, their intervals and the limit. A run with no value breaks the line and leaves a tick. */
export function Trend({ name, points, width, timeZone }: TrendProps) {
  const unit = points.findLast((point) => point.unit !== null)?.unit ?? "";
  const signs = isTwoSided(name) ? [1, -1] : [1];
  const levels = points.flatMap((point) => [
    point.value,
    point.low,
    point.high,
    ...signs.map((sign) => point.limit && sign * point.limit),
  ]);
  const inKilohertz = unit === "Hz";
  const timesMs = points.map(({ atMs }) => atMs);
  const range = extent(timesMs, 0.03, 4 * MINUTE_MS);
  return (
    <figure>
      <figcaption>{CHECK_TITLES[name]}</figcaption>
      <Plot
        label={`${CHECK_TITLES[name]} over ${points.length} runs, of which ${points.filter((point) => isFailure(point.verdict)).length} were outside the limit`}
        width={width}
        height={160}
        across={timeAxis(range, timeZone)}
        up={{
          range: extent(levels, 0.12, inKilohertz ? 1000 : 6),
          title: inKilohertz ? "kHz" : unit,
          format: (value) => String(inKilohertz ? value / 1000 : value),
        }}
      >
        {({ x, y, height }) => {
          const each = (draw: (point: TrendPoint, at: number) => string | false) =>
            [...new Set(points.map((point) => draw(point, x(point.atMs)) || ""))].join("");
          const values = withGaps(points).map((point) =>
            point && point.value !== null ? ([x(point.atMs), y(point.value)] as const) : null,
          );
          // The limit may move, with the licence or the eirp.
          const limits = signs.map((sign) =>
            pathThrough(
              points.flatMap(({ atMs, limit }, index) => {
                if (limit === points[index - 1]?.limit && limit === points[index + 1]?.limit) return [];
                if (limit === null) return [null];
                const times = [index === 0 ? range[0] : atMs, index === points.length - 1 ? range[1] : atMs];
                return times.map((at) => [x(at), y(sign * limit)] as const);
              }),
            ),
          );
          return (
            <>
              <path
                class="spread"
                d={each(({ low, high }, at) => high !== null && `M${at} ${low === null ? height : y(low)}V${y(high)}`)}
              />
              <path class="limit" d={limits.join("")} />
              <path class="line peak" d={pathThrough(values)} />
              {points.length <= width / 6 && (
                <path class="dots" d={each(({ value }, at) => value !== null && `M${at} ${y(value)}h0`)} />
              )}
              <path
                class="breach"
                d={each(({ value, verdict }, at) => value !== null && isFailure(verdict) && square(at, y(value)))}
              />
              <path
                class="unjudged"
                d={each(({ verdict }, at) => verdict === "inconclusive" && `M${at} ${height}v-7`)}
              />
            </>
          );
        }}
      </Plot>
    </figure>
  );
}

export function TrendLegend() {
  return (
    <ul class="legend">
      <Key text="Value and 95 % interval">
        <path class="spread" d="M12 1V13" />
        <path class="line peak" d="M0 7H24" />
      </Key>
      <Key text="Limit">
        <path class="limit" d="M0 7H24" />
      </Key>
      <Key text="Outside the limit">
        <path class="breach" d={square(12, 7)} />
      </Key>
      <Key text="Inconclusive run">
        <path class="unjudged" d="M12 11v-7" />
      </Key>
    </ul>
  );
}
