import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { silentLog } from "../../src/base/log.js";
import type { StorageConfig } from "../../src/config/storage.js";
import { resultSchema } from "../../src/contract/result.js";
import { backUp } from "../../src/store/backup.js";
import { databasePath } from "../../src/store/database.js";
import { MAX_HELD_ROWS } from "../../src/store/outbox.js";
import { openHistory } from "../../src/store/reader.js";
import { SCHEMA_VERSION } from "../../src/store/schema.js";
import { Store } from "../../src/store/store.js";
import { DAY_S, HOUR_S, owned, site } from "../support/agent/broker-site.js";
import { measurementOf } from "../support/agent/measurements.js";
import { until } from "../support/agent/network.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";

function dataFolder(settings: Partial<StorageConfig> = {}) {
  const agent = owned(new ScriptedAgent());
  const { storage, links } = agent.config();
  const { dataDir, clock } = agent;
  const parts = { clock, log: silentLog, freeBytes: () => agent.freeBytes };
  const open = () => owned(new Store(dataDir, { ...storage, ...settings }, parts));
  function add(store: Store, queued = true): string {
    const started_at = clock.now().toISOString();
    const header = {
      id: store.newId(),
      station: "post",
      started_at,
      clock_synchronised: true,
      trigger: "manual",
    } as const;
    const { result, traces } = measurementOf(header, links[0]!);
    store.addResult(result, traces, queued);
    return result.id;
  }
  function record(store: Store, bytes: number): string {
    const { base } = store.evidence.offer(store.newId(), "a", store.config)!;
    writeFileSync(`${base}.sigmf-data`, Buffer.alloc(bytes));
    writeFileSync(`${base}.sigmf-meta`, "{}");
    return `${base}.sigmf-data`;
  }
  return { agent, dataDir, clock, path: databasePath(dataDir), open, add, record };
}

function drain(store: Store): string[] {
  const ids: string[] = [];
  for (let entry = store.outbox.first(); entry; entry = store.outbox.first()) {
    ids.push(JSON.parse(entry.payload).id);
    store.outbox.acknowledge(entry.id);
  }
  return ids;
}

const times = <T>(count: number, make: () => T) => Array.from({ length: count }, make);
const storedIds = (store: Store) =>
  store
    .results({ limit: 5000 })
    .map(({ id }) => id)
    .reverse();
const fingerprint = (folder: string) =>
  readdirSync(folder).map((file) => [
    file,
    createHash("sha256")
      .update(readFileSync(join(folder, file)))
      .digest("hex"),
  ]);
/** SQLite then reports SQLITE_FULL, as it does for a full disk. */
const fill = (store: Store) => store.disk.read((db) => db.pragma("max_page_count = 1"));
const free = (store: Store) => store.disk.read((db) => db.pragma("max_page_count = 1000000"));

test("a result, its outbox entry and the state stand or fall together", () => {
  const { open, add, dataDir } = dataFolder();
  const store = open();
  store.disk.read((db) =>
    db.exec("CREATE TEMP TRIGGER t BEFORE INSERT ON outbox BEGIN SELECT raise(ABORT, 'no'); END"),
  );
  const id = add(store);
  const history = owned(openHistory(dataDir));
  expect([history.list(), store.fault]).toEqual([[], "no"]);
  store.disk.read((db) => db.exec("DROP TRIGGER t"));
  store.save();
  expect([history.result(id)?.id, history.traces(id)?.peak?.dbc.length, store.fault]).toEqual([id, 1301, null]);
  expect(drain(store)).toEqual([id]);
});

