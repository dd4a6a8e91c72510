import type { Result } from "../../contract/result.js";
import type { AntennaScan } from "../../contract/traces.js";
import { Plot } from "./plot.js";
import { extent, pathThrough } from "./scale.js";

const AXES = {
  azimuth: { title: "Azimuth", unit: "°", key: "azimuth_deg", across: "degrees" },
  polarisation: { title: "Polarisation", unit: "°", key: "polarisation_deg", across: "degrees from horizontal" },
  height: { title: "Height", unit: " m", key: "height_m", across: "metres" },
} as const;

/** `azimuth 24°, polarisation 70°, height 3.9 m`, of the axes that the post has. */
export function positionText(position: Result["position"]): string {
  const parts = Object.entries(AXES).flatMap(([name, { key, unit }]) => {
    const at = position[key];
    return at === null ? [] : `${name} ${Number(at.toFixed(key === "height_m" ? 2 : 1))}${unit}`;
  });
  return parts.length > 0 ? parts.join(", ") : "none recorded";
}

/** The wanted signal along one axis of the clause 3.6 search, and where the antenna stood for the measurement. */
export function ScanPlot({ scan, result, width }: { scan: AntennaScan; result: Result; width: number }) {
  const { title, unit, key, across } = AXES[scan.axis];
  const chosen = result.position[key];
  const [lowest] = extent(scan.levels_db, 0.05, 0);
  const caption = chosen === null ? title : `${title}, measured at ${Number(chosen.toFixed(1))}${unit}`;
  return (
    <figure>
      <figcaption>{caption}</figcaption>
      <Plot
        label={`${caption}: level against position`}
        width={width}
        height={150}
        across={{ range: extent([...scan.positions, chosen], 0.02, 0.5), title: across }}
        up={{ range: [Math.max(-50, Math.min(-6, lowest)), 1.5], title: "dB from the maximum" }}
      >
        {({ x, y, height }) => (
          <>
            {chosen !== null && <path class="chosen" d={`M${x(chosen)} 0V${height}`} />}
            <path
              class="line peak"
              d={pathThrough(
                scan.positions.map((at, index) => {
                  const levelDb = scan.levels_db[index];
                  return levelDb === undefined ? null : [x(at), y(levelDb)];
                }),
              )}
            />
          </>
        )}
      </Plot>
    </figure>
  );
}
