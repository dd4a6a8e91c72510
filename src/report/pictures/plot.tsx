import type { ComponentChildren } from "preact";
import { linear, type Range, roundTicks, type Scale } from "./scale.js";

export interface PlotAxis {
  range: Range;
  title: string;
  /** Default: round values, as many as fit. */
  ticks?(most: number): number[];
  format?(value: number): string;
}

export interface Canvas {
  x: Scale;
  y: Scale;
  width: number;
  height: number;
}

interface PlotProps {
  /** What the picture shows, for a reader who cannot see it. */
  label: string;
  width: number;
  height: number;
  across: PlotAxis;
  up: PlotAxis;
  /** Draws inside the axes, and is clipped to them. */
  children(canvas: Canvas): ComponentChildren;
}

const MARGIN = { left: 40, right: 8, top: 20, bottom: 34 };

/** Axes, grid and titles, at the size given in pixels so that text is never scaled. */
export function Plot({ label, width, height, across, up, children }: PlotProps) {
  const inner = {
    width: Math.max(40, width - MARGIN.left - MARGIN.right),
    height: height - MARGIN.top - MARGIN.bottom,
  };
  const x = linear(across.range, [0, inner.width]);
  const y = linear(up.range, [inner.height, 0]);
  const ticksOf = (axis: PlotAxis, most: number) => axis.ticks?.(most) ?? roundTicks(axis.range, most);
  const columns = ticksOf(across, Math.max(3, inner.width / 56));
  const rows = ticksOf(up, Math.max(4, inner.height / 26));
  const grid = [
    ...columns.map((at) => `M${x(at)} 0V${inner.height}`),
    ...rows.map((at) => `M0 ${y(at)}H${inner.width}`),
  ];
  return (
    <svg class="plot" viewBox={`0 0 ${width} ${height}`} width={width} height={height} role="img" aria-label={label}>
      <text class="title" x="0" y="11">
        {up.title}
      </text>
      <g transform={`translate(${MARGIN.left} ${MARGIN.top})`}>
        <path class="grid" d={grid.join("")} />
        <svg width={inner.width} height={inner.height} aria-hidden="true">
          {children({ x, y, ...inner })}
        </svg>
        <path class="axis" d={`M0 0V${inner.height}H${inner.width}`} />
        {rows.map((at) => (
          <text key={at} x="-6" y={y(at) + 4} text-anchor="end">
            {(up.format ?? String)(at)}
          </text>
        ))}
        {columns.map((at) => (
          <text key={at} x={x(at)} y={inner.height + 15} text-anchor={x(at) > inner.width - 14 ? "end" : "middle"}>
            {(across.format ?? String)(at)}
          </text>
        ))}
        <text class="title" x={inner.width} y={inner.height + 30} text-anchor="end">
          {across.title}
        </text>
      </g>
    </svg>
  );
}

/** One entry of a legend: a sample drawn in a box of 24 by 14, and its meaning. */
export function Key({ text, children }: { text: string; children: ComponentChildren }) {
  return (
    <li>
      <svg class="plot" viewBox="0 0 24 14" width="24" height="14" aria-hidden="true">
        {children}
      </svg>
      {text}
    </li>
  );
}