describe("schema versions", () => {
  test.each(Array.from({ length: SCHEMA_VERSION }, (_, i) => i + 1))(
    "the kept fixture of version %i opens",
    (version) => {
      const { open, add, path, dataDir } = dataFolder();
      mkdirSync(dataDir);
      copyFileSync(new URL(`../support/agent/schema-${version}.sqlite`, import.meta.url), path);
      const store = open();
      const verdicts = store.results({ limit: 9 }).map((result) => resultSchema.parse(result).verdict);
      expect(verdicts).toEqual(["fail", "fail", "pass"]);
      expect(store.state.get("alarm/breach.a")).toMatchObject({ active: true });
      expect(store.outbox.depth).toBe(3);
      const id = add(store);
      expect(drain(store).slice(3)).toEqual([id]);
    },
  );

  test.each(["closed", "killed"])("a database from a newer release, %s, is refused untouched", (how) => {
    const { open, add, path, dataDir, agent } = dataFolder();
    const store = open();
    add(store);
    store.close();
    const newer = new Sqlite(path);
    newer.pragma(`user_version = ${SCHEMA_VERSION + 1}`);
    const copy = join(agent.folder, "copy");
    mkdirSync(copy);
    if (how === "closed") newer.close();
    for (const file of readdirSync(dataDir)) copyFileSync(join(dataDir, file), join(copy, file));
    newer.close();
    // The -shm file is an index that any reader rebuilds.
    const contents = () => fingerprint(copy).filter(([file]) => !file!.endsWith("-shm"));
    const before = contents();
    const parts = { clock: agent.clock, log: silentLog };
    expect(() => new Store(copy, store.config, parts)).toThrow(/newer stlmon \(schema 2.*left untouched/);
    expect(() => openHistory(copy)).toThrow(InputError);
    expect(contents()).toEqual(before);
  });
});

describe("damage", () => {
  test("power is cut mid-write: wherever the log ends, it starts, with whole results only", () => {
    const { open, add, dataDir, agent } = dataFolder();
    const store = open();
    const ids = times(6, () => add(store));
    const log = readFileSync(`${databasePath(dataDir)}-wal`);
    const counts = new Set<number>();
    for (let length = log.length; length > 0; length -= 9973) {
      const folder = join(agent.folder, `cut-${length}`);
      mkdirSync(folder);
      copyFileSync(databasePath(dataDir), databasePath(folder));
      // A card may leave rubbish where the last write should be.
      writeFileSync(`${databasePath(folder)}-wal`, Buffer.concat([log.subarray(0, length), Buffer.alloc(5000, 0xa5)]));
      const survivor = new Store(folder, store.config, { clock: agent.clock, log: silentLog });
      const kept = storedIds(survivor);
      expect([kept, drain(survivor), survivor.losses.latest]).toEqual([ids.slice(0, kept.length), kept, undefined]);
      counts.add(kept.length);
      survivor.close();
    }
    expect([...counts]).toEqual([6, 5, 4, 3, 2, 1, 0]);
  });

  test("a file that is no database is set aside and reported, never deleted", async () => {
    const { agent, noc } = await site({ mqtt: "commands: true" });
    mkdirSync(agent.dataDir);
    writeFileSync(databasePath(agent.dataDir), "rubbish ".repeat(1000));
    await agent.start();
    const alarm = await until("the alarm", () => noc.last("alarms/storage.loss"));
    const aside = /set aside as (\S+);/.exec(alarm.message)![1]!;
    expect(readFileSync(aside, "utf8")).toBe("rubbish ".repeat(1000));
    expect(alarm.message).toContain("an unknown number lost");
    await until("a result", () => noc.last("links/a/result"));
    await noc.request("acknowledge", { key: "storage.loss" });
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("from a torn database the readable unsent results are recovered, and the rest counted", () => {
    const { open, add, path, dataDir } = dataFolder();
    const store = open();
    const ids = times(20, () => add(store));
    store.state.set("alignment/a", { kept: true });
    const page = store.disk.read((db) =>
      db
        .prepare("SELECT pageno FROM dbstat WHERE name = 'results' AND pagetype = 'leaf' LIMIT 1 OFFSET 3")
        .pluck()
        .get(),
    ) as number;
    store.close();
    writeFileSync(path, readFileSync(path).fill(0xff, (page - 1) * 4096, page * 4096));
    const after = open();
    const recovered = drain(after);
    const lost = after.losses.dropped.unsent_results;
    expect(lost).toBeGreaterThan(0);
    expect(recovered.length).toBeGreaterThan(10);
    expect(recovered).toEqual(ids.filter((id) => recovered.includes(id)));
    expect([recovered.length + lost, after.state.get("alignment/a")]).toEqual([20, { kept: true }]);
    expect(readdirSync(dataDir).some((file) => file.includes(".corrupt-"))).toBe(true);
  });

  test("damage met while running does not lose the result being stored", () => {
    const { open, add, path, dataDir } = dataFolder();
    const store = open();
    add(store);
    store.disk.read((db) => db.exec("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA shrink_memory"));
    writeFileSync(path, readFileSync(path).fill(0xff, 4096));
    const id = add(store);
    expect([drain(store), store.fault]).toEqual([[id], null]);
    expect(readdirSync(dataDir).some((file) => file.includes(".corrupt-"))).toBe(true);
  });

  test("a result whose bytes have rotted is counted, and does not block the queue", () => {
    const { open, add } = dataFolder();
    const store = open();
    const ids = times(3, () => add(store));
    store.disk.read((db) => db.prepare("UPDATE results SET result = substr(result, 1, 99) WHERE id = ?").run(ids[1]));
    expect([drain(store), storedIds(store)]).toEqual(times(2, () => [ids[0], ids[2]]));
    expect(store.losses.dropped.unsent_results).toBe(1);
  });
});

describe("the disk fills", () => {
  test("measuring, alarming and publishing go on, and everything is stored when there is room", async () => {
    const { agent, noc, link } = await site();
    link.state = "down";
    await agent.start();
    fill(agent.store);
    for (let run = 0; run < 3; run++) await agent.next({ eirpDbm: 58 });
    expect([agent.activeAlarms().sort(), agent.hardware.relay]).toEqual([["breach.a", "storage"], true]);
    link.state = "up";
    await until("all four", () => noc.json("links/a/result").length === 4 && agent.store.outbox.depth === 0);
    expect(noc.json("links/a/result")).toEqual(agent.results);
    expect([noc.last("alarms/storage").active, noc.last("alarms/breach.a").active]).toEqual([true, true]);
    free(agent.store);
    await agent.pass(20, 2);
    await agent.restart();
    expect(agent.activeAlarms()).toEqual(["breach.a"]);
    const { sent_results, unsent_results } = agent.store.losses.dropped;
    expect([storedIds(agent.store).length + sent_results, unsent_results, agent.store.outbox.depth]).toEqual([4, 0, 0]);
  });

  test("evidence makes way first, then delivered results, never unsent ones", () => {
    const { open, add, record } = dataFolder();
    const store = open();
    const sent = times(5, () => add(store, false));
    const unsent = times(2, () => add(store));
    const file = record(store, 1000);
    fill(store);
    unsent.push(add(store));
    expect([existsSync(file), storedIds(store)]).toEqual([false, [...sent, ...unsent]]);
    store.save();
    expect([store.fault, store.losses.dropped]).toEqual([
      null,
      { evidence: 1, sent_results: 4, unsent_results: 0, events: 0 },
    ]);
    expect(drain(store)).toEqual(unsent);
  });

  test("with no broker either, memory has a cap, and the loss is counted", () => {
    const { open } = dataFolder();
    const store = open();
    store.disk.read((db) => db.pragma("query_only = 1"));
    for (let n = 0; n < MAX_HELD_ROWS + 7; n++) store.addEvent({ id: store.newId(), link: "a" }, true);
    expect([store.outbox.depth, store.losses.dropped.events]).toEqual([MAX_HELD_ROWS, 7]);
  });
});

describe("retention", () => {
  test("the queue hits its cap: delivered results go first, then the oldest unsent, counted and reported", () => {
    const { open, add, path } = dataFolder({ databaseQuotaBytes: 300_000 });
    const store = open();
    times(20, () => add(store, false));
    const unsent: string[] = [];
    while (store.losses.dropped.unsent_results < 5) {
      if (store.losses.dropped.unsent_results > 0) expect(store.losses.dropped.sent_results).toBe(20);
      unsent.push(add(store));
    }
    const lost = store.losses.dropped.unsent_results;
    expect(store.losses.latest?.message).toContain("quota");
    store.close();
    expect(statSync(path).size).toBeLessThan(330_000);
    const reopened = open();
    expect([reopened.losses.dropped.unsent_results, drain(reopened)]).toEqual([lost, unsent.slice(lost)]);
  });

  test("age removes evidence, then delivered results, and never what is unsent", async () => {
    const { open, add, record, clock } = dataFolder({ keepResultsS: 10 * DAY_S, keepEvidenceS: 2 * DAY_S });
    const store = open();
    const file = record(store, 1000);
    const [sent, unsent] = [add(store, false), add(store)];
    await clock.leap(3 * DAY_S);
    const later = add(store, false);
    expect([existsSync(file), storedIds(store)]).toEqual([false, [sent, unsent, later]]);
    await clock.leap(8 * DAY_S);
    store.prune();
    expect(storedIds(store)).toEqual([unsent, later]);
    expect(store.losses.dropped).toEqual({ evidence: 1, sent_results: 1, unsent_results: 0, events: 0 });
  });

  test("a clock that jumps years ahead, running or not, prunes nothing", async () => {
    const { open, add, record, clock } = dataFolder({ keepResultsS: 10 * DAY_S, keepEvidenceS: 2 * DAY_S });
    const store = open();
    const file = record(store, 1000);
    const ids = times(3, () => add(store, false));
    clock.set("2030-01-01T00:00:00Z");
    await clock.leap(HOUR_S);
    ids.push(add(store, false));
    store.close();
    clock.set("2040-01-01T00:00:00Z");
    const reopened = open();
    ids.push(add(reopened, false));
    expect([existsSync(file), storedIds(reopened)]).toEqual([true, ids]);
  });

  test("evidence keeps to its quota and to free space, and leaves other files alone", () => {
    const { open, record, agent } = dataFolder({ evidenceQuotaBytes: 10e6 });
    const store = open();
    const files = times(6, () => record(store, 2e6));
    const stranger = join(store.evidence.folder, "notes.txt");
    writeFileSync(stranger, "mine");
    expect(files.map((file) => existsSync(file))).toEqual([false, false, false, true, true, true]);
    agent.freeBytes = store.config.minFreeBytes - 50e6;
    expect(store.evidence.offer(store.newId(), "a", store.config)).toBeNull();
    expect([readdirSync(store.evidence.folder), store.losses.dropped.evidence]).toEqual([["notes.txt"], 6]);
  });

  test("space that is still being freed is not made a second time, and a growing recording is weighed again", async () => {
    const { open, record, agent } = dataFolder();
    const store = open();
    const files = times(3, () => record(store, 2e6));
    agent.freeBytes = store.config.minFreeBytes - 1e6;
    store.prune();
    store.prune();
    expect(files.map((file) => existsSync(file))).toEqual([false, true, true]);

    agent.freeBytes = 1e12;
    const growing = `${store.evidence.offer(store.newId(), "a", store.config)!.base}.sigmf-data`;
    for (const bytes of [1000, 3000]) {
      writeFileSync(growing, Buffer.alloc(bytes));
      expect(store.evidence.bytes).toBe(2 * (2e6 + "{}".length) + bytes);
    }

    agent.freeBytes = store.config.minFreeBytes - 1e6;
    await expect.poll(() => [store.prune(), existsSync(files[1]!)][1]).toBe(false);
  });

  test("a link that has written its day's evidence gets brief recordings, even once the quota has removed it", async () => {
    const { open, record, clock } = dataFolder({ evidenceQuotaBytes: 14e6, evidencePerDayBytes: 10e6 });
    const store = open();
    const offer = (source: string) => store.evidence.offer(store.newId(), source, store.config);
    const first = record(store, 6e6);
    await clock.leap(HOUR_S);
    expect(offer("a")).toMatchObject({ maxBytes: 7e6, brief: false });
    record(store, 6e6);
    store.prune();
    expect([offer("a"), offer("b"), existsSync(first)]).toMatchObject([
      { maxBytes: 5e6, brief: true },
      { maxBytes: 7e6, brief: false },
      false,
    ]);
    // Brief ones do not count, or a link that fails for ever would never get a whole one again.
    record(store, 5e6);
    await clock.leap(DAY_S - 2 * HOUR_S);
    expect(offer("a")?.brief).toBe(true);
    await clock.leap(HOUR_S);
    expect(offer("a")?.brief).toBe(false);
  });

  test("a recording that a power cut left unfinished is removed at the next start", () => {
    const { open, record } = dataFolder();
    const store = open();
    const whole = record(store, 1000);
    const torn = `${store.evidence.offer(store.newId(), "a", store.config)!.base}.sigmf-data`;
    writeFileSync(torn, "iq");
    store.close();
    open();
    expect([existsSync(whole), existsSync(torn)]).toEqual([true, false]);
  });
});

test("a backup made while the store is open is a whole data folder, and never overwrites", () => {
  const { open, add, record, dataDir, agent } = dataFolder();
  expect(() => backUp(dataDir, join(agent.folder, "early"), { evidence: false })).toThrow(/no results are stored/);
  const store = open();
  const ids = times(3, () => add(store));
  record(store, 1000);
  mkdirSync(join(dataDir, "calibration"));
  const folder = join(agent.folder, "it's a backup");
  expect(backUp(dataDir, folder, { evidence: false })).toMatchObject({
    results: 3,
    unsent: 3,
    copied: ["calibration"],
  });
  expect(() => backUp(dataDir, folder, { evidence: true })).toThrow(/already exists/);
  expect(() => backUp(dataDir, join(dataDir, "b"), { evidence: true })).toThrow(/inside data_dir/);
  expect(drain(owned(new Store(folder, store.config, { clock: agent.clock, log: silentLog })))).toEqual(ids);
});

test("whatever is refused, acknowledged or kept from the disk, each entry is either offered or set aside", () => {
  const steps = fc.array(fc.constantFrom("add", "add", "take", "refuse", "retry", "jam", "free"), { maxLength: 30 });
  const property = fc.property(steps, (all) => {
    const store = dataFolder().open();
    const [fresh, aside]: [string[], string[]] = [[], []];
    for (const step of all) {
      const [next, last] = [fresh[0], aside.at(-1)];
      if (step === "add") store.addEvent({ id: fresh[fresh.push(store.newId()) - 1]!, link: "a" }, true);
      if (step === "take" && next) store.outbox.acknowledge(fresh.shift()!);
      if (step === "refuse" && next) store.outbox.setAside(aside[aside.push(fresh.shift()!) - 1]!);
      if (step === "retry" && last) store.outbox.acknowledge(store.outbox.entry(aside.pop()!)!.id);
      if (step === "jam" || step === "free") store.disk.read((db) => db.pragma(`query_only = ${step === "jam"}`));
      const { outbox } = store;
      expect([outbox.first()?.id, outbox.setAsideEntries().map(({ id }) => id)]).toEqual([fresh[0], aside]);
      expect([outbox.setAsideCount, outbox.depth]).toEqual([aside.length, aside.length + fresh.length]);
    }
  });
  fc.assert(property, { seed: 12, numRuns: 30 });
});

test("a result made while the database is locked and the clock is behind is not taken for a refused one", () => {
  const { open, add, clock, path } = dataFolder();
  const before = open();
  const ahead = vi.spyOn(clock, "now").mockReturnValue(new Date(+clock.now() + 30 * DAY_S * 1000));
  const refused = add(before);
  before.outbox.setAside(refused);
  before.outbox.acknowledge(refused);
  before.close();
  ahead.mockRestore();

  const other = owned(new Sqlite(path));
  other.exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
  const store = open();
  const early = add(store);
  other.close();
  store.save();
  expect([store.outbox.first()?.id, store.outbox.setAsideCount]).toEqual([early, 0]);
});

test("a new result sorts after those that are set aside, even if the last id was lost", () => {
  const { open, add, clock } = dataFolder();
  const store = open();
  const ahead = vi.spyOn(clock, "now").mockReturnValue(new Date(+clock.now() + 30 * DAY_S * 1000));
  store.outbox.setAside(add(store));
  ahead.mockRestore();
  store.state.set("last_id", undefined);
  const next = add(store);
  expect([store.outbox.first()?.id, store.outbox.setAsideCount]).toEqual([next, 1]);
});
