import type { Check, CheckName } from "../contract/result.js";
import type { Summary } from "../contract/summary.js";

/** What every view of a check has, whether it came from a result or from a link's flat state. */
export type Figures = Pick<Check, "verdict" | "value" | "low" | "high" | "limit" | "unit">;

/** A frequency error has a sign, and its limit holds either side of zero. */
export const isTwoSided = (name: CheckName): boolean => name === "frequency";

/** A flat summary carries no units: each check has one, always. */
export const CHECK_UNITS: Record<CheckName, string | null> = {
  class_of_emission: null,
  method_of_operation: null,
  eirp: "dBm",
  spurious: "dBc",
  harmonics: "dBc",
  frequency: "Hz",
  bandwidth_6db: "Hz",
  bandwidth_26db: "Hz",
  receiver_radiation: "dBm",
};

export function figuresOf(summary: Summary, name: CheckName): Figures {
  return {
    verdict: summary[`${name}_verdict`],
    value: summary[`${name}_value`],
    low: summary[`${name}_low`],
    high: summary[`${name}_high`],
    limit: summary[`${name}_limit`],
    unit: CHECK_UNITS[name],
  };
}
