import type { Result } from "../../contract/result.js";
import type { Trace, Traces } from "../../contract/traces.js";
import { formatHz } from "../../rf/format.js";
import type { ListedSignal } from "../signals.js";
import { EmissionKeys, EmissionMarks, GLYPH } from "./emission-marks.js";
import { Floor } from "./floor.js";
import { type Canvas, Key, Plot } from "./plot.js";
import { extent, hatching, pathThrough, type Range } from "./scale.js";

interface SpectrumProps {
  result: Result;
  traces: Traces;
  /** Shows only this much around the carrier. */
  spanHz?: number;
  width: number;
  height: number;
}

const LINES = [
  ["average", "Average"],
  ["peak", "Peak hold"],
] as const;

export const hasSpectrum = (traces: Traces): boolean => traces.peak !== null || traces.average !== null;

function tracePath(trace: Trace, { x, y }: Canvas): string {
  return pathThrough(
    trace.dbc.map((dbc, bin) => (dbc === null ? null : [x(trace.start_hz + bin * trace.step_hz), y(dbc)])),
  );
}

function rangesOf(result: Result, traces: Traces, spanHz: number | undefined): [Range, Range] {
  const { frequency_hz: frequencyHz, channel_hz: channelHz } = result.licence;
  const { limit: limitDbc, emissions, gaps } = result.checks.spurious;
  const drawn = [traces.sensitivity, traces.average, traces.peak].filter((trace) => trace !== null);
  const frequencies = [
    ...drawn.flatMap((trace) => [trace.start_hz, trace.start_hz + trace.step_hz * (trace.dbc.length - 1)]),
    ...emissions.map((emission) => emission.frequency_hz),
    ...gaps.flatMap((gap) => [gap.from_hz, gap.to_hz]),
    frequencyHz - channelHz * 0.6,
    frequencyHz + channelHz * 0.6,
  ];
  const levels = [...drawn.flatMap((trace) => trace.dbc), ...emissions.map((emission) => emission.level_dbc)];
  const [low, high] = extent([...levels, 0, (limitDbc ?? -70) - 5], 0, 1);
  return [
    spanHz ? [frequencyHz - spanHz / 2, frequencyHz + spanHz / 2] : extent(frequencies, 0.005, 1),
    [Math.max(-120, Math.floor((low - 3) / 5) * 5), Math.min(60, high) + 12],
  ];
}

/** The figure is left to the table of checks where it would run over an emission's mark. */
function BandwidthMark(props: { edges: number[] | null; dbc: number; emissions: ListedSignal[]; canvas: Canvas }) {
  const { edges, dbc, emissions, canvas } = props;
  const [from, to] = edges ?? [];
  if (from === undefined || to === undefined) return null;
  const { x, y } = canvas;
  const text = `${dbc} dB: ${formatHz(to - from)}`;
  const blocked = emissions.some(({ frequency_hz, level_dbc }) => {
    const along = x(frequency_hz) - x(to);
    return along > 0 && along < text.length * GLYPH.width && Math.abs(y(level_dbc) - y(dbc)) < GLYPH.height;
  });
  return (
    <g>
      <path class="width" d={`M${x(from)} ${y(dbc) - 4}v8m0-4H${x(to)}m0-4v8`} />
      {!blocked && (
        <text class="note" x={x(to) + 6} y={y(dbc) + 4}>
          {text}
        </text>
      )}
    </g>
  );
}

/** The spectrum around a link, with everything that clauses 4.2 and 4.4 judge it by. Emissions are numbered as listed. */
export function Spectrum({ result, traces, spanHz, width, height }: SpectrumProps) {
  const { frequency_hz: frequencyHz, channel_hz: channelHz } = result.licence;
  const { limit: limitDbc, emissions, gaps } = result.checks.spurious;
  const [across, up] = rangesOf(result, traces, spanHz);
  const floor = traces.sensitivity?.dbc.filter((dbc) => dbc !== null) ?? [];
  return (
    <figure>
      <Plot
        label={`Spectrum from ${formatHz(across[0])} to ${formatHz(across[1])}, with ${emissions.length} emissions marked`}
        width={width}
        height={height}
        across={{ range: across, title: "MHz", format: (hz) => String(Number((hz / 1e6).toFixed(4))) }}
        up={{ range: up, title: "dBc" }}
      >
        {(canvas) => {
          const { x, y } = canvas;
          const [left, right] = [x(frequencyHz - channelHz / 2), x(frequencyHz + channelHz / 2)];
          return (
            <>
              <path class="channel" d={`M${left} -1H${right}V${canvas.height + 1}H${left}z`} />
              {gaps.map((gap) => (
                <path
                  key={gap.from_hz}
                  class="gap"
                  d={hatching(x(gap.from_hz), x(gap.to_hz), canvas.height - 12, canvas.height)}
                />
              ))}
              {traces.sensitivity && <Floor trace={traces.sensitivity} limitDbc={limitDbc} canvas={canvas} />}
              {LINES.map(
                ([name]) =>
                  traces[name] && <path key={name} class={`line ${name}`} d={tracePath(traces[name], canvas)} />,
              )}
              {limitDbc !== null && (
                <path class="limit" d={`M0 ${y(limitDbc)}H${left}M${right} ${y(limitDbc)}H${canvas.width}`} />
              )}
              <BandwidthMark edges={traces.edges_6db_hz} dbc={-6} emissions={emissions} canvas={canvas} />
              <BandwidthMark edges={traces.edges_26db_hz} dbc={-26} emissions={emissions} canvas={canvas} />
              <EmissionMarks emissions={emissions} canvas={canvas} />
            </>
          );
        }}
      </Plot>
      <ul class="legend">
        {LINES.toReversed().map(
          ([name, text]) =>
            traces[name] && (
              <Key key={name} text={text}>
                <path class={`line ${name}`} d="M0 7H24" />
              </Key>
            ),
        )}
        <Key text={`${formatHz(channelHz)} channel`}>
          <path class="channel" d="M5 -1H19V15H5z" />
        </Key>
        {limitDbc !== null && (
          <Key text={`Spurious limit, ${limitDbc.toFixed(1)} dBc`}>
            <path class="limit" d="M0 7H24" />
          </Key>
        )}
        {floor.length > 0 && (
          <Key text="Floor reached">
            {limitDbc !== null && floor.some((dbc) => dbc <= limitDbc) && <path class="reached" d="M0 1H24V11H0z" />}
            <path class="line sensitivity" d="M0 11H24" />
          </Key>
        )}
        {limitDbc !== null && floor.some((dbc) => dbc > limitDbc) && (
          <Key text="Floor over the limit">
            <path class="short" d="M0 3H24V13H0z" />
            <path class="line sensitivity" d="M0 3H24" />
          </Key>
        )}
        {gaps.length > 0 && (
          <Key text="Not searched to the limit">
            <path class="gap" d={hatching(0, 24, 1, 13)} />
          </Key>
        )}
        <EmissionKeys emissions={emissions} />
      </ul>
      {traces.sensitivity && (
        <p class="aside">
          The floor is the weakest product that the search would have found, beneath other signals too. It can lie under
          the traces, which include those signals and the receiver's own noise.
        </p>
      )}
    </figure>
  );
}
