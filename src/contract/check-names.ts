// Apart from the schemas, so that the dashboard's page can name the checks without loading zod.
import type { CheckName } from "./result.js";

/** In the order of the clauses. */
export const CHECK_TITLES: Record<CheckName, string> = {
  class_of_emission: "Class of emission",
  method_of_operation: "Method of operation",
  eirp: "EIRP",
  spurious: "Spurious emissions",
  harmonics: "Harmonics",
  frequency: "Frequency error",
  bandwidth_6db: "-6 dB bandwidth",
  bandwidth_26db: "-26 dB bandwidth",
  receiver_radiation: "Receiver radiation",
};
export const CHECK_NAMES = Object.keys(CHECK_TITLES) as CheckName[];
