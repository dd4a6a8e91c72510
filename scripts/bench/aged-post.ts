import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { StationConfig } from "../../src/config/station.js";
import { openDatabase } from "../../src/store/database.js";
import { nextId } from "../../src/store/ids.js";
import { insertRow, resultRow } from "../../src/store/rows.js";
import { measurementOf } from "../../test/support/agent/measurements.js";

const RUNS_A_DAY = 96;
const DAYS = { kept: 400, unsent: 7 };
/** Oldest first. They all but fill what the default quota holds, so the next recording displaces a large one. */
const RECORDINGS_MB = [200, 200, ...Array<number>(219).fill(5)];

/** Leaves the data folder as over a year of service would, ending in a week with no broker. */
export function agePost({ station, links: [link] }: StationConfig): void {
  if (!link) throw new Error("the station has no link");
  const total = DAYS.kept * RUNS_A_DAY;
  const dateOf = (run: number) => new Date(Date.now() - ((total - run) * 86_400_000) / RUNS_A_DAY);
  const db = openDatabase(station.dataDir);
  const header = { id: nextId(new Date(), undefined), station: station.id, started_at: dateOf(0).toISOString() };
  const { result, traces } = measurementOf({ ...header, clock_synchronised: true, trigger: "schedule" }, link);
  const row = resultRow(result, traces, 0);
  db.transaction(() => {
    for (let run = 0; run < total; run++) {
      const date = dateOf(run);
      const queued = total - run <= DAYS.unsent * RUNS_A_DAY;
      insertRow(db, { ...row, id: nextId(date, undefined), started_ms: date.getTime() }, queued);
    }
  })();
  db.close();

  const folder = join(station.dataDir, "evidence");
  mkdirSync(folder);
  RECORDINGS_MB.forEach((mb, i) => {
    const base = join(folder, `${nextId(dateOf(total - RECORDINGS_MB.length + i), undefined)}-${link.id}`);
    writeFileSync(`${base}.sigmf-data`, Buffer.alloc(1e6 * mb, 127), { flush: true });
    writeFileSync(`${base}.sigmf-meta`, "{}");
  });
}
