import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { databasePath } from "../../src/store/database.js";
import { Bench } from "./bench.js";
import { DAY_S, HOUR_S, owned } from "./fixtures.js";

/** Restarts the agent while another program holds its database. Returns that program's connection. */
async function restartLockedOut(bench: Bench) {
  await bench.stop();
  const other = owned(new Sqlite(databasePath(bench.dataDir)));
  other.exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
  await bench.start();
  expect(bench.store.fault).toMatch(/locked/);
  return other;
}

async function runsIn(bench: Bench, hours: number): Promise<number> {
  const before = bench.results.length;
  await bench.pass(hours * HOUR_S, HOUR_S / 2);
  return bench.results.length - before;
}

/** As release 0.1.0 left it. */
function keepOnlyTheDatabase({ dataDir }: Bench): void {
  for (const file of readdirSync(dataDir))
    if (!file.startsWith("stlmon.db")) rmSync(join(dataDir, file), { recursive: true });
}

describe("while the database will not open", () => {
  test("a pause from before the restart holds, and a post that was not paused measures", async () => {
    const bench = await owned(new Bench()).start();
    bench.agent.station.setPause(null);
    const before = bench.results.length;
    const other = await restartLockedOut(bench);
    await runsIn(bench, 1);
    expect(bench.results.length).toBe(before);
    bench.agent.station.setPause(undefined);
    await bench.restart();
    expect(await runsIn(bench, 1)).toBeGreaterThan(0);
    other.close();
    await runsIn(bench, 1);
    await bench.restart();
    expect([bench.store.fault, bench.agent.station.paused]).toEqual([null, false]);
  });

  test.each([
    ["", () => {}],
    [", on a post that an earlier release ran", keepOnlyTheDatabase],
  ])("a timed pause is obeyed, and lasts its time once the database is back%s", async (_, prepare) => {
    const bench = await owned(new Bench()).start();
    await bench.pass(2 * DAY_S, DAY_S);
    await bench.stop();
    prepare(bench);
    const other = await restartLockedOut(bench);
    bench.agent.station.setPause(3 * HOUR_S);
    other.close();
    expect([await runsIn(bench, 1), bench.store.fault]).toEqual([0, null]);
    await bench.restart();
    expect(await runsIn(bench, 1.5)).toBe(0);
    expect(await runsIn(bench, 1)).toBeGreaterThan(0);
  });

  test.each([true, false])(
    "a post that cannot tell if it is paused waits until it can (paused: %s)",
    async (paused) => {
      const bench = await owned(new Bench()).start();
      if (paused) bench.agent.station.setPause(null);
      await bench.stop();
      keepOnlyTheDatabase(bench);
      const other = await restartLockedOut(bench);
      expect([await runsIn(bench, 1), bench.activeAlarms()]).toEqual([0, ["storage"]]);
      other.close();
      expect((await runsIn(bench, 1)) === 0).toBe(paused);
    },
  );
});

test("a pause outlasts a database that is damaged beyond reading", async () => {
  const bench = await owned(new Bench()).start();
  bench.agent.station.setPause(null);
  await bench.stop();
  writeFileSync(databasePath(bench.dataDir), "rubbish ".repeat(1000));
  await bench.start();
  expect([await runsIn(bench, 1), bench.results.length]).toEqual([0, 1]);
});
