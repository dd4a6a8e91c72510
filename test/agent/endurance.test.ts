import { expect, test } from "vitest";
import { runFaults } from "../support/endurance/faults.js";
import { simulateYear } from "../support/endurance/year.js";

test("through SIGKILLs, broker restarts and cuts, every committed result arrives in order", async () => {
  const { problems, committed, arrived, cuts, brokerRestarts } = await runFaults(5, 1);
  expect([cuts, brokerRestarts]).toEqual([1, 1]);
  expect(problems).toEqual([]);
  expect(committed).toBeGreaterThan(3);
  expect(arrived).toBe(committed);
}, 300_000);

test("over days with an outage, the database stays bounded and the backlog drains behind the new alarm", async () => {
  const run = await simulateYear({ days: 4, outage: { fromDay: 1, days: 1 }, quotaMB: 1.5 });
  expect(run.problems).toEqual([]);
  expect(run.backlog).toBeGreaterThanOrEqual(96);
  expect(run.pruned).toBeGreaterThan(0);
  expect(run.arrived).toBe(run.measured);
}, 300_000);
