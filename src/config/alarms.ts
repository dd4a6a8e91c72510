import { z } from "zod";
import { nonNegative } from "./fields.js";

const duration = nonNegative("duration");
const runs = z.number().int().min(1).max(10);

export const alarmsSchema = z
  .strictObject({
    confirm_runs: runs.default(2),
    clear_runs: runs.default(2),
    confirm_after: duration.default(60),
    blind_after: duration.default(6 * 3600),
    calibration_notice: duration.default(30 * 86_400),
    drift_horizon: duration.default(30 * 86_400),
  })
  .transform((file) => ({
    /** Failing runs, with no pass between them, that raise an alarm. */
    confirmRuns: file.confirm_runs,
    /** Passing runs, with no failure between them, that clear it. */
    clearRuns: file.clear_runs,
    /** The wait before a failure or a recovery is measured again. */
    confirmAfterS: file.confirm_after,
    /** How long a link may go without a verdict; never less than two of its schedule's gaps. */
    blindAfterS: file.blind_after,
    /** Notice before a calibration expires. */
    calibrationNoticeS: file.calibration_notice,
    /** A trend alarms if it would reach its limit within this time; 0 turns it off. */
    driftHorizonS: file.drift_horizon,
  }))
  .prefault({});
export type AlarmsConfig = z.output<typeof alarmsSchema>;
