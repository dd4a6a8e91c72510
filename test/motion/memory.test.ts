import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { type Clock, systemClock } from "../../src/base/clock.js";
import { silentLog } from "../../src/base/log.js";
import { DutyCycle } from "../../src/devices/motion/duty.js";
import { MotionMemory } from "../../src/devices/motion/memory.js";
import { scratchFolder } from "../support/scratch.js";

const WEEK_MS = 7 * 86_400_000;
const LIMIT = { runS: 60, perS: 600 };

/** A new process, whose monotonic time starts at 0. */
const clockAt = (wallMs: number, boot: string, uptimeMs: number): Clock => ({
  ...systemClock,
  now: () => new Date(wallMs),
  monotonicMs: () => 0,
  uptime: () => ({ boot, ms: uptimeMs }),
});

describe("what is remembered of the wind and the motors", () => {
  it.each([
    ["the wall clock jumps ahead", clockAt(2 * WEEK_MS, "a", 130_000), 30_000],
    ["the wall clock is set back", clockAt(0, "a", 130_000), 30_000],
    ["the post boots in the past", clockAt(0, "b", 20_000), 20_000],
    ["the post has been off for a week", clockAt(2 * WEEK_MS, "b", 20_000), WEEK_MS],
  ])("ages truly when %s", (_, later, ageMs) => {
    const folder = scratchFolder();
    const memory = new MotionMemory(folder, clockAt(WEEK_MS, "a", 100_000), silentLog);
    memory.noteGust();
    memory.close();
    expect(new MotionMemory(folder, later, silentLog).gustMs).toBe(-ageMs);
  });

  it("counts a run whose end was never seen, until the motor is known to be at rest", () => {
    const folder = scratchFolder();
    const dutyAt = (uptimeMs: number) =>
      new DutyCycle(LIMIT, new MotionMemory(folder, clockAt(0, "a", uptimeMs), silentLog).runLog("height"));
    dutyAt(0).started(0, 50_000);
    expect(dutyAt(20_000).leftMs(0)).toBe(10_000);
    dutyAt(20_000).stopped(0);
    expect(dutyAt(30_000).leftMs(0)).toBe(40_000);
  });

  it("keeps the duty of a motor that the station file leaves out for a while", () => {
    const [folder, clock] = [scratchFolder(), clockAt(0, "a", 0)];
    const open = () => new MotionMemory(folder, clock, silentLog);
    new DutyCycle(LIMIT, open().runLog("height")).started(0, 50_000);
    open().noteGust();
    expect(new DutyCycle(LIMIT, open().runLog("height")).leftMs(0)).toBe(10_000);
  });

  it("outlasts a reload when the disk will not take it, and says so once", () => {
    const [folder, clock, warn] = [scratchFolder(), clockAt(0, "a", 0), vi.fn()];
    mkdirSync(join(folder, "motion.json.part"));
    const memory = new MotionMemory(folder, clock, { ...silentLog, warn });
    memory.noteGust();
    memory.close();
    expect(new MotionMemory(folder, clock, silentLog).gustMs).toBe(0);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/cannot write .*motion.json/)]]);
  });

  it("writes nothing on a calm post, and starts afresh from a damaged file with a warning", () => {
    const [folder, warn] = [scratchFolder(), vi.fn()];
    new MotionMemory(folder, systemClock, silentLog).close();
    expect(readdirSync(folder)).toEqual([]);
    writeFileSync(join(folder, "motion.json"), '{"schema');
    expect(new MotionMemory(folder, systemClock, { ...silentLog, warn }).gustMs).toBe(-Infinity);
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(/motion.json cannot be read/));
  });
});
