import type { CheckName } from "../../contract/result.js";
import { type Figures, isTwoSided } from "../figures.js";
import { intervalText, limitText, valueText } from "../wording.js";
import { extent, hatching, linear, type Range } from "./scale.js";

const HEIGHT = 22;
const MIDDLE = HEIGHT / 2;

function rangeOf(name: CheckName, { value, low, high, limit, unit }: Figures): Range {
  const sides = isTwoSided(name) && limit !== null ? [-limit] : [];
  // A bandwidth is seen against zero; decibels have no natural origin.
  if (unit === "Hz") return extent([0, value, low, high, limit, ...sides], 0.16, 1);
  return extent([value, low, high, limit], 0.25, 16);
}

/** One check as a picture: the value as a dot, its 95 % interval as a bar, and hatching beyond the limit. */
export function IntervalBar({ name, check, width }: { name: CheckName; check: Figures; width: number }) {
  const { value, low, high, limit, unit, verdict } = check;
  if (value === null && high === null) return null;
  const x = linear(rangeOf(name, check), [0, width]);
  const zones: [number, number][] = limit === null ? [] : [[x(limit), width]];
  if (limit !== null && isTwoSided(name)) zones.push([x(-limit), 0]);
  const words = [
    value !== null && valueText(name, value, unit),
    high !== null && `interval ${intervalText(name, check)}`,
    limit === null ? "no limit" : `limit ${limitText(name, check)}`,
  ];
  return (
    <svg
      class={`interval ${verdict}`}
      viewBox={`0 0 ${width} ${HEIGHT}`}
      width={width}
      height={HEIGHT}
      role="img"
      aria-label={words.filter(Boolean).join(", ")}
    >
      <path class="track" d={`M0 ${MIDDLE}H${width}`} />
      {isTwoSided(name) && <path class="track" d={`M${x(0)} 6V${HEIGHT - 6}`} />}
      {zones.map(([edge, end]) => (
        <g key={end}>
          <path class="beyond" d={`M${edge} 2H${end}V${HEIGHT - 2}H${edge}z`} />
          <path class="hatch" d={hatching(Math.min(edge, end), Math.max(edge, end), 2, HEIGHT - 2)} />
          <path class="limit" d={`M${edge} 0V${HEIGHT}`} />
        </g>
      ))}
      {high !== null && low !== null && <path class="span" d={`M${x(low)} ${MIDDLE}H${x(high)}`} />}
      {high !== null && low === null && <path class="span open" d={`M0 ${MIDDLE}H${x(high)}`} />}
      {[low, high].map((end) => end !== null && <path key={end} class="end" d={`M${x(end)} 6V${HEIGHT - 6}`} />)}
      {value !== null && <circle class="value" cx={x(value)} cy={MIDDLE} r="3.5" />}
    </svg>
  );
}
