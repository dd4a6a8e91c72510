import { copyFileSync, mkdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { databasePath } from "../../src/store/database.js";
import { Bench, type StationText } from "./bench.js";
import { DEAD_SDR, HOUR_S, owned } from "./fixtures.js";
import type { Finding } from "./measurements.js";

const SWEPT = { floorDbc: -55 };
const PRODUCT = { ...SWEPT, signal: { levelDbc: -35, source: "transmitter" } } as const;

function started(finding: Finding, text?: StationText) {
  return Object.assign(owned(new Bench(text)), { finding }).start();
}

async function runs(bench: Bench, count: number, finding: Finding) {
  for (let run = 0; run < count; run++) await bench.next(finding);
}

describe("a post whose spurious check is inconclusive", () => {
  test("clears a breach of another check", async () => {
    const bench = await started(SWEPT);
    await runs(bench, 2, { ...SWEPT, eirpDbm: 58 });
    expect(bench.activeAlarms()).toEqual(["breach.a"]);
    await runs(bench, 2, SWEPT);
    expect([bench.results.at(-1)?.verdict, bench.activeAlarms()]).toEqual(["inconclusive", []]);
  });

  test("is not blind, even if that check passes now and then", async () => {
    const bench = await started({});
    for (let day = 0; day < 3; day++) {
      await runs(bench, 10, SWEPT);
      await bench.next({});
    }
    expect(bench.alarm("blind.a")).toBeUndefined();
  });

  test("says that a product has gone, and leaves a person to clear what it cannot", async () => {
    const bench = await started(PRODUCT);
    await runs(bench, 8, PRODUCT);
    await bench.next(SWEPT);
    expect(bench.alarm("breach.a")).toMatchObject({ severity: "critical", checks: ["spurious"] });
    await runs(bench, 9, SWEPT);
    expect([bench.activeAlarms(), bench.hardware.relay]).toEqual([["breach.a"], false]);
    expect(bench.alarm("breach.a")).toMatchObject({ severity: "warning", message: expect.stringMatching(/no longer/) });
    bench.agent.station.book.acknowledge("breach.a", "inspector");
    await bench.next(SWEPT);
    expect(bench.activeAlarms()).toEqual([]);
  });

  test("takes no acknowledgement of the failure for one of its end", async () => {
    const bench = await started(PRODUCT);
    await bench.next(PRODUCT);
    bench.agent.station.book.acknowledge("breach.a", "night desk");
    await runs(bench, 5, SWEPT);
    expect(bench.alarm("breach.a")).toMatchObject({ active: true, severity: "warning", acknowledged_at: null });
    await bench.next(PRODUCT);
    expect(bench.alarm("breach.a")?.severity).toBe("critical");
  });

  test.each<[string, Finding]>([
    ["noise could hide it", { floorDbc: -36 }],
    ["a neighbour could hide it", { ...SWEPT, signal: { levelDbc: -10, source: "other" } }],
    ["it is still there, but of unknown source", { ...SWEPT, signal: { levelDbc: -50, source: "unknown" } }],
    ["the receiver is dead", DEAD_SDR],
  ])("does not say that a product has gone if %s", async (_, finding) => {
    const bench = await started(PRODUCT);
    await bench.next(PRODUCT);
    await runs(bench, 4, finding);
    expect(bench.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
  });
});

describe("blindness", () => {
  test("is not hidden by a failure that comes from the licence alone", async () => {
    const bench = await started(DEAD_SDR, { emission: "256KA8EHF" });
    await bench.pass(7 * HOUR_S, 600);
    expect(bench.results.at(-1)?.verdict).toBe("fail");
    expect(bench.activeAlarms().sort()).toEqual(["blind.a", "breach.a", "device.sdr"]);
    expect(bench.alarm("blind.a")?.message).toContain("sent no samples");
  });

  test("of some checks is a warning that names them, whatever the others find", async () => {
    const bench = await started({});
    await runs(bench, 9, { silent: true, eirpDbm: 58 });
    expect(bench.alarm("blind.a")).toMatchObject({
      active: true,
      severity: "warning",
      checks: ["bandwidth_6db", "bandwidth_26db"],
      message: expect.stringContaining("No programme was heard"),
    });
    await bench.next({});
    expect(bench.alarm("blind.a")?.active).toBe(false);
  });

  test("of a search that used to pass is a warning, until someone accepts it", async () => {
    const bench = await started({});
    await runs(bench, 6, {});
    await runs(bench, 8, SWEPT);
    expect(bench.alarm("blind.a")).toMatchObject({ active: true, severity: "warning", checks: ["spurious"] });
    bench.agent.station.book.acknowledge("blind.a", undefined);
    await runs(bench, 8, SWEPT);
    expect(bench.activeAlarms()).toEqual([]);
  });
});

test("a breach that release 0.1.0 stored still stands, and clears by its own check", async () => {
  const bench = Object.assign(owned(new Bench()), { finding: DEAD_SDR as Finding });
  mkdirSync(bench.dataDir);
  copyFileSync(new URL("../fixtures/store/schema-1.sqlite", import.meta.url), databasePath(bench.dataDir));
  await bench.start();
  expect([bench.activeAlarms(), bench.agent.station.paused]).toEqual([["breach.a"], false]);
  await runs(bench, 2, SWEPT);
  expect(bench.activeAlarms()).toEqual([]);
});
