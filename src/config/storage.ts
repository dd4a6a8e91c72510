import { z } from "zod";
import { quantity } from "./quantity.js";

export interface StorageConfig {
  /** How long a delivered result is kept. Default 400 days, so that a yearly report finds its whole year. */
  keepResultsS: number;
  /** Default 90 days. */
  keepEvidenceS: number;
  /** Default 500 MB. */
  databaseQuotaBytes: number;
  /** Default 2 GB; 0 keeps no IQ. */
  evidenceQuotaBytes: number;
  /** Past this in a day, a link's recordings, or the watch's, are cut short. Default 500 MB. */
  evidencePerDayBytes: number;
  /** Evidence is removed to keep this much of the disk free. Default 200 MB. */
  minFreeBytes: number;
}

const age = quantity("duration").refine((seconds) => seconds >= 3600, "must be at least 1 h");
const size = quantity("size").refine((bytes) => bytes >= 0, "cannot be negative");

export const storageSchema = z
  .strictObject({
    keep_results: age.default(400 * 86_400),
    keep_evidence: age.default(90 * 86_400),
    database_quota: size.refine((bytes) => bytes >= 1e6, "must be at least 1 MB").default(500e6),
    evidence_quota: size.default(2e9),
    evidence_per_day: size.default(500e6),
    min_free: size.default(200e6),
  })
  .transform(
    (storage): StorageConfig => ({
      keepResultsS: storage.keep_results,
      keepEvidenceS: storage.keep_evidence,
      databaseQuotaBytes: storage.database_quota,
      evidenceQuotaBytes: storage.evidence_quota,
      evidencePerDayBytes: storage.evidence_per_day,
      minFreeBytes: storage.min_free,
    }),
  )
  .prefault({});
