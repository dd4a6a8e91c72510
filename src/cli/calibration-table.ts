import type { CalibrationRecord } from "../contract/calibration-record.js";
import type { Calibration } from "../post/post.js";
import { formatHz } from "../rf/format.js";
import { isMissing } from "../spec/readings.js";
import { columns } from "./terminal.js";

const signed = (value: number) => `${value > 0 ? "+" : ""}${value.toFixed(2)}`;

/** The new figures beside their change from those in use, which is where a slip shows. */
export function formatCalibration({ bands, frequency }: Omit<CalibrationRecord, "schema" | "id">, before: Calibration) {
  const rows = bands.flatMap(({ frequency_hz, steps }) =>
    steps.map((step, index) => {
      const old = before.level(frequency_hz, step.gain_db);
      return [
        index === 0 ? formatHz(frequency_hz) : "",
        `${step.gain_db.toFixed(1).padStart(5)} dB`,
        `${signed(step.offset_db).padStart(6)} ± ${step.uncertainty_db.toFixed(2)} dB`,
        isMissing(old) ? "new" : `${signed(step.offset_db - old.offsetDb)} dB`,
      ];
    }),
  );
  const lines = rows.length > 0 ? columns([["Frequency", "    Gain", "Level offset", "Change"], ...rows]) : [];
  if (frequency) {
    const old = before.frequency;
    const change = isMissing(old) ? "" : `, a change of ${signed(frequency.error_ppm - old.errorPpm)} ppm`;
    lines.push(
      `Frequency error: ${signed(frequency.error_ppm)} ± ${frequency.uncertainty_ppm.toFixed(2)} ppm${change}`,
    );
  }
  return lines.join("\n");
}
