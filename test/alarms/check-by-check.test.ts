import { copyFileSync, mkdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Source } from "../../src/contract/result.js";
import { type Hearing, notAssessed, type Probe } from "../../src/spec/readings.js";
import { databasePath } from "../../src/store/database.js";
import { DEAD_SDR, HOUR_S, owned } from "../support/agent/broker-site.js";
import type { RunScript } from "../support/agent/measurements.js";
import { ScriptedAgent, type StationText } from "../support/agent/scripted-agent.js";

const SWEPT = { floorDbc: -55 };
const PRODUCT = { ...SWEPT, signal: { levelDbc: -35, source: "transmitter" } } as const;

function started(script: RunScript, text?: StationText) {
  return Object.assign(owned(new ScriptedAgent(text)), { script }).start();
}

async function runs(agent: ScriptedAgent, count: number, script: RunScript) {
  for (let run = 0; run < count; run++) await agent.next(script);
}

const acknowledge = (agent: ScriptedAgent) => agent.ledger.alarms.acknowledge("breach.a", "noc");

describe("a product's breach, once a neighbour covers its frequency", () => {
  const FAILING: RunScript = { signal: { levelDbc: -50, source: "transmitter" } };
  const covered = (coveredDbc: number): RunScript => ({ signal: { levelDbc: -5, source: "other" }, coveredDbc });
  async function raised(script = FAILING) {
    const agent = await started(script);
    await runs(agent, 2, script);
    return agent;
  }

  test.each([-33, -50, -55])(
    "stands while %d dBc could hide there, and clears once the post sees beneath",
    async (dbc) => {
      const agent = await raised();
      await runs(agent, 8, covered(dbc));
      expect(agent.results.at(-1)?.checks.spurious.verdict).toBe("conditional_pass");
      expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
      await runs(agent, 4, covered(-57));
      expect(agent.activeAlarms()).toEqual([]);
    },
  );

  test("is ended by an acknowledgement that follows the alarm's saying so, and not by an earlier one", async () => {
    const agent = await raised();
    acknowledge(agent);
    await runs(agent, 5, covered(-33));
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, acknowledged_at: null });
    expect(agent.alarm("breach.a")?.message).toMatch(/fails clause 4.2.*can no longer see/);
    acknowledge(agent);
    await agent.next(covered(-33));
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("outlasts a change to the link's eirp limit", async () => {
    const agent = await raised();
    await agent.stop();
    agent.text = { link: "eirp_limit: 21 dBW" };
    agent.script = covered(-33);
    await agent.start();
    await runs(agent, 6, covered(-33));
    expect([agent.results.at(-1)?.licence.eirp_limit_dbm, ...agent.activeAlarms()]).toEqual([51, "breach.a"]);
  });

  test("is not forgotten when a second product fails alone and is then repaired", async () => {
    const agent = await raised({ ...FAILING, lowerProductDbc: -45 });
    await runs(agent, 3, { ...covered(-33), lowerProductDbc: -45 });
    expect(agent.store.state.get<{ spurious: { culprits: [] } }>("breach/a")?.spurious.culprits).toHaveLength(2);
    await runs(agent, 6, covered(-33));
    expect(agent.activeAlarms()).toEqual(["breach.a"]);
  });
});

const DOUBLED = { deviationRatio: 2, ratioUncertainty: 0.001, delayS: 0, delayUncertaintyS: 1e-7, ownNoiseRad: null };
test.each([
  ["broad noise", { kind: "noise" as const }],
  ["a doubled product", { coherence: DOUBLED }],
])("a breach by %s is cleared only by passes that would have found a broad signal", async (_, nature) => {
  const failing: RunScript = { signal: { levelDbc: -55, source: "transmitter", ...nature } };
  const agent = await started(failing);
  await agent.next(failing);
  await runs(agent, 4, { noiseDbc: -45 });
  expect([agent.results.at(-1)?.checks.spurious.verdict, ...agent.activeAlarms()]).toEqual(["pass", "breach.a"]);
  await runs(agent, 2, { noiseDbc: -62 });
  expect(agent.activeAlarms()).toEqual([]);
});

