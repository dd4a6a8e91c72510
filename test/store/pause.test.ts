import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { databasePath } from "../../src/store/database.js";
import { DAY_S, HOUR_S, owned } from "../support/agent/broker-site.js";
import { Bench } from "../support/agent/scripted-agent.js";

/** While set, pause.json can be read but neither changed nor removed. No file mode does that to root. */
const file = vi.hoisted(() => ({ frozen: false }));
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const guarded =
    <Rest extends unknown[], T>(call: (path: string, ...rest: Rest) => T) =>
    (path: string, ...rest: Rest) => {
      if (file.frozen && String(path).endsWith("pause.json")) throw new Error("EPERM: operation not permitted");
      return call(path, ...rest);
    };
  return { ...fs, openSync: guarded(fs.openSync), rmSync: guarded(fs.rmSync) };
});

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
  for (const name of readdirSync(dataDir))
    if (!name.startsWith("stlmon.db")) rmSync(join(dataDir, name), { recursive: true });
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

describe("a pause.json", () => {
  const pathIn = ({ dataDir }: Bench) => join(dataDir, "pause.json");

  test.each(["", "{}", "rubbish ".repeat(100)])(
    "that is damaged (%#) is written anew from the database",
    async (text) => {
      const bench = await owned(new Bench()).start();
      bench.agent.station.setPause(null);
      await bench.stop();
      writeFileSync(pathIn(bench), text);
      await bench.start();
      expect(bench.agent.station.paused).toBe(true);
      await bench.stop();
      writeFileSync(databasePath(bench.dataDir), "rubbish ".repeat(1000));
      await bench.start();
      expect(bench.agent.station.paused).toBe(true);
    },
  );

  test("that cannot be changed or removed does not overrule a later pause", async () => {
    const bench = await owned(new Bench()).start();
    onTestFinished(() => void Object.assign(file, { frozen: false }));
    file.frozen = true;
    bench.agent.station.setPause(null);
    for (let start = 0; start < 2; start++) {
      await bench.restart();
      expect(bench.agent.station.paused).toBe(true);
    }
  });

  test("that cannot be changed is not believed while the database is locked, and then gives way to a later pause", async () => {
    const bench = await owned(new Bench()).start();
    onTestFinished(() => void Object.assign(file, { frozen: false }));
    file.frozen = true;
    bench.agent.station.setPause(null);
    await bench.stop();
    const other = await restartLockedOut(bench);
    expect(await runsIn(bench, 2)).toBe(0);
    other.close();
    await bench.pass(60, 20);
    expect(bench.agent.station.paused).toBe(true);
    await bench.restart();
    expect(bench.agent.station.paused).toBe(true);
  });

  test("that cannot be written leaves the pause to the database, and says if that fails too", async () => {
    const bench = await owned(new Bench()).start();
    rmSync(pathIn(bench));
    mkdirSync(pathIn(bench));
    const { station } = bench.agent;
    station.setPause(null);
    expect([bench.store.pause.kept, bench.store.state.changed]).toEqual([true, false]);
    bench.store.disk.read((db) => db.pragma("query_only = true"));
    station.setPause(HOUR_S);
    expect(bench.store.pause.kept).toBe(false);
  });
});
