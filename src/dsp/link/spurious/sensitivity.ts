import { toDb } from "../../../rf/decibels.js";
import type { Cell } from "../../../spec/readings.js";
import { around, type Band, type Bins, contains, quantile, sum, widthOf } from "../bins.js";
import { type Line, lineSensitivity } from "../fine/lines.js";
import { BURST_MARGIN, burstThreshold } from "./bursts.js";
import { leftOverAt, type View } from "./view.js";

type Seen = Pick<Line, "hz" | "power">;

const CELL_HZ = 10e3;
/** The sensitivity for noise is stated for a signal this wide. */
const NOISE_WIDTH_HZ = 100e3;
/** The floor's smoothing takes in part of a broad signal that only just stands over it. */
const BROAD_MARGIN = 2;

/** The scan outside the channel, in cells that are the same for every tuning. */
function cellBands({ linkOffsetHz, channelHz, scanSpanHz }: View["capture"]["geometry"]): Band[] {
  const sideHz = (scanSpanHz - channelHz) / 2;
  const count = Math.max(0, Math.round(sideHz / CELL_HZ));
  return [linkOffsetHz - scanSpanHz / 2, linkOffsetHz + channelHz / 2].flatMap((startHz) =>
    Array.from({ length: count }, (_, i) => around(startHz + ((i + 0.5) * sideHz) / count, sideHz / count / 2)),
  );
}

/** The mean floor of a cell, without the lines that stand in it. */
function floorOf(bins: Bins, band: Band): number {
  const part = bins.within(band);
  const ceiling = 3 * quantile(part, 0.75);
  return sum(part.map((power) => Math.min(power, ceiling))) / part.length;
}

/** `ignored` are the lines that were seen but put down to something else: a real one as strong would go with them. */
export function cellsOf(view: View, ignored: { plain: Seen[]; matched: Seen[] }): Cell[] {
  const { geometry, landscape } = view.capture;
  const { plain, matched, reference } = view;
  return cellBands(geometry).map((band) => {
    const middleHz = (band.lowHz + band.highHz) / 2;
    const cell = { fromHz: geometry.stream.centreHz + band.lowHz, toHz: geometry.stream.centreHz + band.highHz };
    if (!contains(geometry.usable, band.lowHz) || !contains(geometry.usable, band.highHz))
      return { ...cell, sensitivityDbc: null };

    const strongest = (lines: Seen[]) =>
      Math.max(0, ...lines.map((line) => (contains(band, line.hz) ? line.power : 0)));
    const line = Math.max(lineSensitivity(plain, middleHz) * floorOf(plain.steady, band), strongest(ignored.plain));
    const programme = Math.max(
      lineSensitivity(matched, middleHz) * floorOf(matched.steady, band),
      strongest(ignored.matched),
      Math.abs(middleHz - view.carrierHz) < view.basebandHz ? 1 : 0,
    );
    const floor = view.floor.at(middleHz) / reference;
    const underneath = Math.max(0, (view.cleared.mean.total(band) - view.floor.total(band)) / reference);
    const floorWidthHz = landscape.floor.stepHz * landscape.floor.noiseBins;
    const noise = Math.max((BROAD_MARGIN * landscape.threshold * floor * NOISE_WIDTH_HZ) / floorWidthHz, underneath);
    const burst = BURST_MARGIN * burstThreshold(view) * Math.max(floor, (underneath * floorWidthHz) / widthOf(band));
    const leftOver = leftOverAt(middleHz, view);
    const dbc = (power: number) => toDb(power) - view.passband.againstLinkDb(middleHz);
    return {
      ...cell,
      sensitivityDbc: {
        programme: dbc(programme),
        line: dbc(line),
        noise: dbc(Math.max(noise, leftOver.steady)),
        burst: dbc(Math.max(burst, leftOver.brief)),
      },
    };
  });
}
