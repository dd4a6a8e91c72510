import { describe, expect, test } from "vitest";
import { RunQueue } from "../../src/agent/run-queue.js";
import { Schedule } from "../../src/agent/schedule.js";
import { State } from "../../src/store/state.js";
import { DAY_S, HOUR_S, owned } from "../support/agent/broker-site.js";
import { ScriptedAgent } from "../support/agent/scripted-agent.js";
import { FakeClock } from "../support/fake-clock.js";

/** The times at which a schedule asks for runs, when it is asked every minute. */
function runTimes(cron: string, from: string, hours: number): number[] {
  const clock = new FakeClock(from);
  const schedule = new Schedule(clock, new State());
  schedule.configure(owned(new ScriptedAgent({ schedule: cron })).config());
  schedule.takeDue();
  const times: number[] = [];
  for (let minute = 1; minute <= hours * 60; minute++) {
    clock.set(Date.parse(from) + minute * 60_000);
    for (const _ of schedule.takeDue()) times.push(clock.now().getTime());
  }
  return times;
}

describe.each([
  ["2027-04-04, when 03:00 becomes 02:00", "2027-04-03T00:00:00Z"],
  ["2027-09-26, when 02:00 becomes 03:00", "2027-09-25T00:00:00Z"],
])("Pacific/Auckland changes on %s", (_, from) => {
  test.each([
    ["0 * * * *", 60],
    ["*/15 * * * *", 15],
    ["*/5 * * * *", 5],
  ])("%s has no double run and no gap longer than its period", (cron, minutes) => {
    const every = Array.from({ length: (24 * 60) / minutes }, (_, i) => Date.parse(from) + (i + 1) * minutes * 60_000);
    expect(runTimes(cron, from, 24)).toEqual(every);
  });

  test("a daily run at 02:30, an hour that is missing or comes twice, happens once", () => {
    expect(runTimes("30 2 * * *", from, 24)).toHaveLength(1);
  });
});

test("schedules are in the station's time zone", () => {
  // Auckland is 13 hours ahead of UTC in January.
  expect(runTimes("0 9 * * *", "2027-01-10T00:00:00Z", 24)).toEqual([Date.parse("2027-01-10T20:00:00Z")]);
});

test("links share the antenna in turn, and a new post measures at once", async () => {
  const agent = await owned(new ScriptedAgent({ links: ["a", "b"] })).start();
  await agent.pass(HOUR_S, 30);
  expect(
    agent.results.map(({ link, trigger, started_at }) => `${link} ${trigger} ${started_at.slice(11, 16)}`),
  ).toEqual(["a catch_up 00:10", "b catch_up 00:10", "a schedule 01:00", "b schedule 01:00"]);
});

test("a restart repeats no run, and a day switched off gets one catch-up", async () => {
  const agent = await owned(new ScriptedAgent()).start();
  await agent.restart();
  expect(agent.results).toHaveLength(1);
  await agent.stop();
  await agent.clock.leap(DAY_S);
  await agent.start();
  await agent.pass(600, 10);
  expect(agent.results.map(({ trigger }) => trigger)).toEqual(["catch_up", "catch_up"]);
});

test.each([false, null])("it boots in the past, then jumps weeks ahead (the system says %s)", async (said) => {
  const agent = await owned(new ScriptedAgent({ more: "storage: {keep_results: 7 d}" })).start();
  await agent.pass(5 * HOUR_S, 600);
  await agent.stop();
  const earlier = agent.results.length;

  agent.clock = new FakeClock("2026-11-01T00:20:00Z");
  agent.synchronised = said;
  await agent.start();
  await agent.pass(2 * HOUR_S, 60);
  expect(agent.results.slice(earlier).map((result) => result.clock_synchronised)).toEqual([false, false]);
  expect(agent.activeAlarms()).toEqual(["clock"]);

  agent.clock.set("2027-02-20T05:20:00Z");
  agent.synchronised = true;
  await agent.pass(600, 5);
  expect(agent.results.slice(earlier + 2)).toMatchObject([{ trigger: "catch_up", clock_synchronised: true }]);
  expect(agent.activeAlarms()).toEqual([]);

  const ids = agent.results.map(({ id }) => id);
  expect([...new Set(ids)].sort()).toEqual(ids);
  expect(agent.store.results({ limit: 100 }).map(({ id }) => id)).toEqual(ids.toReversed());
});

test("a clock stepped back a little does not repeat the run", async () => {
  const agent = await owned(new ScriptedAgent()).start();
  await agent.next({});
  agent.clock.set(agent.clock.now().getTime() - 120_000);
  await agent.pass(600, 5);
  expect(agent.results).toHaveLength(2);
});

test("commands go first but cannot starve the schedule, and a link waits only once", () => {
  const queue = new RunQueue();
  for (const link of ["a", "b", "a"]) queue.add(link, "schedule", 0);
  const order = Array.from({ length: 5 }, () => {
    queue.add("c", "command", 0);
    return queue.take(0)?.link;
  });
  expect(order).toEqual(["c", "a", "c", "b", "c"]);
  expect(queue.take(0)).toBeNull();
});
