import type { Source } from "../../contract/result.js";
import { IDENTITY_LABELS, type ListedSignal } from "../signals.js";
import { SOURCE_WORDS } from "../wording.js";
import { type Canvas, Key } from "./plot.js";

const SOURCE_SHAPES: Record<Source, string> = {
  transmitter: "m-4.5-4.5h9v9h-9z",
  unknown: "m0-6l6 6l-6 6l-6-6z",
  other: "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  instrument: "m0-5l5 9h-10z",
};

/** In pixels, for the 11 px bold of a note. */
export const GLYPH = { width: 7.2, height: 13 };
const RING_RADIUS = 9;
const LIFT = { plain: 9, ringed: 14 };

interface Label {
  text: string;
  x: number;
  y: number;
}

const halfWidthOf = (text: string) => (text.length * GLYPH.width) / 2;
const collide = (a: Label, b: Label) =>
  Math.abs(a.y - b.y) < GLYPH.height && Math.abs(a.x - b.x) < halfWidthOf(a.text) + halfWidthOf(b.text) + 3;

/** Every mark has its number. Its name is added where that covers no other label, a suspect's before a neighbour's. */
function labelsOf(emissions: readonly ListedSignal[], { x, y, width }: Canvas): Label[] {
  const labels = emissions.map((one, index) => ({
    text: String(index + 1),
    x: x(one.frequency_hz),
    y: y(one.level_dbc) - (one.beneath ? LIFT.ringed : LIFT.plain),
  }));
  const isCleared = ({ source }: ListedSignal) => Number(source === "other" || source === "instrument");
  for (const [index, { identity }] of [...emissions.entries()].sort(([, a], [, b]) => isCleared(a) - isCleared(b))) {
    const label = labels[index];
    if (!label || !identity || label.x < 0 || label.x > width) continue;
    const text = `${label.text} ${IDENTITY_LABELS[identity]}`;
    const named = { ...label, text, x: Math.min(width - halfWidthOf(text), Math.max(halfWidthOf(text), label.x)) };
    if (!labels.some((other) => other !== label && collide(other, named))) labels[index] = named;
  }
  return labels;
}

/** Each emission at its own frequency and level, even where the traces there belong to a stronger signal. */
export function EmissionMarks({ emissions, canvas }: { emissions: readonly ListedSignal[]; canvas: Canvas }) {
  return (
    <>
      {emissions.map((one, index) => (
        <g key={index} transform={`translate(${canvas.x(one.frequency_hz)} ${canvas.y(one.level_dbc)})`}>
          {one.beneath && <circle class="beneath" r={RING_RADIUS} />}
          <path class={`emission ${one.source}`} d={`M0 0${SOURCE_SHAPES[one.source]}`} />
        </g>
      ))}
      {labelsOf(emissions, canvas).map(({ text, x, y }, index) => (
        <text key={index} class="note" x={x} y={y} text-anchor="middle">
          {text}
        </text>
      ))}
    </>
  );
}

export function EmissionKeys({ emissions }: { emissions: readonly ListedSignal[] }) {
  return (
    <>
      {[...new Set(emissions.map(({ source }) => source))].map((source) => (
        <Key key={source} text={SOURCE_WORDS[source]}>
          <path class={`emission ${source}`} d={`M12 7${SOURCE_SHAPES[source]}`} />
        </Key>
      ))}
      {emissions.some(({ beneath }) => beneath) && (
        <Key text="Found beneath a stronger signal">
          <circle class="beneath" cx="12" cy="7" r="6" />
        </Key>
      )}
    </>
  );
}
