import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { databasePath } from "../../src/store/database.js";
import { DAY_S, HOUR_S, owned } from "../support/agent/broker-site.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";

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
async function restartLockedOut(agent: ScriptedAgent) {
  await agent.stop();
  const other = owned(new Sqlite(databasePath(agent.dataDir)));
  other.exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
  await agent.start();
  expect(agent.store.fault).toMatch(/locked/);
  return other;
}

async function runsIn(agent: ScriptedAgent, hours: number): Promise<number> {
  const before = agent.results.length;
  await agent.pass(hours * HOUR_S, HOUR_S / 2);
  return agent.results.length - before;
}

/** As release 0.1.0 left it. */
function keepOnlyTheDatabase({ dataDir }: ScriptedAgent): void {
  for (const name of readdirSync(dataDir))
    if (!name.startsWith("stlmon.db")) rmSync(join(dataDir, name), { recursive: true });
}

describe("while the database will not open", () => {
  test("a pause from before the restart holds, and a post that was not paused measures", async () => {
    const agent = await owned(new ScriptedAgent()).start();
    agent.ledger.pause();
    const before = agent.results.length;
    const other = await restartLockedOut(agent);
    await runsIn(agent, 1);
    expect(agent.results.length).toBe(before);
    agent.ledger.resume();
    await agent.restart();
    expect(await runsIn(agent, 1)).toBeGreaterThan(0);
    other.close();
    await runsIn(agent, 1);
    await agent.restart();
    expect([agent.store.fault, agent.ledger.paused]).toEqual([null, false]);
  });

  test.each([
    ["", () => {}],
    [", on a post that an earlier release ran", keepOnlyTheDatabase],
  ])("a timed pause is obeyed, and lasts its time once the database is back%s", async (_, prepare) => {
    const agent = await owned(new ScriptedAgent()).start();
    await agent.pass(2 * DAY_S, DAY_S);
    await agent.stop();
    prepare(agent);
    const other = await restartLockedOut(agent);
    agent.ledger.pause(3 * HOUR_S);
    other.close();
    expect([await runsIn(agent, 1), agent.store.fault]).toEqual([0, null]);
    await agent.restart();
    expect(await runsIn(agent, 1.5)).toBe(0);
    expect(await runsIn(agent, 1)).toBeGreaterThan(0);
  });

  test.each([true, false])(
    "a post that cannot tell if it is paused waits until it can (paused: %s)",
    async (paused) => {
      const agent = await owned(new ScriptedAgent()).start();
      if (paused) agent.ledger.pause();
      await agent.stop();
      keepOnlyTheDatabase(agent);
      const other = await restartLockedOut(agent);
      expect([await runsIn(agent, 1), agent.activeAlarms()]).toEqual([0, ["storage"]]);
      other.close();
      expect((await runsIn(agent, 1)) === 0).toBe(paused);
    },
  );
});

test("a pause outlasts a database that is damaged beyond reading", async () => {
  const agent = await owned(new ScriptedAgent()).start();
  agent.ledger.pause();
  await agent.stop();
  writeFileSync(databasePath(agent.dataDir), "rubbish ".repeat(1000));
  await agent.start();
  expect([await runsIn(agent, 1), agent.results.length]).toEqual([0, 1]);
});

describe("a pause.json", () => {
  const pathIn = ({ dataDir }: ScriptedAgent) => join(dataDir, "pause.json");

  test.each(["", "{}", "rubbish ".repeat(100)])(
    "that is damaged (%#) is written anew from the database",
    async (text) => {
      const agent = await owned(new ScriptedAgent()).start();
      agent.ledger.pause();
      await agent.stop();
      writeFileSync(pathIn(agent), text);
      await agent.start();
      expect(agent.ledger.paused).toBe(true);
      await agent.stop();
      writeFileSync(databasePath(agent.dataDir), "rubbish ".repeat(1000));
      await agent.start();
      expect(agent.ledger.paused).toBe(true);
    },
  );

  test("that cannot be changed or removed does not overrule a later pause", async () => {
    const agent = await owned(new ScriptedAgent()).start();
    onTestFinished(() => void Object.assign(file, { frozen: false }));
    file.frozen = true;
    agent.ledger.pause();
    for (let start = 0; start < 2; start++) {
      await agent.restart();
      expect(agent.ledger.paused).toBe(true);
    }
  });

  test("that cannot be changed is not believed while the database is locked, and then gives way to a later pause", async () => {
    const agent = await owned(new ScriptedAgent()).start();
    onTestFinished(() => void Object.assign(file, { frozen: false }));
    file.frozen = true;
    agent.ledger.pause();
    await agent.stop();
    const other = await restartLockedOut(agent);
    expect(await runsIn(agent, 2)).toBe(0);
    other.close();
    await agent.pass(60, 20);
    expect(agent.ledger.paused).toBe(true);
    await agent.restart();
    expect(agent.ledger.paused).toBe(true);
  });

  test("that cannot be written leaves the pause to the database, and says if that fails too", async () => {
    const agent = await owned(new ScriptedAgent()).start();
    rmSync(pathIn(agent));
    mkdirSync(pathIn(agent));
    agent.ledger.pause();
    expect([agent.store.pause.kept, agent.store.state.changed]).toEqual([true, false]);
    agent.store.disk.read((db) => db.pragma("query_only = true"));
    agent.ledger.pause(HOUR_S);
    expect(agent.store.pause.kept).toBe(false);
  });
});
