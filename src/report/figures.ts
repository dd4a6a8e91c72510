import { CHECK_NAMES } from "../contract/check-names.js";
import type { CheckName } from "../contract/result.js";
import type { Summary } from "../contract/summary.js";
import type { Figures } from "./wording.js";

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

export function notAssessedOf(summary: Summary): CheckName[] {
  return CHECK_NAMES.filter((name) => summary[`${name}_verdict`] === "not_assessed");
}
