import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type Debounce, debounced, type RunOutcome } from "../../src/alarms/debounce.js";
import { gaussian, seededRandom } from "../../src/sim/random.js";
import { DAY_S, DEAD_SDR, HOUR_S, owned } from "../support/agent/broker-site.js";
import { ScriptedAgent, type StationText } from "../support/agent/scripted-agent.js";

const TOO_STRONG = { eirpDbm: 58 };
const started = (text?: StationText) => owned(new ScriptedAgent(text)).start();

async function inBreach(text?: StationText) {
  const agent = await started(text);
  await agent.next(TOO_STRONG);
  await agent.next(TOO_STRONG);
  expect(agent.activeAlarms()).toEqual(["breach.a"]);
  return agent;
}

describe("a breach", () => {
  test("is measured again before it alarms", async () => {
    const agent = await started();
    const first = await agent.next(TOO_STRONG);
    expect([first.verdict, agent.activeAlarms(), agent.hardware.relay]).toEqual(["fail", [], false]);
    const second = await agent.next(TOO_STRONG);
    expect(second.trigger).toBe("confirm");
    expect(Date.parse(second.started_at) - Date.parse(first.started_at)).toBe(60_000);
    expect(agent.alarm("breach.a")).toMatchObject({
      active: true,
      scope: "link",
      severity: "critical",
      checks: ["eirp"],
      result_id: second.id,
      message: "EIRP fails clause 4.1: 58.0 dBm against a limit of 50.0 dBm.",
    });
    expect(agent.hardware).toMatchObject({ relay: true, led: "idle" });
    expect((await agent.next(TOO_STRONG)).trigger).toBe("schedule");
  });

  test("that does not come again raises nothing", async () => {
    const agent = await started();
    for (const script of [TOO_STRONG, {}, TOO_STRONG, {}]) await agent.next(script);
    expect(agent.alarm("breach.a")).toBeUndefined();
  });

  test("of one check is not confirmed by a breach of another, and the extra runs end", async () => {
    const agent = await started();
    agent.script = () => (agent.results.length % 2 ? TOO_STRONG : { errorHz: 90_000 });
    await agent.pass(HOUR_S + 1800, 30);
    expect(agent.activeAlarms()).toEqual([]);
    expect(agent.results.filter(({ trigger }) => trigger === "confirm")).toHaveLength(4);
  });

  test("clears after two passes with no failure between", async () => {
    const agent = await inBreach();
    for (const script of [{}, TOO_STRONG, {}]) await agent.next(script);
    expect(agent.activeAlarms()).toEqual(["breach.a"]);
    await agent.next({});
    expect(agent.alarm("breach.a")).toMatchObject({ active: false, cleared_at: expect.any(String) });
    expect(agent.hardware.relay).toBe(false);
  });

  test("needs twice as many passes that are within their uncertainty of the limit", async () => {
    const agent = await inBreach();
    for (let run = 0; run < 3; run++) expect((await agent.next({ eirpDbm: 49.5 })).verdict).toBe("conditional_pass");
    expect(agent.activeAlarms()).toEqual(["breach.a"]);
    await agent.next({ eirpDbm: 49.5 });
    expect(agent.activeAlarms()).toEqual([]);
  });

  test.each([
    ["a fault of the post", DEAD_SDR],
    ["going off air", { offAir: true }],
    ["a pass that no longer assesses the check", { uncalibrated: true }],
  ])("is not cleared by %s", async (_, script) => {
    const agent = await inBreach();
    for (let run = 0; run < 5; run++) await agent.next(script);
    expect(agent.alarm("breach.a")?.active).toBe(true);
  });

  test("is not cleared while its own check is inconclusive", async () => {
    const agent = await started();
    for (let run = 0; run < 2; run++) await agent.next({ widthHz: 480e3 });
    for (let run = 0; run < 5; run++) await agent.next({ silent: true });
    expect(agent.alarm("breach.a")).toMatchObject({ active: true, severity: "critical" });
  });

  test("clears when the station file takes the limit away", async () => {
    const agent = await started();
    for (let run = 0; run < 2; run++) await agent.next({ widthHz: 480e3 });
    expect(agent.alarm("breach.a")?.checks).toEqual(["bandwidth_26db"]);
    agent.text = { emission: "333KF8EHF" };
    await agent.restart();
    for (let run = 0; run < 2; run++) await agent.next({ widthHz: 480e3 });
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("within its uncertainty is a warning; an acknowledgement ends when it becomes certain", async () => {
    const agent = await started();
    for (let run = 0; run < 2; run++) await agent.next({ eirpDbm: 50.5 });
    expect([agent.alarm("breach.a")?.severity, agent.hardware.relay]).toEqual(["warning", false]);
    agent.ledger.alarms.acknowledge("breach.a", "night desk");
    await agent.next({ eirpDbm: 50.7 });
    expect(agent.alarm("breach.a")?.acknowledged_by).toBe("night desk");
    await agent.next(TOO_STRONG);
    expect(agent.alarm("breach.a")).toMatchObject({ severity: "critical", acknowledged_at: null });
  });

  test("survives restarts, half confirmed or raised, and so does the relay", async () => {
    const agent = await started();
    await agent.next(TOO_STRONG);
    await agent.restart();
    expect((await agent.next(TOO_STRONG)).trigger).toBe("confirm");
    const raised = agent.alarm("breach.a");
    await agent.restart();
    expect(agent.alarm("breach.a")).toEqual({ ...raised, active: true });
    expect(agent.hardware.relay).toBe(true);
  });
});

test("whatever the runs, an alarm rises only on a second bad outcome and falls only on a good one", () => {
  const config = owned(new ScriptedAgent()).config().alarms;
  const outcomes = fc.array(fc.constantFrom<RunOutcome>("bad", "good", "marginal", "unknown"), { maxLength: 40 });
  fc.assert(
    fc.property(outcomes, (all) => {
      let debounce: Debounce | undefined;
      all.forEach((outcome, index) => {
        const was = debounce?.active ?? false;
        debounce = debounced(debounce, outcome, config);
        if (debounce.active === was) return;
        const known = all.slice(0, index + 1).filter((seen) => seen !== "unknown");
        expect(outcome).not.toBe("unknown");
        expect(known.slice(-2).map((seen) => seen === "bad")).toEqual([!was, !was]);
      });
    }),
    { seed: 2 },
  );
});

test("a dead instrument is the post's alarm, never the link's", async () => {
  const agent = await started({ links: ["a", "b"] });
  agent.script = (link) => (link === "a" ? DEAD_SDR : {});
  await agent.pass(2 * HOUR_S, 60);
  expect(agent.activeAlarms()).toEqual(["device.sdr"]);
  expect(agent.alarm("device.sdr")).toMatchObject({ scope: "post", link: null, message: "sdr: sent no samples" });
  expect(agent.hardware).toMatchObject({ led: "fault", relay: true });
  agent.script = {};
  await agent.pass(HOUR_S, 60);
  expect([agent.activeAlarms(), agent.hardware.led]).toEqual([[], "idle"]);
});

test("an instrument that fails without ending the run is a warning", async () => {
  const agent = await started();
  agent.devices = [{ id: "tiny", state: "fault", message: "mute" }];
  for (let run = 0; run < 2; run++) await agent.next({});
  expect(agent.alarm("device.tiny")).toMatchObject({ active: true, severity: "warning", message: "tiny: mute" });
});

test("off air is confirmed, is not blindness, and a blind post cannot clear it", async () => {
  const agent = await started();
  await agent.next({ offAir: true });
  expect(agent.activeAlarms()).toEqual([]);
  await agent.pass(8 * HOUR_S, 600);
  expect(agent.activeAlarms()).toEqual(["off_air.a"]);
  await agent.next(DEAD_SDR);
  await agent.next({});
  expect(agent.activeAlarms()).toEqual(["off_air.a"]);
  await agent.next({});
  expect(agent.activeAlarms()).toEqual([]);
});

test("six hours with no verdict is blind, across a restart, with the reason", async () => {
  const agent = await started();
  agent.script = DEAD_SDR;
  await agent.pass(5 * HOUR_S, 600);
  await agent.restart();
  expect(agent.alarm("blind.a")).toBeUndefined();
  await agent.pass(1.5 * HOUR_S, 600);
  expect(agent.alarm("blind.a")).toMatchObject({ active: true, scope: "post", link: "a", severity: "critical" });
  expect(agent.alarm("blind.a")?.message).toContain("sent no samples");
  const { id } = await agent.next({});
  expect(agent.alarm("blind.a")).toMatchObject({ active: false, result_id: id });
});

test("a post back from a long power cut measures before it calls itself blind", async () => {
  const agent = await started();
  await agent.stop();
  await agent.clock.leap(DAY_S);
  await agent.start();
  expect(agent.alarm("blind.a")).toBeUndefined();
});

test("a link measured daily is not blind between its runs", async () => {
  const agent = await started({ schedule: "0 6 * * *" });
  await agent.pass(3 * DAY_S, HOUR_S);
  expect(agent.alarm("blind.a")).toBeUndefined();
});

test("calibration warns a month ahead, and says when it has expired", async () => {
  const agent = await started({ calibration: "date: 2026-03-01, valid_for: 365 d" });
  expect(agent.activeAlarms()).toEqual([]);
  await agent.pass(25 * DAY_S, 5 * DAY_S);
  expect(agent.alarm("calibration.sdr")?.message).toContain("is due on 2027-03-01");
  await agent.pass(30 * DAY_S, 5 * DAY_S);
  expect(agent.alarm("calibration.sdr")?.message).toContain("expired on 2027-03-01");
});

test.each([true, false])(
  "a record that an upgraded library voids raises an alarm, which a restart does not clear (clock right: %s)",
  async (synchronised) => {
    const agent = await Object.assign(owned(new ScriptedAgent()), { synchronised }).start();
    const model = "RTL-SDR (R820T)";
    const openedWith = async (build: string | null) => {
      agent.opened = build === null ? undefined : { model, unit: { build } };
      agent.devices = [{ id: "sdr", state: build === null ? "unused" : "ok", message: null }];
      await agent.pass(120, 60);
      return agent.activeAlarms();
    };
    agent.record = {
      schema: "stlmon.calibration/1",
      id: "0001",
      analyser: "sdr",
      driver: "rtl_sdr",
      model,
      unit: { build: "old" },
      date: agent.clock.now().toISOString(),
      valid_for_s: 365 * DAY_S,
      standard: "generator",
      technician: null,
      bands: [],
      frequency: null,
    };
    expect([await openedWith("old"), await openedWith("new")]).toEqual([[], ["calibration.sdr"]]);
    expect(agent.alarm("calibration.sdr")?.message).toMatch(/build old, now new.*stlmon calibrate/);
    await agent.restart();
    expect([await openedWith(null), await openedWith("old")]).toEqual([["calibration.sdr"], []]);
    agent.store.state.set("mismatch/removed", "another unit");
    await agent.restart();
    expect(agent.store.state.namesUnder("mismatch/")).toEqual([]);
  },
);

test("a dip in the supply between two reviews is caught, and an interlock is shown", async () => {
  const agent = await started();
  agent.board = { ...agent.board, undervoltage: true };
  await agent.pass(2);
  agent.board = { ...agent.board, undervoltage: false };
  agent.hardware.interlock = "high wind";
  await agent.pass(20, 2);
  expect(agent.activeAlarms().sort()).toEqual(["interlock", "power"]);
  agent.hardware.interlock = null;
  await agent.pass(25 * HOUR_S, HOUR_S);
  expect(agent.activeAlarms()).toEqual([]);
});

test("a stow that fails is a critical alarm, even after the wind was acknowledged", async () => {
  const agent = await started();
  agent.hardware.interlock = "high wind";
  await agent.pass(20, 2);
  agent.ledger.alarms.acknowledge("interlock", "noc");
  agent.hardware.stowFault = "mast: it stalled";
  await agent.pass(20, 2);
  expect(agent.alarm("interlock")).toMatchObject({
    severity: "critical",
    message: expect.stringMatching(/it stalled/),
  });
  expect(agent.hardware.relay).toBe(true);
  agent.hardware.stowFault = null;
  await agent.pass(20, 2);
  expect([agent.alarm("interlock")?.severity, agent.hardware.relay]).toEqual(["warning", false]);
});

describe("drift", () => {
  /** The first day on which the alarm stands, with four runs a day, daily swing and noise on top of `errorHz`. */
  async function firstWarning(errorHz: (day: number, limitHz: number) => number, days: number) {
    const agent = await started({ schedule: "0 */6 * * *" });
    const limitHz = agent.results[0]!.checks.frequency.limit!;
    const random = seededRandom(5);
    for (let run = 0; run < days * 4; run++) {
      const swingHz = 800 * Math.sin((run * Math.PI) / 2) + 200 * gaussian(random);
      await agent.next({ errorHz: errorHz(run / 4, limitHz) + swingHz });
      if (agent.activeAlarms().length > 0) return { day: run / 4, alarm: agent.alarm("drift.a") };
    }
    return null;
  }

  test.each([1, -1])("that reaches the limit on day 45 warns 30 days before (sign %i)", async (sign) => {
    const warning = await firstWarning((day, limitHz) => (sign * limitHz * day) / 45, 44);
    expect(Math.abs(warning!.day - 15)).toBeLessThan(2);
    expect(warning?.alarm).toMatchObject({ severity: "warning", checks: ["frequency"] });
    expect(warning?.alarm?.message).toMatch(/would reach its limit in about (29|30) days/);
  });

  test.each([
    ["steady close to the limit", (_: number, limitHz: number) => limitHz - 2000],
    ["stepped once", (day: number, limitHz: number) => (day < 10 ? 0 : 0.8 * limitHz)],
    ["too slow to matter", (day: number, limitHz: number) => (limitHz * day) / 400],
  ])("is not seen in a value that is %s", async (_, errorHz) => {
    expect(await firstWarning(errorHz, 26)).toBeNull();
  });

  test("is withdrawn when the trend flattens, though another check is always inconclusive", async () => {
    const agent = await started({ schedule: "0 */12 * * *" });
    for (let run = 0; run < 2 * 12; run++) await agent.next({ errorHz: 400 * run, floorDbc: -55 });
    expect(agent.activeAlarms()).toEqual(["drift.a"]);
    for (let run = 0; run < 2 * 22; run++) await agent.next({ errorHz: 9600, floorDbc: -55 });
    expect(agent.activeAlarms()).toEqual([]);
  });

  test("of one check is reported while the warning of another waits for a reading", async () => {
    const agent = await started({ schedule: "0 */12 * * *" });
    for (let run = 0; run < 2 * 12; run++) await agent.next({ widthHz: 170e3 + 3000 * run });
    expect(agent.alarm("drift.a")).toMatchObject({ active: true, checks: ["bandwidth_26db"] });
    for (let run = 0; run < 2 * 22; run++) await agent.next({ errorHz: 400 * run, silent: true });
    expect(agent.alarm("drift.a")).toMatchObject({ active: true, checks: ["frequency", "bandwidth_26db"] });
  });

  test("is not seen in an eirp that rests, more often each day, on a gain step taken at its name", async () => {
    const agent = await started({ schedule: "0 */2 * * *" });
    for (let run = 0; run < 12 * 12; run++) {
      const nominalStep = run % 12 < Math.min(11, Math.floor(run / 12));
      await agent.next({ eirpDbm: nominalStep ? 46 : 40, nominalStep });
      expect(agent.alarm("drift.a")).toBeUndefined();
    }
  });

  test("in an eirp that is no longer trended is withdrawn once its trend has left the window", async () => {
    const agent = await started({ schedule: "0 */12 * * *" });
    const limitDbm = agent.results[0]!.checks.eirp.limit!;
    for (let run = 0; run < 2 * 12; run++) await agent.next({ eirpDbm: limitDbm - 10 + run / 4 });
    const standing = [];
    for (let run = 0; run < 2 * 23; run++) {
      await agent.next({ eirpDbm: limitDbm - 10, nominalStep: true });
      standing.push(agent.activeAlarms().length);
    }
    expect([standing[0], standing[2 * 19], standing.at(-1)]).toEqual([1, 1, 0]);
  });
});
