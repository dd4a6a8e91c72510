import { copyFileSync, mkdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Source } from "../../src/contract/result.js";
import { type Hearing, notAssessed, type Probe } from "../../src/spec/readings.js";
import { databasePath } from "../../src/store/database.js";
import { DEAD_SDR, HOUR_S, owned } from "../support/agent/broker-site.js";
import type { Finding } from "../support/agent/measurements.js";
import { Bench, type StationText } from "../support/agent/scripted-agent.js";

const SWEPT = { floorDbc: -55 };
const PRODUCT = { ...SWEPT, signal: { levelDbc: -35, source: "transmitter" } } as const;

function started(finding: Finding, text?: StationText) {
  return Object.assign(owned(new Bench(text)), { finding }).start();
}

async function runs(bench: Bench, count: number, finding: Finding) {
  for (let run = 0; run < count; run++) await bench.next(finding);
}

const acknowledge = (bench: Bench) => bench.agent.station.book.acknowledge("breach.a", "noc");

describe("a product's breach, once a neighbour covers its frequency", () => {
  const FAILING: Finding = { signal: { levelDbc: -50, source: "transmitter" } };
  const covered = (coveredDbc: number): Finding => ({ signal: { levelDbc: -5, source: "other" }, coveredDbc });
  async function raised(finding = FAILING) {
    const bench = await started(finding);
    await runs(bench, 2, finding);
    return bench;
  }

  test.each([-33, -50, -55])(
    "stands while %d dBc could hide there, and clears once the post sees beneath",
    async (dbc) => {
      const bench = await raised();
      await runs(bench, 8, covered(dbc));
      expect(bench.results.at(-1)?.checks.spurious.verdict).toBe("conditional_pass");
      expect(bench.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
      await runs(bench, 4, covered(-57));
      expect(bench.activeAlarms()).toEqual([]);
    },
  );

  test("is ended by an acknowledgement that follows the alarm's saying so, and not by an earlier one", async () => {
    const bench = await raised();
    acknowledge(bench);
    await runs(bench, 5, covered(-33));
    expect(bench.alarm("breach.a")).toMatchObject({ active: true, acknowledged_at: null });
    expect(bench.alarm("breach.a")?.message).toMatch(/fails clause 4.2.*can no longer see/);
    acknowledge(bench);
    await bench.next(covered(-33));
    expect(bench.activeAlarms()).toEqual([]);
  });

  test("outlasts a change to the link's eirp limit", async () => {
    const bench = await raised();
    await bench.stop();
    bench.text = { link: "eirp_limit: 21 dBW" };
    bench.finding = covered(-33);
    await bench.start();
    await runs(bench, 6, covered(-33));
    expect([bench.results.at(-1)?.licence.eirp_limit_dbm, ...bench.activeAlarms()]).toEqual([51, "breach.a"]);
  });

  test("is not forgotten when a second product fails alone and is then repaired", async () => {
    const bench = await raised({ ...FAILING, lowerProductDbc: -45 });
    await runs(bench, 3, { ...covered(-33), lowerProductDbc: -45 });
    expect(bench.store.state.get<{ spurious: { culprits: [] } }>("breach/a")?.spurious.culprits).toHaveLength(2);
    await runs(bench, 6, covered(-33));
    expect(bench.activeAlarms()).toEqual(["breach.a"]);
  });
});

const DOUBLED = { deviationRatio: 2, ratioUncertainty: 0.001, delayS: 0, delayUncertaintyS: 1e-7, ownNoiseRad: null };
test.each([
  ["broad noise", { kind: "noise" as const }],
  ["a doubled product", { coherence: DOUBLED }],
])("a breach by %s is cleared only by passes that would have found a broad signal", async (_, nature) => {
  const failing: Finding = { signal: { levelDbc: -55, source: "transmitter", ...nature } };
  const bench = await started(failing);
  await bench.next(failing);
  await runs(bench, 4, { noiseDbc: -45 });
  expect([bench.results.at(-1)?.checks.spurious.verdict, ...bench.activeAlarms()]).toEqual(["pass", "breach.a"]);
  await runs(bench, 2, { noiseDbc: -62 });
  expect(bench.activeAlarms()).toEqual([]);
});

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

test("a product that is heard again, though its source is now unknown, has not gone", async () => {
  const bench = await started(PRODUCT);
  await bench.next(PRODUCT);
  await runs(bench, 2, SWEPT);
  await bench.next({ floorDbc: -30 });
  expect(bench.alarm("breach.a")?.severity).toBe("warning");
  await bench.next({ ...SWEPT, signal: { levelDbc: -35, source: "unknown" } });
  expect(bench.alarm("breach.a")).toMatchObject({ severity: "critical", message: expect.stringMatching(/fails/) });
});

test("a breach that was stored without its signals takes them from the result that raised it", async () => {
  const bench = await started(PRODUCT);
  await bench.next(PRODUCT);
  await runs(bench, 11, DEAD_SDR);
  const { spurious } = bench.store.state.get<{ spurious: object }>("breach/a")!;
  bench.store.state.set("breach/a", { spurious: { ...spurious, culprits: undefined } });
  await runs(bench, 3, { floorDbc: -30 });
  expect(bench.alarm("breach.a")?.severity).toBe("critical");
  await runs(bench, 2, SWEPT);
  expect(bench.alarm("breach.a")?.severity).toBe("warning");
});

describe.each(["harmonic", "oscillator"] as const)("a breach by the %s", (signal) => {
  const HEARS: Hearing = { proof: "carrier" };
  const DEAF = { proof: "failed", shortDb: 40 } as const;
  function probe(
    level: number | null,
    sensitivity: number,
    hearing: Hearing = HEARS,
    source: Source = "transmitter",
  ): Finding {
    const found: Probe["found"] = level === null ? null : { level, source, evidence: [] };
    return { [signal]: { found, sensitivity, hearing, terms: [{ name: "Level", halfWidth: 2 }], path: "tiny" } };
  }

  test.each([
    ["is a warning once a search that cannot pass has lost it", probe(null, -40), "warning"],
    ["is a warning, and is not cleared, if the cable may be cut", probe(null, -90, { proof: "none" }), "warning"],
    ["stands if a signal of unknown source is over the limit there", probe(-40, -50, HEARS, "unknown"), "critical"],
    ["stands if noise could hide it", probe(null, -22), "critical"],
    ["stands if the route has gone deaf", probe(null, -90, DEAF), "critical"],
    ["stands if the route is deaf and noisy", probe(null, -40, DEAF), "critical"],
    ["stands if a deaf route reads it low", probe(-80, -90, DEAF), "critical"],
  ])("%s", async (_, finding, severity) => {
    const bench = await started(probe(-20, -40));
    await bench.next(probe(-20, -40));
    await runs(bench, 6, finding);
    expect(bench.alarm("breach.a")).toMatchObject({ active: true, severity });
  });

  test("that had gone is critical again if a signal that may be it returns, acknowledged or not", async () => {
    const bench = await started(probe(-20, -40));
    await bench.next(probe(-20, -40));
    await runs(bench, 2, probe(null, -40));
    acknowledge(bench);
    await bench.next(probe(-20, -40, HEARS, "unknown"));
    expect(bench.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
  });

  test("is not confirmed across passes on a route with no proof of hearing", async () => {
    const bench = await started(probe(-20, -90));
    await runs(bench, 3, probe(null, -90, { proof: "none" }));
    await bench.next(probe(-20, -90));
    expect(bench.activeAlarms()).toEqual([]);
  });

  test("that the post no longer reaches can be ended by an acknowledgement", async () => {
    const bench = await started(probe(-20, -40));
    await bench.next(probe(-20, -40));
    const unreached = { [signal]: notAssessed("No antenna reaches it.") };
    await runs(bench, 3, unreached);
    expect(bench.activeAlarms()).toContain("breach.a");
    acknowledge(bench);
    await bench.next(unreached);
    expect(bench.activeAlarms()).not.toContain("breach.a");
  });

  test("is not ended by an acknowledgement while the route is deaf", async () => {
    const bench = await started(probe(-20, -40));
    await bench.next(probe(-20, -40));
    await runs(bench, 3, probe(null, -90, DEAF));
    acknowledge(bench);
    await runs(bench, 3, probe(null, -90, DEAF));
    expect(bench.activeAlarms()).toContain("breach.a");
  });
});

test("a harmonic's breach is not cleared by the other orders while the post no longer reaches its own", async () => {
  const clear: Probe = { found: null, sensitivity: -90, hearing: { proof: "carrier" }, terms: [], path: "tiny" };
  const failing: Finding = {
    harmonic: clear,
    thirdHarmonic: { ...clear, found: { level: -20, source: "transmitter", evidence: [] } },
  };
  const bench = await started(failing);
  await bench.next(failing);
  await runs(bench, 4, { harmonic: clear, thirdHarmonic: notAssessed("No antenna reaches it.") });
  expect(bench.results.at(-1)?.checks.harmonics.verdict).toBe("pass");
  expect(bench.activeAlarms()).toEqual(["breach.a"]);
  await runs(bench, 2, { harmonic: clear, thirdHarmonic: clear });
  expect(bench.activeAlarms()).toEqual([]);
});

test("a repaired harmonic has gone, though a faint signal of unknown source stands there and another order is in noise", async () => {
  const at = (sensitivity: number, level?: number, source: Source = "transmitter"): Probe => ({
    found: level === undefined ? null : { level, source, evidence: [] },
    ...{ sensitivity, hearing: { proof: "carrier" }, terms: [], path: "tiny" },
  });
  const bench = await started({ harmonic: at(-85, -20) });
  await bench.next({ harmonic: at(-85, -20) });
  await runs(bench, 2, { harmonic: at(-85, -78, "unknown"), thirdHarmonic: at(-40) });
  expect(bench.alarm("breach.a")?.severity).toBe("warning");
});

test("a breach whose signals are on no record does not fall to a warning", async () => {
  const bench = await started(PRODUCT);
  await bench.next(PRODUCT);
  const { spurious } = bench.store.state.get<{ spurious: object }>("breach/a")!;
  bench.store.state.set("breach/a", { spurious: { ...spurious, culprits: [] } });
  await runs(bench, 3, SWEPT);
  expect(bench.alarm("breach.a")).toMatchObject({
    severity: "critical",
    message: expect.stringMatching(/acknowledge/),
  });
});

describe("a second analyser that is dead", () => {
  const lateFault = { device: "tiny", code: "timeout", message: "tiny: mute" } as const;

  test("does not keep a link off air that is heard", async () => {
    const bench = await started({ offAir: true });
    await bench.next({ offAir: true });
    expect(bench.activeAlarms()).toEqual(["off_air.a"]);
    await runs(bench, 2, { lateFault });
    expect(bench.activeAlarms()).toEqual(["device.tiny"]);
  });

  test("does not hide the drift of what the first one measures", async () => {
    const bench = await started({}, { schedule: "0 */12 * * *" });
    for (let run = 0; run < 2 * 12; run++) await bench.next({ errorHz: 450 * run, lateFault });
    expect(bench.activeAlarms()).toContain("drift.a");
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
  copyFileSync(new URL("../support/agent/schema-1.sqlite", import.meta.url), databasePath(bench.dataDir));
  await bench.start();
  expect([bench.activeAlarms(), bench.agent.station.paused]).toEqual([["breach.a"], false]);
  await runs(bench, 2, SWEPT);
  expect(bench.activeAlarms()).toEqual([]);
});
