import { timeText } from "../wording.js";
import type { PlotAxis } from "./plot.js";
import { multiples, type Range } from "./scale.js";

export const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;
const STEPS_MS = [1, 2, 5, 10, 30, 60, 180, 360, 720, ...[1, 2, 7, 14, 30, 91, 365].map((days) => days * 1440)].map(
  (minutes) => minutes * MINUTE_MS,
);

const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** Ticks at round times in the zone given, or else in the reader's own. */
export function timeAxis(range: Range, timeZone?: string): PlotAxis {
  const start = timeText(range[0], timeZone);
  const offsetMs = Math.round((Date.parse(`${start.replace(" ", "T")}Z`) - range[0]) / MINUTE_MS) * MINUTE_MS;
  let stepMs = DAY_MS;
  return {
    range,
    title: `from ${start.slice(0, 10)}`,
    ticks: (most) => {
      stepMs = STEPS_MS.find((step) => step * most >= range[1] - range[0]) ?? 3650 * DAY_MS;
      return multiples([range[0] + offsetMs, range[1] + offsetMs], stepMs).map((at) => at - offsetMs);
    },
    format: (at) => {
      const text = timeText(at + offsetMs, "UTC");
      return stepMs >= DAY_MS || text.includes(" 00:00") ? DAY_FORMAT.format(at + offsetMs) : text.slice(11, 16);
    },
  };
}
