import { isSweptDriver } from "../config/analysers.js";
import type { StationConfig } from "../config/station.js";
import { calibrationOf } from "../post/calibration/in-force.js";
import { latestCalibrationRecord } from "../store/calibration-records.js";

/** Only an IQ receiver can have made a recording, so the station's first is taken, with its calibration in force. */
export function recordingReceiver({ station, analysers }: StationConfig, now: Date) {
  const analyser = analysers.find(({ driver }) => !isSweptDriver(driver));
  if (!analyser) return undefined;
  const record = latestCalibrationRecord(station.dataDir, analyser.id);
  return { analyser, calibration: calibrationOf(analyser, record, now) };
}
