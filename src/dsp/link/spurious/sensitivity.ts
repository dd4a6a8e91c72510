import { fromDb, toDb } from "../../../rf/decibels.js";
import type { Cell } from "../../../spec/readings.js";
import { quantile, sum } from "../../engine/arrays.js";
import { around, type Band, type Bins, contains, middleOf, overlaps, widthOf } from "../bins.js";
import { type Line, lineSensitivity } from "../fine/lines.js";
import type { Geometry } from "../params.js";
import { BURST_MARGIN, burstThreshold, peakOf } from "./bursts.js";
import { type BriefCandidate, type Candidate, uncertaintyDbOf } from "./candidate.js";
import { clickAt, leftOverAt } from "./leftovers.js";
import type { View } from "./view.js";

type Seen = Pick<Line, "hz" | "power" | "scatter">;

const CELL_HZ = 10e3;
/** The sensitivity for noise is stated for a signal this wide. */
const NOISE_WIDTH_HZ = 100e3;
/** The floor's smoothing takes in part of a broad signal that only just stands over it. */
const BROAD_MARGIN = 2;

/** The scan outside the channel, in cells that are the same for every tuning. */
function cellBands({ linkOffsetHz, channelHz, scanSpanHz }: Geometry): Band[] {
  const sideHz = (scanSpanHz - channelHz) / 2;
  const count = Math.max(0, Math.round(sideHz / CELL_HZ));
  return [linkOffsetHz - scanSpanHz / 2, linkOffsetHz + channelHz / 2].flatMap((startHz) =>
    Array.from({ length: count }, (_, i) => around(startHz + ((i + 0.5) * sideHz) / count, sideHz / count / 2)),
  );
}

/** The mean floor of a cell, without the lines that stand in it. */
function cellFloorOf(bins: Bins, band: Band): number {
  const part = bins.within(band);
  const ceiling = 3 * quantile(part, 0.75);
  return sum(part.map((power) => Math.min(power, ceiling))) / part.length;
}

/** The power at which a broad signal stands over this floor. */
export const weakestBroadAt = (hz: number, floor: Bins, { capture, reference }: View): number =>
  (capture.landscape.threshold * floor.at(hz) * NOISE_WIDTH_HZ) / floor.noiseBandwidthHz / reference;

/** What was seen but put down to something else. A real signal as strong would go with it. */
interface Ignored {
  plain: Seen[];
  matched: Seen[];
  /** Their clicks were ignored. */
  keyed: Candidate[];
  /** A flash that overlapped one, at whatever time, was put down to it. */
  bursts: BriefCandidate[];
}

export function cellsOf(view: View, ignored: Ignored): Cell[] {
  const { geometry } = view.capture;
  const { plain, matched, reference } = view;
  return cellBands(geometry).map((band) => {
    const middleHz = middleOf(band);
    const cell = { fromHz: geometry.stream.centreHz + band.lowHz, toHz: geometry.stream.centreHz + band.highHz };
    if (!contains(geometry.usable, band.lowHz) || !contains(geometry.usable, band.highHz))
      return { ...cell, sensitivityDbc: null };

    const strongest = (lines: Seen[]) =>
      Math.max(
        0,
        ...lines.map((line) => (contains(band, line.hz) ? line.power * fromDb(uncertaintyDbOf(line, view)) : 0)),
      );
    const line = Math.max(lineSensitivity(plain, middleHz) * cellFloorOf(plain.steady, band), strongest(ignored.plain));
    const programme = Math.max(
      lineSensitivity(matched, middleHz) * cellFloorOf(matched.steady, band),
      strongest(ignored.matched),
      Math.abs(middleHz - view.carrierHz) < view.basebandHz ? 1 : 0,
    );
    const floor = view.floor.at(middleHz) / reference;
    const underneath = Math.max(0, (view.cleared.mean.total(band) - view.floor.total(band)) / reference);
    const noise = Math.max(BROAD_MARGIN * weakestBroadAt(middleHz, view.floor, view), underneath);
    const burst =
      BURST_MARGIN * burstThreshold(view) * Math.max(floor, (underneath * view.floor.noiseBandwidthHz) / widthOf(band));
    const excused = ignored.bursts.map((one) => (overlaps(band, one.band) ? peakOf(one) : 0));
    const leftOver = leftOverAt(middleHz, view);
    const dbc = (power: number) => toDb(power) - view.response.againstLinkDb(middleHz);
    return {
      ...cell,
      sensitivityDbc: {
        programme: dbc(programme),
        line: dbc(line),
        noise: dbc(Math.max(noise, leftOver.steady)),
        burst: dbc(
          Math.max(
            (Math.sqrt(burst) + Math.sqrt(clickAt(middleHz, ignored.keyed, view))) ** 2,
            leftOver.brief,
            ...excused,
          ),
        ),
      },
    };
  });
}
