import { CHECK_TITLES } from "../../contract/check-names.js";
import { isFailure } from "../../contract/failure.js";
import type { CheckName } from "../../contract/result.js";
import { type Figures, isTwoSided, timeText } from "../wording.js";
import { Key, Plot } from "./plot.js";
import { extent, multiples, pathThrough, type Range } from "./scale.js";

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

const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;
const STEPS_MS = [1, 2, 5, 10, 30, 60, 180, 360, 720, ...[1, 2, 7, 14, 30, 91, 365].map((days) => days * 1440)].map(
  (minutes) => minutes * MINUTE_MS,
);

const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

export function timeAxis(range: Range, timeZone?: string) {
  const start = timeText(range[0], timeZone);
  const offsetMs = Math.round((Date.parse(`${start.replace(" ", "T")}Z`) - range[0]) / MINUTE_MS) * MINUTE_MS;
  let stepMs = DAY_MS;
  return {
    range,
    title: `from ${start.slice(0, 10)}`,
    ticks: (most: number) => {
      stepMs = STEPS_MS.find((step) => step * most >= range[1] - range[0]) ?? 3650 * DAY_MS;
      return multiples([range[0] + offsetMs, range[1] + offsetMs], stepMs).map((at) => at - offsetMs);
    },
    format: (at: number) => {
      const text = timeText(at + offsetMs, "UTC");
      return stepMs >= DAY_MS || text.includes(" 00:00") ? DAY_FORMAT.format(at + offsetMs) : text.slice(11, 16);
    },
  };
}

/** The points, with a null wherever runs are missing, so that no line claims to know what happened there. */
function withGaps(points: readonly TrendPoint[]): (TrendPoint | null)[] {
  const gapsMs = points.map(({ atMs }, index) => atMs - (points[index - 1]?.atMs ?? atMs));
  const usualMs = gapsMs.toSorted((a, b) => a - b)[Math.floor(gapsMs.length * 0.75)] ?? 0;
  return points.flatMap((point, index) => ((gapsMs[index] ?? 0) > 4 * usualMs ? [null, point] : [point]));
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
  const range = extent(
    points.map((point) => point.atMs),
    0.03,
    4 * MINUTE_MS,
  );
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
              <path
                class="line peak"
                d={pathThrough(
                  withGaps(points).map((point) =>
                    point && point.value !== null ? [x(point.atMs), y(point.value)] : null,
                  ),
                )}
              />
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
