import type { Check } from "../../contract/result.js";
import type { Licence } from "../licence.js";
import type { Quantity, Reading } from "../readings.js";
import { limitsFor } from "../rfs37.js";
import { quantityCheck } from "../verdict.js";
import { inScope, NEEDS_BAND_OR_LIMITS } from "./1-scope.js";

/** Clause 4.4.2: no wider than the table allows the designator, this far under the Appendix A reference. */
export function bandwidthCheck(licence: Licence, downDb: 6 | 26, reading: Reading<Quantity>): Check {
  const noLimit = inScope(licence)
    ? `The table in clause 4.4.2 has no row for ${licence.emission.text} in this band. To judge it, give the link limits of its own.`
    : NEEDS_BAND_OR_LIMITS;
  const { bandwidth6dbHz, bandwidth26dbHz } = limitsFor(licence);
  const limitHz = downDb === 6 ? bandwidth6dbHz : bandwidth26dbHz;
  return quantityCheck({ clause: "4.4", unit: "Hz", limit: limitHz ?? noLimit }, reading);
}
