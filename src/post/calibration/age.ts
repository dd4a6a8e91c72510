import type { CalibrationCitation } from "../../contract/result.js";
import type { Term } from "../../rf/uncertainty.js";
import { inconclusive, type Missing } from "../../spec/readings.js";

const YEAR_MS = 365 * 86_400_000;
/** A date written in New Zealand is up to a day ahead of UTC. */
export const DATE_SLACK_MS = 86_400_000;
/** Allowed for drift on expiry, and as much again for each year overdue. */
const DRIFT = { dB: 1, ppm: 2 };

/** What the age of one set of figures does to the readings that use them. */
export interface Age {
  citation: CalibrationCitation;
  /** Set once the figures are twice as old as they were meant to get. */
  withheld: Missing | null;
  terms(unit: keyof typeof DRIFT): Term[];
  notes: string[];
}

export function ageOf(
  analyserId: string,
  figures: Pick<CalibrationCitation, "source" | "id" | "date"> & { validForS: number },
  now: Date,
): Age {
  const { source, id, date, validForS } = figures;
  const current = { withheld: null, terms: () => [], notes: [] };
  if (date === null) return { ...current, citation: { source, id, date, due: null, expired: false } };

  const dueMs = Date.parse(date) + validForS * 1000;
  const overdueMs = now.getTime() - dueMs;
  const due = new Date(dueMs).toISOString().slice(0, 10);
  const citation = { source, id, date: date.slice(0, 10), due, expired: overdueMs > 0 };
  const subject = `calibration of ${analyserId}${source === "record" ? "" : " in the station file"}`;
  if (now.getTime() < Date.parse(date) - DATE_SLACK_MS) {
    return { ...current, citation, notes: [`The ${subject} is dated after the post's clock, so its age is unknown.`] };
  }
  if (!citation.expired) return { ...current, citation };

  const fix = "run stlmon calibrate";
  if (overdueMs > validForS * 1000) {
    const withheld = inconclusive(`The ${subject} expired on ${due}, too long ago to trust; ${fix}.`);
    return { ...current, citation, withheld, notes: [withheld.reason] };
  }
  return {
    citation,
    withheld: null,
    terms: (unit) => [{ name: "expired calibration", halfWidth: DRIFT[unit] * (1 + overdueMs / YEAR_MS) }],
    notes: [`The ${subject} expired on ${due}, so the intervals are widened; ${fix}.`],
  };
}