describe("a post whose spurious check is inconclusive", () => {
  test("clears a breach of another check", async () => {
    const agent = await started(SWEPT);
    await runs(agent, 2, { ...SWEPT, eirpDbm: 58 });
    expect(agent.activeAlarms()).toEqual(["breach.a"]);
    await runs(agent, 2, SWEPT);
    expect([agent.results.at(-1)?.verdict, agent.activeAlarms()]).toEqual(["inconclusive", []]);
  });

  test("is not blind, even if that check passes now and then", async () => {
    const agent = await started({});
    for (let day = 0; day < 3; day++) {
      await runs(agent, 10, SWEPT);
      await agent.next({});
    }
    expect(agent.alarm("blind.a")).toBeUndefined();
  });

  test("says that a product has gone, and leaves a person to clear what it cannot", async () => {
    const agent = await started(PRODUCT);
    await runs(agent, 8, PRODUCT);
    await agent.next(SWEPT);
    expect(agent.alarm("breach.a")).toMatchObject({ severity: "critical", checks: ["spurious"] });
    await runs(agent, 9, SWEPT);
    expect([agent.activeAlarms(), agent.hardware.relay]).toEqual([["breach.a"], false]);
    expect(agent.alarm("breach.a")).toMatchObject({ severity: "warning", message: expect.stringMatching(/no longer/) });
    agent.ledger.alarms.acknowledge("breach.a", "inspector");
    await agent.next(SWEPT);
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("takes no acknowledgement of the failure for one of its end", async () => {
    const agent = await started(PRODUCT);
    await agent.next(PRODUCT);
    agent.ledger.alarms.acknowledge("breach.a", "night desk");
    await runs(agent, 5, SWEPT);
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity: "warning", acknowledged_at: null });
    await agent.next(PRODUCT);
    expect(agent.alarm("breach.a")?.severity).toBe("critical");
  });

  test.each<[string, RunScript]>([
    ["noise could hide it", { floorDbc: -36 }],
    ["a neighbour could hide it", { ...SWEPT, signal: { levelDbc: -10, source: "other" } }],
    ["it is still there, but of unknown source", { ...SWEPT, signal: { levelDbc: -50, source: "unknown" } }],
    ["the receiver is dead", DEAD_SDR],
  ])("does not say that a product has gone if %s", async (_, script) => {
    const agent = await started(PRODUCT);
    await agent.next(PRODUCT);
    await runs(agent, 4, script);
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
  });
});

test("a product that is heard again, though its source is now unknown, has not gone", async () => {
  const agent = await started(PRODUCT);
  await agent.next(PRODUCT);
  await runs(agent, 2, SWEPT);
  await agent.next({ floorDbc: -30 });
  expect(agent.alarm("breach.a")?.severity).toBe("warning");
  await agent.next({ ...SWEPT, signal: { levelDbc: -35, source: "unknown" } });
  expect(agent.alarm("breach.a")).toMatchObject({ severity: "critical", message: expect.stringMatching(/fails/) });
});

test("a breach that was stored without its signals takes them from the result that raised it", async () => {
  const agent = await started(PRODUCT);
  await agent.next(PRODUCT);
  await runs(agent, 11, DEAD_SDR);
  const { spurious } = agent.store.state.get<{ spurious: object }>("breach/a")!;
  agent.store.state.set("breach/a", { spurious: { ...spurious, culprits: undefined } });
  await runs(agent, 3, { floorDbc: -30 });
  expect(agent.alarm("breach.a")?.severity).toBe("critical");
  await runs(agent, 2, SWEPT);
  expect(agent.alarm("breach.a")?.severity).toBe("warning");
});

describe.each(["harmonic", "oscillator"] as const)("a breach by the %s", (signal) => {
  const HEARS: Hearing = { proof: "carrier" };
  const DEAF = { proof: "failed", shortDb: 40 } as const;
  function probe(
    level: number | null,
    sensitivity: number,
    hearing: Hearing = HEARS,
    source: Source = "transmitter",
  ): RunScript {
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
  ])("%s", async (_, script, severity) => {
    const agent = await started(probe(-20, -40));
    await agent.next(probe(-20, -40));
    await runs(agent, 6, script);
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity });
  });

  test("that had gone is critical again if a signal that may be it returns, acknowledged or not", async () => {
    const agent = await started(probe(-20, -40));
    await agent.next(probe(-20, -40));
    await runs(agent, 2, probe(null, -40));
    acknowledge(agent);
    await agent.next(probe(-20, -40, HEARS, "unknown"));
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
  });

  test("is not confirmed across passes on a route with no proof of hearing", async () => {
    const agent = await started(probe(-20, -90));
    await runs(agent, 3, probe(null, -90, { proof: "none" }));
    await agent.next(probe(-20, -90));
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("that the post no longer reaches can be ended by an acknowledgement", async () => {
    const agent = await started(probe(-20, -40));
    await agent.next(probe(-20, -40));
    const unreached = { [signal]: notAssessed("No antenna reaches it.") };
    await runs(agent, 3, unreached);
    expect(agent.activeAlarms()).toContain("breach.a");
    acknowledge(agent);
    await agent.next(unreached);
    expect(agent.activeAlarms()).not.toContain("breach.a");
  });

  test("is not ended by an acknowledgement while the route is deaf", async () => {
    const agent = await started(probe(-20, -40));
    await agent.next(probe(-20, -40));
    await runs(agent, 3, probe(null, -90, DEAF));
    acknowledge(agent);
    await runs(agent, 3, probe(null, -90, DEAF));
    expect(agent.activeAlarms()).toContain("breach.a");
  });
});

