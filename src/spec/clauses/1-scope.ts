import type { Licence } from "../licence.js";
import { limitsFor } from "../rfs37.js";

/** Clause 1: the link lies in one of the bands, or borrows one. */
export const inScope = (licence: Licence): boolean => limitsFor(licence).band !== null;

const OUTSIDE = "The frequency is outside the bands of RFS 37. To judge it, give the link a band to borrow";

/** For clauses 4.2 to 4.4, whose limits the station file may give. */
export const NEEDS_BAND_OR_LIMITS = `${OUTSIDE} or limits of its own.`;
/** For clauses 2 and 5, whose limits it may not. */
export const NEEDS_BAND = `${OUTSIDE}.`;
