import { z } from "zod";
import { nonNegative } from "./fields.js";
import { quantity } from "./quantity.js";

const age = quantity("duration").refine((seconds) => seconds >= 3600, "must be at least 1 h");
const size = nonNegative("size");

export const storageSchema = z
  .strictObject({
    // Over a year, so that a yearly report finds the whole of its year.
    keep_results: age.default(400 * 86_400),
    keep_evidence: age.default(90 * 86_400),
    database_quota: size.refine((bytes) => bytes >= 1e6, "must be at least 1 MB").default(500e6),
    evidence_quota: size.default(2e9),
    evidence_per_day: size.default(500e6),
    min_free: size.default(200e6),
  })
  .transform((file) => ({
    /** How long a delivered result is kept. */
    keepResultsS: file.keep_results,
    keepEvidenceS: file.keep_evidence,
    databaseQuotaBytes: file.database_quota,
    /** 0 keeps no IQ. */
    evidenceQuotaBytes: file.evidence_quota,
    /** Past this in a day, a link's recordings, or the watch's, are cut short. */
    evidencePerDayBytes: file.evidence_per_day,
    /** Evidence is removed to keep this much of the disk free. */
    minFreeBytes: file.min_free,
  }))
  .prefault({});
export type StorageConfig = z.output<typeof storageSchema>;