test("a harmonic's breach is not cleared by the other orders while the post no longer reaches its own", async () => {
  const clear: Probe = { found: null, sensitivity: -90, hearing: { proof: "carrier" }, terms: [], path: "tiny" };
  const failing: RunScript = {
    harmonic: clear,
    thirdHarmonic: { ...clear, found: { level: -20, source: "transmitter", evidence: [] } },
  };
  const agent = await started(failing);
  await agent.next(failing);
  await runs(agent, 4, { harmonic: clear, thirdHarmonic: notAssessed("No antenna reaches it.") });
  expect(agent.results.at(-1)?.checks.harmonics.verdict).toBe("pass");
  expect(agent.activeAlarms()).toEqual(["breach.a"]);
  await runs(agent, 2, { harmonic: clear, thirdHarmonic: clear });
  expect(agent.activeAlarms()).toEqual([]);
});

test("a repaired harmonic has gone, though a faint signal of unknown source stands there and another order is in noise", async () => {
  const at = (sensitivity: number, level?: number, source: Source = "transmitter"): Probe => ({
    found: level === undefined ? null : { level, source, evidence: [] },
    sensitivity,
    hearing: { proof: "carrier" },
    terms: [],
    path: "tiny",
  });
  const agent = await started({ harmonic: at(-85, -20) });
  await agent.next({ harmonic: at(-85, -20) });
  await runs(agent, 2, { harmonic: at(-85, -78, "unknown"), thirdHarmonic: at(-40) });
  expect(agent.alarm("breach.a")?.severity).toBe("warning");
});

test("a breach whose signals are on no record does not fall to a warning", async () => {
  const agent = await started(PRODUCT);
  await agent.next(PRODUCT);
  const { spurious } = agent.store.state.get<{ spurious: object }>("breach/a")!;
  agent.store.state.set("breach/a", { spurious: { ...spurious, culprits: [] } });
  await runs(agent, 3, SWEPT);
  expect(agent.alarm("breach.a")).toMatchObject({
    severity: "critical",
    message: expect.stringMatching(/acknowledge/),
  });
});

describe("a second analyser that is dead", () => {
  const lateFault = { device: "tiny", code: "timeout", message: "tiny: mute" } as const;

  test("does not keep a link off air that is heard", async () => {
    const agent = await started({ offAir: true });
    await agent.next({ offAir: true });
    expect(agent.activeAlarms()).toEqual(["off_air.a"]);
    await runs(agent, 2, { lateFault });
    expect(agent.activeAlarms()).toEqual(["device.tiny"]);
  });

  test("does not hide the drift of what the first one measures", async () => {
    const agent = await started({}, { schedule: "0 */12 * * *" });
    for (let run = 0; run < 2 * 12; run++) await agent.next({ errorHz: 450 * run, lateFault });
    expect(agent.activeAlarms()).toContain("drift.a");
  });
});

describe("blindness", () => {
  test("is not hidden by a failure that comes from the licence alone", async () => {
    const agent = await started(DEAD_SDR, { emission: "256KA8EHF" });
    await agent.pass(7 * HOUR_S, 600);
    expect(agent.results.at(-1)?.verdict).toBe("fail");
    expect(agent.activeAlarms().sort()).toEqual(["blind.a", "breach.a", "device.sdr"]);
    expect(agent.alarm("blind.a")?.message).toContain("sent no samples");
  });

  test("of some checks is a warning that names them, whatever the others find", async () => {
    const agent = await started({});
    await runs(agent, 9, { silent: true, eirpDbm: 58 });
    expect(agent.alarm("blind.a")).toMatchObject({
      active: true,
      severity: "warning",
      checks: ["bandwidth_6db", "bandwidth_26db"],
      message: expect.stringContaining("No programme was heard"),
    });
    await agent.next({});
    expect(agent.alarm("blind.a")?.active).toBe(false);
  });

  test("of a search that used to pass is a warning, until someone accepts it", async () => {
    const agent = await started({});
    await runs(agent, 6, {});
    await runs(agent, 8, SWEPT);
    expect(agent.alarm("blind.a")).toMatchObject({ active: true, severity: "warning", checks: ["spurious"] });
    agent.ledger.alarms.acknowledge("blind.a", undefined);
    await runs(agent, 8, SWEPT);
    expect(agent.activeAlarms()).toEqual([]);
  });
});

test("a breach that release 0.1.0 stored still stands, and clears by its own check", async () => {
  const agent = Object.assign(owned(new ScriptedAgent()), { script: DEAD_SDR as RunScript });
  mkdirSync(agent.dataDir);
  copyFileSync(new URL("../support/agent/schema-1.sqlite", import.meta.url), databasePath(agent.dataDir));
  await agent.start();
  expect([agent.activeAlarms(), agent.ledger.paused]).toEqual([["breach.a"], false]);
  await runs(agent, 2, SWEPT);
  expect(agent.activeAlarms()).toEqual([]);
});
