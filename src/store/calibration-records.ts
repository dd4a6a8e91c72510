import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../base/attempt.js";
import { readText } from "../base/text.js";
import { type CalibrationRecord, calibrationRecordSchema } from "../contract/calibration-record.js";
import { handToOwnerOf } from "./ownership.js";

const MAX_RECORD_BYTES = 1_000_000;

const folderOf = (dataDir: string, analyserId: string) => join(dataDir, "calibration", analyserId);

/** Newest first, by serial number: the date came from a clock that may have been wrong. */
function filesIn(folder: string): { path: string; serial: number }[] {
  return (attempt(() => readdirSync(folder)) ?? [])
    .filter((name) => /^\d{1,9}-.*\.json$/.test(name))
    .map((name) => ({ path: join(folder, name), serial: Number.parseInt(name, 10) }))
    .sort((a, b) => b.serial - a.serial);
}

/** The newest record that can be read, and the paths of any newer ones that cannot. */
export function findCalibrationRecord(dataDir: string, analyserId: string) {
  const damaged: string[] = [];
  for (const { path } of filesIn(folderOf(dataDir, analyserId))) {
    const record = attempt(() => calibrationRecordSchema.parse(JSON.parse(readText(path, MAX_RECORD_BYTES))));
    if (record?.analyser === analyserId) return { record, damaged };
    damaged.push(path);
  }
  return { record: null, damaged };
}

export function latestCalibrationRecord(dataDir: string, analyserId: string): CalibrationRecord | null {
  return findCalibrationRecord(dataDir, analyserId).record;
}

/** Adds a record under the next serial number. Earlier ones stay, because stored results cite them. */
export function saveCalibrationRecord(dataDir: string, measured: Omit<CalibrationRecord, "schema" | "id">) {
  const folder = folderOf(dataDir, measured.analyser);
  mkdirSync(folder, { recursive: true });
  const serial = (filesIn(folder)[0]?.serial ?? 0) + 1;
  const name = `${String(serial).padStart(4, "0")}-${measured.date.slice(0, 10)}`;
  const id = `${measured.analyser}/${name}`;
  const record = calibrationRecordSchema.parse({ schema: "stlmon.calibration/1", id, ...measured });
  const path = join(folder, `${name}.json`);
  try {
    writeFileSync(`${path}.part`, `${JSON.stringify(record, null, 2)}\n`, { flush: true });
    renameSync(`${path}.part`, path);
  } finally {
    rmSync(`${path}.part`, { force: true });
  }
  for (const made of [join(dataDir, "calibration"), folder, path]) handToOwnerOf(dataDir, made);
  return { record, path };
}
